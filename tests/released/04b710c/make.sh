#!/bin/sh
# Makes this folder's files with the release that the folder is named after. They are what users
# stored with it, so they are never made again with a later one.
# Usage: make.sh BINARY
# shellcheck disable=SC2086 # The arguments are to be split into words.
set -eu
fernery=$(realpath "${1:?usage: make.sh BINARY}")
cd "$(dirname "$0")"

# Scene files: what the release read each typed one as, and a picture that carries one.
for name in flame mixed; do
    "$fernery" convert "typed/$name.toml" -o "scenes/$name.toml"
done
"$fernery" render typed/flame.toml --size 48 --samples 4e6 --device cpu -o scenes/carrier.png
"$fernery" convert scenes/carrier.png -o scenes/carrier.toml

# Films that were grown in two steps, and the picture of each.
while read -r name arguments; do
    for samples in 1e6 3e6; do
        "$fernery" render $arguments --samples $samples --film "films/$name.film" -o "films/$name.png"
    done
done < films/commands.txt

# Work folders: one shard of two, which is tiles or a file of samples, and the whole picture.
while read -r name arguments; do
    "$fernery" render $arguments --tile 32 --work "work/$name" --shard 0/2 -o unused.png
    "$fernery" render $arguments -o "work/$name.png"
done < work/commands.txt

# Numbered frames: the first three of four, with their marks.
while read -r name pattern arguments; do
    "$fernery" animate $arguments --range 0-2 -o "frames/$name/$pattern"
done < frames/commands.txt

# What programs read: JSON, and the flags of each command.
"$fernery" info sierpinski --json > interface/info.json
"$fernery" list typed/keyframes.toml --json > interface/list.json
for command in render animate edit list info convert transform blend sheet fit dataset devices bench completions man; do
    echo "$command $("$fernery" "$command" -h | sed -nE 's/^ +(-[a-z], )?(--[a-z-]+).*/\2/p' | paste -sd ' ')"
done > interface/flags.txt
