#!/bin/sh
# Makes this folder's files with the release that the folder is named after. They are what users
# stored with it, so they are never made again with a later one.
# Usage: make.sh BINARY
set -eu
fernery=$(realpath "${1:?usage: make.sh BINARY}")
cd "$(dirname "$0")"

# Scene files: each typed one, and what the release read it as.
for typed in typed/*.toml; do
    "$fernery" convert "$typed" -o "scenes/$(basename "$typed")"
done
for form in optical difference points; do
    "$fernery" convert castle --form "$form" -o "scenes/$form.toml"
done
"$fernery" render typed/layers.toml --size 48 --samples 1e6 --device cpu -o scenes/carrier.png
"$fernery" convert scenes/carrier.png -o scenes/carrier.toml

# Work folders: half of each one's tiles, and the whole picture.
while read -r name arguments; do
    # shellcheck disable=SC2086 # The arguments are to be split into words.
    "$fernery" render $arguments --tile 32 --work "work/$name" --shard 0/2 -o unused.png
    # shellcheck disable=SC2086
    "$fernery" render $arguments -o "work/$name.png"
done < work/commands.txt

# Data sets: one shard of two, and the whole set.
while read -r name arguments; do
    # shellcheck disable=SC2086
    "$fernery" dataset $arguments --shard 0/2 -o "datasets/$name-half"
    # shellcheck disable=SC2086
    "$fernery" dataset $arguments -o "datasets/$name"
done < datasets/commands.txt

# What programs read: JSON, and the flags of each command.
"$fernery" info sierpinski --json > interface/info.json
"$fernery" list typed/layers.toml --json > interface/list.json
for command in render list info convert transform blend sheet fit dataset devices bench completions man; do
    echo "$command $("$fernery" "$command" -h | sed -nE 's/^ +(-[a-z], )?(--[a-z-]+).*/\2/p' | paste -sd ' ')"
done > interface/flags.txt
