#!/usr/bin/env bash
# Runs every shader under the Vulkan validation layers, synchronisation checks included, and
# fails on any message. Usage: tests/validation.sh BINARY      Needs Debian's vulkan-validationlayers.
set -euo pipefail

binary=$(realpath "${1:?usage: tests/validation.sh BINARY}")
cd "$(mktemp -d)"
trap 'rm -rf "$PWD"' EXIT
# The layer reads this from the working folder. Its note that it is active proves that it ran.
cat > vk_layer_settings.txt <<SETTINGS
khronos_validation.debug_action = VK_DBG_LAYER_ACTION_LOG_MSG
khronos_validation.log_filename = stdout
khronos_validation.report_flags = error,warn,info
khronos_validation.enables = VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT
SETTINGS
export WGPU_BACKEND=vulkan VK_INSTANCE_LAYERS=VK_LAYER_KHRONOS_validation

for index in $(seq 60); do echo ".1,0,0,.1,$index,$((index % 7)),1"; done > many.csv
mkdir codes
"$binary" convert dragon -o codes/dragon.csv

check() {
    "$binary" "$@" --device gpu --size 100 > log 2>&1 || { cat log; exit 1; }
    grep -q 'Validation Layer Active' log || { echo "FAILED: the layer did not load for: $*"; exit 1; }
    if grep -E 'Validation (Error|Warning)' log; then
        echo "FAILED: $*"
        exit 1
    fi
}

for source in fern tetrahedron union lattice many.csv rosette poincare; do
    check render "$source" --samples 1e6 --tile 64 -o out.png
done
check render fern --samples 500 -o out.png
for source in fern rosette; do
    check render "$source" --samples 1e5 --film "$source.film" -o out.png
    check render "$source" --time 0.1 --film "$source.film" -o out.npy
done
FERNERY_AS_HARDWARE=1 check render rosette --samples 1e5 -o out.png
for source in fern rosette; do
    FERNERY_AS_HARDWARE=1 check animate "$source" --spin --shutter 1 --range 0-0 --samples 1e5 -o "$source%d.png"
done
check render landscape --samples 1e6 --supersample 2 --filter 4 -o out.exr
for flags in "" "--style time" "--style domains" "--search greedy"; do
    # shellcheck disable=SC2086
    check render dragon --method escape $flags -o out.png
done
for flags in "" "--style mask" "--passes 3" "--threshold 0.2 --aperture 100"; do
    # shellcheck disable=SC2086
    check render ofs --method feedback $flags -o out.png
done
FERNERY_AS_HARDWARE=1 check bench crown --samples 1e5 --adapter 1
check dataset codes --instances 1 --samples 5000 -o set
echo "The validation layers had nothing to say."
