// One strip of the film of hits.wgsl, for any device. The host repeats this with NUMBER and BINDING filled in, since a
// function cannot be given a buffer.

@group(0) @binding(BINDING) var<storage, read_write> strip_NUMBER: array<atomic<u32>>;

// Adds `amounts` to the word that `bin` has in one `half` of the strip, and returns the carries out of its fields.
fn add_in_strip_NUMBER(bin: u32, half: u32, amounts: vec2u) -> vec2u {
    let place = 2u * bin + half * (arrayLength(&strip_NUMBER) / 2u);
    if NEAREST {
        atomicMax(&strip_NUMBER[place], amounts.x);
        return vec2u(0u);
    }
    let low = carries_of(atomicAdd(&strip_NUMBER[place], amounts.x), amounts.x, 0u);
    if !HAS_COLOR {
        return vec2u(low & 0xffffu, 0u);
    }
    // What leaves the low 32 bits goes into the high ones, as in one addition of 64.
    let between = low >> 16u;
    return vec2u(low, carries_of(atomicAdd(&strip_NUMBER[place + 1u], amounts.y + between), amounts.y, between));
}
