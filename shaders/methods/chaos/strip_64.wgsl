// As strip_32.wgsl, for a film in colour on a device with 64-bit atomics.

@group(0) @binding(BINDING) var<storage, read_write> strip_NUMBER: array<atomic<u64>>;

fn add_in_strip_NUMBER(bin: u32, half: u32, amounts: vec2u) -> vec2u {
    let place = bin + half * (arrayLength(&strip_NUMBER) / 2u);
    let before = atomicAdd(&strip_NUMBER[place], u64(amounts.x) | (u64(amounts.y) << 32u));
    let low = carries_of(u32(before), amounts.x, 0u);
    return vec2u(low, carries_of(u32(before >> 32u), amounts.y, low >> 16u));
}
