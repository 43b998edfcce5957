// The points of pieces.wgsl, for a plan with a pool: each invocation reads every 64th of the batch's stretch.

// A point is three coordinates and its colour. Any further coordinates are in a second texel.
@group(0) @binding(4) var pool: texture_2d<u32>;

struct Walker {
    // Six coordinates, the colour, and 1.
    low: vec4f,
    high: vec4f,
    // The point that it goes to next.
    next: u32,
}

fn prepare() {}

fn walkers_of(ensemble: Ensemble) -> u32 {
    return WORKGROUP_SIZE;
}

fn start(ensemble: Ensemble, first_point: u32, index: u32) -> Walker {
    return Walker(vec4f(0.0), vec4f(0.0), first_point + index);
}

fn moved(walker: Walker) -> Walker {
    let texel = walker.next * select(1u, 2u, DIM > 3u);
    let first = bitcast<vec4f>(textureLoad(pool, texel_at(texel), 0));
    var second = vec4f(0.0);
    if DIM > 3u {
        second = bitcast<vec4f>(textureLoad(pool, texel_at(texel + 1u), 0));
    }
    return Walker(vec4f(first.xyz, second.x), vec4f(second.yz, first.w, 1.0), walker.next + WORKGROUP_SIZE);
}

// The pool has a section for each gate.
fn passes(walker: Walker, gate: u32) -> bool {
    return true;
}
