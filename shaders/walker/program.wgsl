// What the programs that src/walker/wgsl_program.rs writes have in common.

// Uniform in [0, 1). Each `draw` gives another number. A program calls `random`, which its shader defines by this.
fn draw_of(seed: u32, draw: u32) -> f32 {
    return f32(i32(hash(seed + draw * DRAW_STRIDE) >> (32u - RANDOM_BITS))) * (1.0 / f32(1u << RANDOM_BITS));
}

// WGSL leaves atan2 undefined at the origin, and Metal's fast one may fail wherever x is 0. Here it is 0 at the origin.
fn angle_of(x: f32, y: f32) -> f32 {
    return select(atan2(y, select(x, 1.0, x == 0.0)), sign(y) * 1.5707964, x == 0.0);
}

// As bits, NaN is beyond any limit. So this holds even where a compiler assumes that there is no NaN.
fn is_within(value: f32, limit: f32) -> bool {
    return (bitcast<u32>(value) & 0x7fffffffu) < bitcast<u32>(limit);
}
