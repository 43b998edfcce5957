#!/usr/bin/env bash
# Tests what is particular to Windows, under wine. run.sh calls it with a script that runs the build for Windows.
set -euo pipefail

fernery=${1:?usage: tests/other_systems/windows.sh COMMAND}
work=$(mktemp -d -p "${WINEPREFIX:?}/drive_c")
declare -r work
trap 'jobs -p | xargs -r kill; rm -rf "$work"' EXIT
cd "$work"
declare -r fernery here="C:\\${PWD##*/}" small="--size 48 --samples 1e4"

fail() {
    echo "FAILED: $1" >&2
    exit 1
}

# The first argument is a part of the message with which the command must fail.
refuses() {
    if "$fernery" "${@:2}" 2> log; then fail "it took ${*:2}"; fi
    grep -q "$1" log || fail "${*:2}: $(cat log)"
}

wait_until() {
    for _ in $(seq 600); do
        if eval "$1" > /dev/null 2>&1; then return; fi
        sleep 0.1
    done
    fail "never: $1"
}

echo "Paths"
mkdir -p "Мои файлы/old ones" scenes
"$fernery" render fern $small -o "$here\\Мои файлы\\old ones\\fern #1.png"
"$fernery" convert 'мои файлы\OLD ONES\fern #1.png' -o 'scenes\fern.ifs'
"$fernery" render "\\\\?\\$here\\scenes\\fern.ifs#fern" $small -o entry.png
"$fernery" animate fern maple $small --duration 0.1 -o 'frames\morph\%02d.png'
[[ -f frames/morph/02.png ]] || fail "the frames are not in their folder"
long=$(printf 'a-folder-with-a-long-name/%.0s' {1..12})
mkdir -p "$long"
"$fernery" render fern $small -o "${long//\//\\}deep.png"
[[ -f ${long}deep.png ]] || fail "a path of over 260 letters was not written"
refuses "no such name" render fern $small -o 'what?.png'

echo "Patterns, and names that differ in case"
"$fernery" convert rosette -o 'scenes\rosette.flame'
"$fernery" render 'scenes\*' --all $small -o all
[[ -f all/fern.png && -f all/rosette.png ]] || fail "the pattern was not expanded"
refuses parent breed 'scenes\rosette.flame' --count 1 -o 'SCENES\Rosette.flame'

echo "A scene that names a picture opens on any system"
"$fernery" render fern --method feedback --passes 1 --start 'all\fern.png' --size 48 -o 'scenes\started.png'
"$fernery" convert 'scenes\started.png' -o 'scenes\started.toml'
grep -qF '"../all/fern.png"' scenes/started.toml || fail "$(grep start scenes/started.toml)"

echo "A file that another program has open"
"$fernery" render fern $small -o open.png
cp open.png older.png
mkfifo release
# As in most programs, its handle does not let the file be replaced.
x86_64-w64-mingw32-gcc -x c -o viewer.exe - <<'C'
#include <stdio.h>
int main(void) { if (fopen("open.png", "rb")) puts("ready"); fflush(stdout); getchar(); }
C
wine viewer.exe < release > viewer.log &
exec 3> release
wait_until 'grep ready viewer.log'
refuses "has it open. The finished work is kept" render dragon $small -o open.png
exec 3>&-
wait $!
cmp open.png older.png
[[ $("$fernery" info fernery-kept-*.png) == *dragon* ]] || fail "the kept picture is not the new one"
"$fernery" render dragon $small -o open.png

echo "A film's lock, and Ctrl-C"
# Otherwise a job in the background would ignore the signal.
set -m
cp older.png kept.png
"$fernery" render fern --size 48 --film fern.film --time 100 -o older.png 2> walker &
declare -r walker=$!
wait_until 'ls .fern.film.lock'
sleep 3
refuses "another run" render fern --size 48 --film fern.film --time 1 -o second.png
kill -INT $walker
if wait $walker; then fail "an interrupted render reported success"; fi
[[ -z $(find . -name '*.part' -o -name '*.lock') ]] || fail "Ctrl-C left $(ls -A)"
cmp older.png kept.png
[[ -f fern.film ]] || fail "Ctrl-C lost the film: $(cat walker)"
"$fernery" render fern --size 48 --film fern.film --time 0.1 -o second.png

echo "Ctrl-C ends the editor"
"$fernery" edit fern --no-open --port 0 > address &
wait_until 'grep http address'
kill -INT $!
wait_until "! kill -0 $!"
wait $!
