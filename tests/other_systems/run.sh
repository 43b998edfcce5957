#!/usr/bin/env bash
# Builds for Linux on aarch64 and for Windows, and tests those builds under qemu and wine. It is too slow for CI.
# Usage: tests/other_systems/run.sh [aarch64] [windows]
# Needs Rust's rust-src, Node, Chromium, and Debian's qemu-user, gcc-aarch64-linux-gnu, libc6-dev-arm64-cross,
# gcc-mingw-w64-x86-64, wine and wine64.
set -euo pipefail
cd "$(dirname "$0")/../.."

declare -r out=$PWD/target/other-systems
declare -r qemu="qemu-aarch64 -cpu neoverse-n1 -L /usr/aarch64-linux-gnu"
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER=$qemu

# Runs a command of cargo's for a target. The standard library is built too, so any toolchain with its source will do.
cross() {
    local -r command=$1 target=$2
    RUSTC_BOOTSTRAP=1 cargo "$command" -Zbuild-std --locked --target "$target" --target-dir "$out" "${@:3}"
}

# Writes a script that stands for the command, and prints its path. An emulated build has no GPU, so the script
# leaves what asks for one to this machine's own build. The tests then compare the two.
stand_in() {
    local -r script=$out/$1/fernery runner=$2
    mkdir -p "$out/$1"
    cat > "$script" <<SCRIPT
#!/bin/sh
case "\$*" in
    *"--device gpu"* | *--adapter*) exec "$PWD/target/debug/fernery" "\$@" ;;
    *) exec $runner "\$@" ;;
esac
SCRIPT
    chmod +x "$script"
    echo "$script"
}

# The arguments of a test program that a file here lists. None has a space.
listed() {
    grep -v '^#' "tests/other_systems/$1"
}

aarch64() {
    local -r target=aarch64-unknown-linux-gnu
    cross build $target
    command=$(stand_in aarch64 "$qemu $out/$target/debug/fernery")
    "$command" devices | grep -i neon
    FERNERY=$command cargo test --locked --test fernery -- $(listed aarch64.txt)
    cross test $target --lib -- $(listed aarch64-units.txt)
}

# What Rust's own build for mingw would bring, and what wine 8 lacks: the library of Windows for random numbers.
windows_parts() {
    local -r target=$1 parts=$2
    mkdir -p "$parts"
    for name in rsbegin rsend; do
        RUSTC_BOOTSTRAP=1 rustc --target "$target" --emit obj -o "$parts/$name.o" \
            "$(rustc --print sysroot)/lib/rustlib/src/rust/library/rtstartup/$name.rs"
    done
    printf 'EXPORTS\nProcessPrng = advapi32.SystemFunction036\n' > "$parts/random.def"
    x86_64-w64-mingw32-gcc -shared -o "$parts/bcryptprimitives.dll" "$parts/random.def"
}

windows() {
    local -r target=x86_64-pc-windows-gnu parts=$out/windows-parts
    windows_parts $target "$parts"
    RUSTFLAGS="-L $parts" cross build $target
    cp "$parts/bcryptprimitives.dll" "$out/$target/debug"

    # With wine's debugger, a crash would end in success.
    export WINEPREFIX=$out/wine WINEDEBUG=-all WINEDLLOVERRIDES=winedbg.exe=d LC_ALL=C.UTF-8
    # Wine's services would hold the first command's output open, and each later command would start them again.
    wineboot --init > /dev/null 2>&1
    wineserver --wait
    wineserver --persistent
    trap 'wineserver --kill' EXIT
    wine cmd /c exit > /dev/null 2>&1

    # Debian's wine looks for its server in TMPDIR, which some tests move.
    command=$(stand_in windows "env TMPDIR=${TMPDIR:-/tmp} wine $out/$target/debug/fernery.exe")
    tests/other_systems/windows.sh "$command"
    FERNERY=$command cargo test --locked --test fernery -- $(listed windows.txt)
    npm ci --silent --no-audit --no-fund
    FERNERY=$command npm run --silent test:main
}

cargo test --locked --test fernery --no-run
for system in ${*:-aarch64 windows}; do
    case $system in
        aarch64 | windows) "$system" ;;
        *) echo "usage: $0 [aarch64] [windows]" >&2 && exit 2 ;;
    esac
done
