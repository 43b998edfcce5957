// How a walker steps. Its twin is src/walker/cpu.rs, and gpu.rs beside it adds `take_step`.

struct Walker {
    // Six coordinates, the colour, and 1; so any affine measurement is two dot products.
    low: vec4f,
    high: vec4f,
    // The last map taken.
    map: u32,
    state: u32,
    increment: u32,
}

// Where one code's numbers lie in the buffers of tables.wgsl.
struct TablePlace {
    coefficients: u32,
    thresholds: u32,
    maps: u32,
    // The distance between the thresholds of two previous maps; 0 for independent draws.
    row_stride: u32,
}

// Walker `index` of an ensemble, at the origin.
fn new_walker(seed: vec2u, index: u32) -> Walker {
    return Walker(vec4f(0.0), vec4f(0.0, 0.0, 0.0, 1.0), 0u, hash(seed.x + index), hash(seed.y + index) | 1u);
}

fn advance(walker: Walker, table: TablePlace) -> Walker {
    var drawn = walker;
    drawn.state = walker.state * MULTIPLIER + walker.increment;
    return take_step(drawn, table, drawn.state >> DRAW_SHIFT);
}
