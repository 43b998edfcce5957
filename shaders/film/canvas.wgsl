// From layers of light to finished pixels: compositing, filtering and encoding. Its twin is
// src/film/canvas.rs, and gpu/canvas.rs beside it describes the structs. That file adds `shade` for the
// top layer, `line_at` for what `finish` reads, `weights_within` and `density_weights_within`.

// The layers so far, on the grid of subsamples.
@group(0) @binding(1) var<storage, read_write> under: array<vec4f>;
// Light that has been filtered down the columns, with a row for each row of pixels. It is read
// from the first and written to the second.
@group(0) @binding(2) var lines: texture_2d<u32>;
@group(0) @binding(8) var new_lines: texture_storage_2d<rgba32uint, write>;
// The pixels of one block after another. A quad is four pixels in a row, which fill whole words.
@group(0) @binding(3) var<storage, read_write> pixels: array<u32>;
// Workgroups that have finished, which the host compares with what it asked for.
@group(0) @binding(4) var<storage, read_write> finished: atomic<u32>;
// The filter's weights, four to a vector. With two KERNELS, the density's own follow, here and in the next.
@group(0) @binding(5) var<uniform> weights: array<vec4f, (KERNELS * TAPS + 3u) / 4u>;
// For each row of subsamples within a pixel, its weights in the OPEN_ROWS pixels that see it, from the lowest up.
@group(0) @binding(6) var<uniform> row_weights: array<vec4f, 2u * STEP * KERNELS>;
// Where each workgroup starts.
@group(0) @binding(7) var<storage, read> corners: array<vec2u>;

fn light_at(place: vec2u) -> vec4f {
    let top = shade(place);
    if HAS_UNDER {
        return top + under[place.y * canvas.fine_width + place.x] * select(1.0 - top.a, 1.0, IS_FLAME_TONE);
    }
    return top;
}

fn stored_line(index: u32) -> vec4f {
    return bitcast<vec4f>(textureLoad(lines, texel_at(index), 0));
}

// The light times each of four weights.
fn weighed(light: vec4f, factors: vec4f, of_density: vec4f) -> mat4x4f {
    if KERNELS == 1u {
        return outer(light, factors);
    }
    return outer(vec4f(light.rgb, 0.0), factors) + outer(vec4f(vec3f(0.0), light.a), of_density);
}

fn report(lane: u32, is_whole: bool) {
    if (lane == 0u) & is_whole {
        atomicAdd(&finished, 1u);
    }
}

// Lays a layer over those before it. An invocation takes BLOCK_SIDE subsamples of one column.
@compute @workgroup_size(WORKGROUP_SIZE)
fn lay(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    load_canvas();
    load_shading();
    let column = corners[group.x].x + lane;
    var row = corners[group.x].y;
    let end = select(0u, min(row + BLOCK_SIDE, canvas.fine_height), column < canvas.fine_width);
    for (; row < end; row++) {
        under[row * canvas.fine_width + column] = light_at(vec2u(column, row));
    }
    report(lane, row >= end);
}

// An invocation goes down one column for BLOCK_SIDE rows of pixels, and shades each subsample once. It keeps a sum
// for each pixel that sees the subsample. A wide filter takes several dispatches, each with some of its taps.
@compute @workgroup_size(WORKGROUP_SIZE)
fn filter_columns(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    load_canvas();
    load_shading();
    let all_weights = row_weights;
    let column = corners[group.x].x + lane;
    let first = corners[group.x].y;
    let end = select(0u, min(first + BLOCK_SIDE, canvas.height) + OPEN_ROWS - 1u, column < canvas.fine_width);
    // The eight sums, from the lowest pixel up. As matrices they stay in registers, where an array might not.
    var near = mat4x4f();
    var far = mat4x4f();
    var row = first;
    for (; row < end; row++) {
        for (var within = 0u; within < STEP; within++) {
            let factors = weights_within(all_weights, within);
            let of_density = density_weights_within(all_weights, within);
            // Rows past the film have a weight of 0 in every pixel that is kept.
            let light = light_at(vec2u(column, min(canvas.first_tap + row * STEP + within, canvas.fine_height - 1u)));
            near += weighed(light, factors[0], of_density[0]);
            far += weighed(light, factors[1], of_density[1]);
        }
        if row >= first + OPEN_ROWS - 1u {
            let index = (row + 1u - OPEN_ROWS) * canvas.fine_width + column;
            var sum = select(near[(OPEN_ROWS - 1u) % 4u], far[(OPEN_ROWS - 1u) % 4u], OPEN_ROWS > 4u);
            if TAPS > OPEN_ROWS * STEP && canvas.first_tap > 0u {
                sum += stored_line(index);
            }
            textureStore(new_lines, texel_at(index), bitcast<vec4u>(sum));
        }
        far = mat4x4f(near[3], far[0], far[1], far[2]);
        near = mat4x4f(vec4f(0.0), near[0], near[1], near[2]);
    }
    report(lane, row >= end);
}

