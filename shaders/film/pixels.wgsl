// From a pixel's light to its bytes. Its twins are `finish_pixel` in src/film/canvas.rs, flame_tone.rs,
// grading.rs and backdrop.rs.

@group(0) @binding(9) var<uniform> curves: array<vec4f, CURVE_LEVELS>;

fn srgb_from_linear(color: vec3f) -> vec3f {
    return select(1.055 * powers(color, 1.0 / 2.4) - 0.055, color * 12.92, color <= vec3f(0.0031308));
}

fn linear_from_srgb(color: vec3f) -> vec3f {
    return select(powers((color + 0.055) / 1.055, 2.4), color / 12.92, color <= vec3f(0.04045));
}

// The channels that the format has, as whole numbers of SAMPLE_BYTES each, end to end in four words.
fn packed(levels: vec4f) -> vec4u {
    let whole = vec4u(vec4i(min(levels, vec4f(select(65535.0, 255.0, SAMPLE_BYTES == 1u)))));
    let kept = select(vec4u(0u), whole, vec4u(0u, 1u, 2u, 3u) < vec4u(CHANNELS));
    if SAMPLE_BYTES == 1u {
        return vec4u(kept.r | (kept.g << 8u) | (kept.b << 16u) | (kept.a << 24u), 0u, 0u, 0u);
    }
    return vec4u(kept.r | (kept.g << 16u), kept.b | (kept.a << 16u), 0u, 0u);
}

fn encoded(pixel: vec4f) -> vec4u {
    if SAMPLE_BYTES == 4u {
        return bitcast<vec4u>(pixel);
    }
    var straight = saturate(vec4f(select(pixel.rgb, pixel.rgb / pixel.a, (CHANNELS == 4u) & (pixel.a > 0.0)), pixel.a));
    if SAMPLE_BYTES == 1u {
        // The twin looks its bytes up in a table of this many steps.
        straight = vec4f(floor(straight.rgb * SRGB_STEPS + 0.5) / SRGB_STEPS, straight.a);
    }
    return packed(vec4f(srgb_from_linear(straight.rgb), straight.a) * select(65535.0, 255.0, SAMPLE_BYTES == 1u) + 0.5);
}

fn limit_highlight(color: vec3f, highlight_power: f32) -> vec3f {
    let peak = max(color.r, max(color.g, color.b));
    if peak <= 1.0 {
        return color;
    } else if highlight_power >= 0.0 {
        return mix(vec3f(1.0), color / peak, pow(peak, -highlight_power));
    }
    return mix(color / peak, color, min(-highlight_power, 1.0));
}

// `light` after gamma. It is limited beforehand, since an overflow has no defined result.
fn lifted(light: f32) -> f32 {
    return power(min(light, pow(MOST_LIFTED, 1.0 / max(canvas.flame_power, 1.0))), canvas.flame_power);
}

// From colour times log density, and log density, to premultiplied colour.
fn flame_toned(sum: vec4f) -> vec4f {
    let color = max(sum.rgb * canvas.balance.rgb, vec3f(0.0));
    let density = sum.a;
    var alpha = lifted(density);
    if density < canvas.threshold {
        let part = density / canvas.threshold;
        alpha = part * ((1.0 - part) * power(canvas.threshold, canvas.flame_power) + alpha);
    }
    var shown = limit_highlight(color * (canvas.vibrancy * alpha / density / WHITE), canvas.highlight_power) * WHITE;
    if canvas.vibrancy != 1.0 {
        shown += (1.0 - canvas.vibrancy) * vec3f(lifted(color.r), lifted(color.g), lifted(color.b));
    }
    return vec4f(shown, min(alpha * canvas.balance.a, 1.0));
}

fn saturated(color: vec3f) -> vec3f {
    let least = min(color.r, min(color.g, color.b));
    let chroma = max(color.r, max(color.g, color.b)) - least;
    let lightness = least + chroma / 2.0;
    let most = 1.0 - abs(2.0 * lightness - 1.0);
    let wanted = max(min(chroma + canvas.saturation * most, most), 0.0);
    return select(lightness + (color - lightness) * (wanted / chroma), color, chroma < 1e-3);
}

fn curved(level: f32) -> vec4f {
    let place = level * f32(CURVE_LEVELS - 1u);
    let index = min(u32(place), CURVE_LEVELS - 2u);
    return mix(curves[index], curves[index + 1u], place - f32(index));
}

fn graded(shown: vec3f) -> vec3f {
    var color = shown;
    if canvas.saturation != 0.0 {
        color = saturated(color);
    }
    if HAS_CURVES {
        color = vec3f(curved(color.r).r, curved(color.g).g, curved(color.b).b);
    }
    return color;
}

// For a pixel of the tile. It is in the same space as `canvas.background`.
fn background_at(pixel: vec2u) -> vec4f {
    if !IS_GRADIENT {
        return canvas.background;
    }
    let place = (vec2f(pixel) + canvas.scale_and_origin.zw) * canvas.scale_and_origin.xy;
    let blend = mix(mix(canvas.top_left, canvas.top_right, place.x), mix(canvas.bottom_left, canvas.bottom_right, place.x), place.y);
    let mean = (canvas.top_left + canvas.top_right + canvas.bottom_left + canvas.bottom_right) / 4.0;
    let inward = 1.0 - abs(2.0 * place - 1.0);
    let color = (blend + (canvas.center - mean) * (inward.x * inward.y)).rgb;
    return vec4f(select(linear_from_srgb(color), color, IS_FLAME_TONE), 1.0);
}

// Puts a pixel on the background.
fn finished_pixel(light: vec4f, background: vec4f) -> vec4u {
    let is_dark = IS_GRADIENT & (light.a <= 0.0);
    if !IS_FLAME_TONE {
        return encoded(select(light + background * (1.0 - light.a), background, is_dark));
    }
    let flame = select(flame_toned(light), vec4f(0.0), is_dark);
    let shown = flame + background * (1.0 - flame.a);
    let unlimited = shown.rgb / max(shown.a, 1e-9);
    let straight = graded(saturate(unlimited));
    if SAMPLE_BYTES == 1u {
        // flam3 rounds down from 256 levels.
        return packed(vec4f(straight * 256.0, shown.a * 255.0));
    }
    let excess = clamp(unlimited - 1.0, vec3f(0.0), vec3f(canvas.headroom));
    return encoded(vec4f(linear_from_srgb(straight + excess), 1.0) * shown.a);
}
