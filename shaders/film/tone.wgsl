// The tone curve and the palette, which all kinds of film share. Its twins are src/film/tone.rs and ramp.rs.

@group(0) @binding(RAMP_BINDING) var<storage, read> ramp: array<vec4f>;

// The palette's colour in linear light, with an alpha of 1.
fn ramp_at(position: f32) -> vec4f {
    return vec4f(ramp[u32(clamp(position * RAMP_STEPS + 0.5, 0.0, RAMP_STEPS))].rgb, 1.0);
}

fn opacity_of(amount: f32) -> f32 {
    // It is limited beforehand, since an overflow has no defined result.
    let level = power(min(ln_1p(amount * shading.per_knee) * shading.per_log, shading.most_log), shading.inverse_gamma);
    let is_on_light = shading.is_on_light != 0u;
    let shown = power(select(level, 1.0 - level, is_on_light), DISPLAY_GAMMA);
    return select(shown, 1.0 - shown, is_on_light);
}

fn lit(color: vec4f, opacity: f32) -> vec4f {
    return color * vec4f(vec3f(opacity), min(opacity, 1.0));
}

fn adjusted(light: f32) -> f32 {
    let exposed = light * shading.brightness;
    let is_kept = (shading.relative_power == 1.0) | (exposed >= 1.0);
    return select(power(exposed, shading.relative_power), exposed, is_kept);
}
