// Shades the film of image feedback. Its twin is src/film/shading/feedback.rs, and src/film/texel.rs
// describes the texels.

@group(0) @binding(FILM_BINDING) var<storage, read> texels: array<vec2u>;

fn amount_of(word: u32) -> f32 {
    let offset = (vec2f(vec2u(word & 0xffffu, word >> 16u)) - 32768.0) / OFFSET_STEPS;
    return select(bitcast<f32>(word), f32(dot(offset, offset) < LIT_RADIUS * LIT_RADIUS), IS_SET);
}

fn color_of(payload: u32) -> vec4f {
    if IS_MASK {
        return vec4f(1.0);
    } else if IS_DENSITY {
        return shading.ink;
    } else if HAS_RGB {
        let roots = vec3f((vec3u(payload) >> vec3u(0u, 10u, 20u)) & vec3u(1023u)) / 1023.0;
        return vec4f(roots * roots, 1.0);
    }
    return ramp_at(bitcast<f32>(payload));
}

fn shade(place: vec2u) -> vec4f {
    let texel = texels[place.y * shading.width + place.x];
    var opacity = amount_of(texel.x);
    if IS_TONED {
        // The copies of a start picture keep that picture's own contrast.
        opacity = select(opacity_of(opacity), min(adjusted(opacity / shading.white), 1.0), HAS_RGB);
    }
    return select(vec4f(0.0), lit(color_of(texel.y), opacity), texel.x != 0u);
}
