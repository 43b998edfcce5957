#!/bin/sh
# Runs the tests. They use a GPU adapter and flam3-render; on Debian or Ubuntu, whichever is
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
[ $# = 0 ] || exit 0

# Cargo has just listed these as ignored. Under CI they always run, so a missing input fails.
run_or_skip() {
    if [ "$2" = found ] || [ -n "${CI:-}" ]; then
        cargo test --locked --test fernery -- --ignored "$1::" "$1_animate::"
    else
        echo "skipped: the $1 tests need $3"
    fi
}
run_or_skip flam3 "$(command -v flam3-render >/dev/null && echo found)" flam3-render
run_or_skip corpus "$([ -d ../shared/corpus ] && echo found)" ../shared/corpus
