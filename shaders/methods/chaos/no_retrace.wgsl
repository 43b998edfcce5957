// In place of retrace.wgsl, for a plain walk.

fn random(seed: u32, draw: u32) -> f32 {
    return draw_of(seed, draw);
}

fn plot_along_route(walker: Walker, id: u32, step: u32, seed: u32) -> vec4f {
    return plot_of(walker, seed);
}
