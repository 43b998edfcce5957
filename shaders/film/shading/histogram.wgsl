// Shades the film of the chaos game, unless it is a solid. Its twin is src/film/shading/histogram.rs.

// Four sums a bin: the weight of its hits, red, green and blue. Each is a low and a high word.
@group(0) @binding(FILM_BINDING) var<storage, read> bins: array<u32>;

const HIGH_WORD = 4294967296.0;

fn weight_in(bin: u32) -> f32 {
    return f32(bins[8u * bin + 1u]) * HIGH_WORD + f32(bins[8u * bin]);
}

// `full` is what a channel's sum would be if all hits were white.
fn mean_color(bin: u32, full: f32) -> vec4f {
    let first = 8u * bin;
    var sums = vec3f(vec3u(bins[first + 2u], bins[first + 4u], bins[first + 6u]));
    if full > 0.5 * HIGH_WORD {
        sums += vec3f(vec3u(bins[first + 3u], bins[first + 5u], bins[first + 7u])) * HIGH_WORD;
    }
    return vec4f(sums / full, 1.0);
}

// The light of a bin whose `weight` is above 0.
fn light_of(bin: u32, weight: f32) -> vec4f {
    if IS_MASK {
        return vec4f(1.0);
    }
    let hits = weight / shading.hit_unit;
    var color = shading.ink;
    if !HAS_INK {
        color = mean_color(bin, hits * shading.channel_unit);
    }
    if IS_FLAME {
        return color * (shading.flame_brightness * ln_1p(hits * shading.density_per_hit) + shading.glow / (hits + 1.0));
    }
    return lit(color, opacity_of(hits));
}

fn shade(place: vec2u) -> vec4f {
    let bin = place.y * shading.width + place.x;
    let weight = weight_in(bin);
    var light = vec4f(0.0);
    if weight > 0.0 {
        light = light_of(bin, weight);
    }
    return light;
}
