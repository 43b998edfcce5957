#!/bin/sh
# Draws figures 2 and 4 of Sasaki, Tanida and Ichioka (2000) as contact sheets.
# Usage: optical-figures.sh [FOLDER]. Set FERNERY if the binary is not on the PATH.
set -eu
fernery=${FERNERY:-fernery}
out=${1:-.}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$out" "$work/passes" "$work/cases"

# The start and eight passes.
for pass in 0 1 2 3 4 5 6 7 8; do
    "$fernery" render ofs --method feedback --window -80,80,-80,80 --size 320 --style mask \
        --passes "$pass" -o "$work/passes/A$pass.png"
done
"$fernery" sheet "$work"/passes/*.png --columns 3 -o "$out/figure-2.png"

# Table 2: the case, then scale, turn, mirror and shift of the mother function.
while read -r name mother; do
    "$fernery" transform ofs --mother "$mother" -o "$work/code.toml"
    "$fernery" render "$work/code.toml" --method feedback --window -256,256,-256,256 --size 512 \
        --style mask --threshold 0.1 --aperture 256 -o "$work/cases/($name) $mother.png"
done <<TABLE
a 1,0,1,0,0
b 2,0,1,0,0
c 1,60,1,0,0
d 1,120,1,0,0
e 1,0,-1,0,0
f 1,180,-1,0,0
g 1,0,1,50,0
h 3,0,1,0,0
i 1,0,1,100,0
TABLE
"$fernery" sheet "$work"/cases/*.png --columns 3 -o "$out/figure-4.png"
