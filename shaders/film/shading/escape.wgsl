// Shades the film of escape time. Its twin is src/film/shading/escape.rs.

@group(0) @binding(FILM_BINDING) var<storage, read> samples: array<EscapeSample>;
// The fixed points near the tile.
@group(0) @binding(DOTS_BINDING) var<storage, read> dots: array<vec2f>;

const TAU = 6.283185307;

fn glow(sample: EscapeSample) -> vec4f {
    let lateness = saturate(1.0 - (shading.latest_time - sample.time) / shading.time_span);
    // A GPU's cosine is good only within half a turn of 0.
    let turns = sample.time * max(shading.gain, 0.5) * 1.5;
    let ripple = 0.88 + 0.12 * cos(TAU * (turns - round(turns)));
    return mix(ramp_at(lateness) * (lateness * lateness * ripple), INSIDE, sample.coverage);
}

fn domain(sample: EscapeSample, place: vec2u) -> vec4f {
    let color = ramp_at((f32(sample.domain) + 0.5) / shading.domains).rgb;
    var light = vec4f(mix(color * 0.3, mix(color, vec3f(1.0), 0.15), sample.coverage), 1.0);
    for (var index = 0u; index < shading.dots; index++) {
        let within = saturate(vec2f(1.4, 1.0) * shading.dot_radius - distance(dots[index], vec2f(place)) + 0.5);
        if within.x > 0.0 {
            light = mix(mix(light, vec4f(1.0), within.x), vec4f(0.0, 0.0, 0.0, 1.0), within.y);
        }
    }
    return light;
}

fn shade(place: vec2u) -> vec4f {
    let sample = samples[place.y * shading.width + place.x];
    if IS_MASK {
        return vec4f(f32(sample.coverage > 0.0));
    } else if IS_TIME {
        return glow(sample);
    } else if IS_DOMAINS {
        return domain(sample, place);
    }
    return select(ramp_at(sample.color), shading.ink, IS_DENSITY) * (sample.coverage * sample.coverage);
}
