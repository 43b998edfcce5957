// The tile of pieces.wgsl, for any device. A pixel has four sums: hits, red, green and blue. Each is a low and a high word.

@group(0) @binding(1) var<storage, read_write> bins: array<atomic<u32>>;

// `factor` has at most 16 bits.
fn add_to_sum(sum: u32, value: u32, factor: u32) {
    if NEAREST {
        atomicMax(&bins[2u * sum], value);
        return;
    }
    let low = value * factor;
    var high = ((value >> 16u) * factor + (((value & 0xffffu) * factor) >> 16u)) >> 16u;
    // Whoever makes a low word wrap carries the one.
    high += u32(atomicAdd(&bins[2u * sum], low) > ~low);
    if high != 0u {
        atomicAdd(&bins[2u * sum + 1u], high);
    }
}