// 0 for a tap that the filter does not have.
fn weight_of(kernel: u32, tap: u32) -> f32 {
    let own = kernel * TAPS + min(tap, TAPS - 1u);
    return select(0.0, weights[own / 4u][own % 4u], tap < TAPS);
}

fn weights_of(kernel: u32, taps: vec4u) -> vec4f {
    return vec4f(weight_of(kernel, taps.x), weight_of(kernel, taps.y), weight_of(kernel, taps.z), weight_of(kernel, taps.w));
}

// The four pixels from `place` on, filtered along the row.
fn filtered_quad(place: vec2u) -> mat4x4f {
    var quad = mat4x4f();
    for (var offset = 0u; offset < 3u * STEP + TAPS; offset++) {
        let light = line_at(vec2u(min(place.x * STEP + offset, canvas.fine_width - 1u), place.y));
        let taps = offset - vec4u(0u, 1u, 2u, 3u) * STEP;
        quad += weighed(light, weights_of(0u, taps), weights_of(KERNELS - 1u, taps));
    }
    return quad;
}

// Where the next bits of an invocation's pixels go.
struct Cursor {
    index: u32,
    word: u32,
    filled: u32,
}

fn put(cursor: Cursor, value: u32, bits: u32) -> Cursor {
    var next = Cursor(cursor.index, cursor.word | (value << cursor.filled), cursor.filled + bits);
    if next.filled >= 32u {
        pixels[cursor.index] = next.word;
        next = Cursor(cursor.index + 1u, (value >> 1u) >> (31u - cursor.filled), next.filled - 32u);
    }
    return next;
}

// A workgroup takes one block, and an invocation one quad in every few of its rows.
@compute @workgroup_size(WORKGROUP_SIZE)
fn finish(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    load_canvas();
    load_shading();
    let quads = BLOCK_SIDE / 4u;
    let corner = corners[group.x];
    let column = corner.x + lane % quads * 4u;
    var row = corner.y + lane / quads;
    let end = select(0u, min(corner.y + BLOCK_SIDE, canvas.height), column < canvas.width);
    for (; row < end; row += WORKGROUP_SIZE / quads) {
        var quad = mat4x4f();
        if TAPS > 1u {
            quad = filtered_quad(vec2u(column, row));
        }
        var cursor = Cursor(((group.x * BLOCK_SIDE + row - corner.y) * quads + lane % quads) * PIXEL_BYTES, 0u, 0u);
        for (var pixel = 0u; pixel < 4u; pixel++) {
            var light = quad[0];
            quad = mat4x4f(quad[1], quad[2], quad[3], light);
            if TAPS == 1u {
                light = line_at(vec2u(min(column + pixel, canvas.width - 1u), row));
            }
            let own = finished_pixel(light, background_at(vec2u(column + pixel, row)));
            let words = select(canvas.dark_pixel, own, IS_GRADIENT | (light.a > 0.0));
            cursor = put(cursor, words.x, 8u * min(PIXEL_BYTES, 4u));
            if PIXEL_BYTES > 4u { cursor = put(cursor, words.y, select(32u, 16u, PIXEL_BYTES == 6u)); }
            if PIXEL_BYTES > 8u { cursor = put(cursor, words.z, 32u); }
            if PIXEL_BYTES > 12u { cursor = put(cursor, words.w, 32u); }
        }
    }
    report(lane, row >= end);
}
