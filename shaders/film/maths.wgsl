// Functions that WGSL lacks, or leaves undefined where developing needs them.

// 0 where `base` is 0 or less.
fn power(base: f32, exponent: f32) -> f32 {
    return select(0.0, pow(base, exponent), base > 0.0);
}

fn powers(bases: vec3f, exponent: f32) -> vec3f {
    return vec3f(power(bases.r, exponent), power(bases.g, exponent), power(bases.b, exponent));
}

// log(1 + x) for x from 0. Near 1 a GPU's logarithm has few good digits, so a series serves there.
fn ln_1p(x: f32) -> f32 {
    let series = x * (1.0 - x * (1.0 / 2.0 - x * (1.0 / 3.0 - x * (1.0 / 4.0 - x / 5.0))));
    return select(log(1.0 + x), series, x < 0.06);
}

// `light` times each of four weights.
fn outer(light: vec4f, weights: vec4f) -> mat4x4f {
    return mat4x4f(light * weights.x, light * weights.y, light * weights.z, light * weights.w);
}
