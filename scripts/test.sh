#!/bin/sh
# Runs the tests. They need a GPU adapter and flam3-render; on Debian or Ubuntu, whichever is
# missing is installed first. Arguments go to `cargo test`.
set -eu
cd "$(dirname "$0")/.."

packages=
if ! ls /usr/share/vulkan/icd.d/*.json /etc/vulkan/icd.d/*.json 2>/dev/null | grep -q . ||
    ! PATH="$PATH:/sbin" ldconfig -p | grep -q libvulkan.so.1; then
    packages="mesa-vulkan-drivers libvulkan1"
fi
if ! command -v flam3-render >/dev/null || [ ! -e /usr/share/flam3/flam3-palettes.xml ]; then
    packages="$packages flam3-utils flam3-palette"
fi
if [ -n "$packages" ] && command -v apt-get >/dev/null; then
    sudo=$([ "$(id -u)" = 0 ] || echo sudo)
    $sudo apt-get update -qq
    # shellcheck disable=SC2086
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $packages
fi

cargo test --locked "$@"
