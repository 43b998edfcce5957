// Lights a 3-D code from the depth of its nearest points. Its twin is src/film/relief.rs.

// Eight words a bin, of which the first is the key. They reach RELIEF_REACH beyond what is shaded.
@group(0) @binding(FILM_BINDING) var<storage, read> bins: array<u32>;

// In x, how many subsamples nearer the viewer than `depth` the neighbour of `bin` is. y is 0 where it is empty.
fn rise(bin: u32, depth: f32, offset: vec2i) -> vec2f {
    let other = bins[8u * u32(i32(bin) + offset.y * i32(shading.width) + offset.x)];
    return select(vec2f(0.0), vec2f((f32(other >> 8u) - depth) * shading.pixels_per_depth, 1.0), other > 0u);
}

fn slope(bin: u32, depth: f32, offset: vec2i) -> f32 {
    let ahead = rise(bin, depth, offset);
    let behind = rise(bin, depth, -offset);
    // The gentler side belongs to the same surface; the other may be a cliff.
    let is_behind = (ahead.y == 0.0) | ((behind.y != 0.0) & (abs(behind.x) < abs(ahead.x)));
    return clamp(select(ahead.x, -behind.x, is_behind), -6.0, 6.0) / 2.0;
}

fn shade(place: vec2u) -> vec4f {
    let bin = (place.y + RELIEF_REACH) * shading.width + place.x + RELIEF_REACH;
    let key = bins[8u * bin];
    var light = vec4f(0.0);
    if key > 0u {
        let depth = f32(key >> 8u);
        let normal = vec3f(-slope(bin, depth, vec2i(2, 0)), -slope(bin, depth, vec2i(0, 2)), 1.0);
        let facing = max(dot(normalize(normal), LAMP), 0.0);
        var probes = SHADOW_PROBES;
        var cover = 0.0;
        for (var probe = 0u; probe < PROBES; probe++) {
            cover += saturate(rise(bin, depth, vec2i(probes[probe][0], probes[probe][1])).x / 12.0 - 0.25);
        }
        let open = 1.0 - 0.9 * cover / f32(PROBES);
        let haze = 0.2 + 0.8 * saturate((depth / NEAREST_DEPTH - 0.2) / 0.5);
        let color = ramp_at(f32(key & 0xffu) / LAST_PALETTE_ENTRY);
        light = vec4f(color.rgb * adjusted((0.16 + 0.95 * facing) * open * open * haze), 1.0);
    }
    return light;
}
