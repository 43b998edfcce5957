// What the programs that src/walker/wgsl_program.rs writes have in common.

// Uniform in [0, 1). Each `draw` gives another number.
fn random(seed: u32, draw: u32) -> f32 {
    return f32(i32(hash(seed + draw * DRAW_STRIDE) >> (32u - RANDOM_BITS))) * (1.0 / f32(1u << RANDOM_BITS));
}

// WGSL leaves atan2 undefined at the origin. Here it is 0.
fn angle_of(x: f32, y: f32) -> f32 {
    return atan2(y, select(x, 1.0, (x == 0.0) & (y == 0.0)));
}
