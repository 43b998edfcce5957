// As tile_32.wgsl, for a device with 64-bit atomics. Here no addition waits for its result.

@group(0) @binding(1) var<storage, read_write> bins: array<atomic<u64>>;

fn add_to_sum(sum: u32, value: u32, factor: u32) {
    if NEAREST {
        atomicMax(&bins[sum], u64(value));
    } else {
        atomicAdd(&bins[sum], u64(value) * u64(factor));
    }
}
