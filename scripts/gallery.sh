#!/bin/sh
# Redraws the README's pictures in docs/gallery. Set FERNERY to use a binary that is already built.
set -eu
cd "$(dirname "$0")/.."
if [ -z "${FERNERY:-}" ]; then
    cargo build --release
    FERNERY=target/release/fernery
fi
mkdir -p docs/gallery

draw() {
    name=$1
    shift
    "$FERNERY" render "$@" --supersample 2 -o "docs/gallery/$name.jpg"
}

draw landscape landscape --size 880x550
draw fern fern --size 280
draw zoom fern --size 280 --center -0.6083650190114068,1.8718923661889442 --zoom 1e11
draw tetrahedron tetrahedron --size 280
draw time dragon --size 280 --method escape --style time
draw passes maple --size 280 --method feedback --passes 3
draw spiral spiral --size 280
for flame in rosette galaxy poincare crown silk opal; do
    draw "$flame" "$flame" --size 280 --quality 2000
done
"$FERNERY" animate fern maple --loop --timing smooth --duration 3.2 --fps 12.5 --size 200 -o docs/gallery/seasons.gif
