#!/bin/sh
# Redraws docs/gallery by the commands in the README's gallery. Set FERNERY to use a binary that is already built.
set -eu
cd "$(dirname "$0")/.."
if [ -z "${FERNERY:-}" ]; then
    cargo build --release
    FERNERY=target/release/fernery
fi
FERNERY=$(realpath "$(command -v "$FERNERY")")
cd docs/gallery

sed -n 's/^| !\[.*`fernery \(.*\)` |$/\1/p' ../../README.md | xargs -L 1 "$FERNERY"
