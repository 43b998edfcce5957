// The chaos game. A workgroup runs one batch: some points of one piece of the attractor, which come from
// pooled.wgsl or from walked.wgsl. Its twin is src/methods/chaos/cpu.rs, and
// plan/batch.rs beside it describes `Batch`.

struct Work {
    tile_width: u32,
    tile_height: u32,
    batches: array<Batch>,
}

@group(0) @binding(0) var<storage, read> work: Work;
// Eight words a pixel: hits, red, green and blue, each as a low and a high word.
@group(0) @binding(1) var<storage, read_write> bins: array<atomic<u32>>;
// Samples walked and plotted, which the host compares with what it asked for.
@group(0) @binding(2) var<storage, read_write> finished: atomic<u32>;
// It begins with the palette's colours.
@group(0) @binding(3) var<storage, read> plan_tables: array<u32>;

var<workgroup> local_bins: array<atomic<u32>, LOCAL_BINS>;

// The factors of one row of `Batch::rows`. They multiply the walker's six coordinates, its colour, and 1.
struct Row {
    low: vec4f,
    high: vec4f,
}

fn load_row(batch: u32, axis: u32) -> Row {
    let row = &work.batches[batch].rows[axis];
    return Row(vec4f((*row)[0], (*row)[1], (*row)[2], (*row)[3]), vec4f((*row)[4], (*row)[5], (*row)[6], (*row)[7]));
}

fn measure(row: Row, walker: Walker) -> f32 {
    var sum = fma(row.low.y, walker.low.y, fma(row.low.x, walker.low.x, row.high.w));
    if DIM > 2u { sum = fma(row.low.z, walker.low.z, sum); }
    if DIM > 3u { sum = fma(row.low.w, walker.low.w, sum); }
    if DIM > 4u { sum = fma(row.high.y, walker.high.y, fma(row.high.x, walker.high.x, sum)); }
    return sum;
}

// Whether a point lies in the piece's box and passes its gate. The box is tested on the floats'
// bits: non-negative floats sort as their bits do, and a negative number or NaN has larger bits
// than any of them. So the test holds even where a compiler assumes that there is no NaN.
fn counts(place: vec2f, size: vec2f, walker: Walker, gate: u32) -> bool {
    let is_inside = all(bitcast<vec2u>(place + EDGE_TOLERANCE) <= bitcast<vec2u>(size + 2.0 * EDGE_TOLERANCE));
    return is_inside & passes(walker, gate);
}

fn depth_bits(row: Row, walker: Walker) -> u32 {
    return u32(i32(clamp(measure(row, walker), 1.0, NEAREST_DEPTH))) << 8u;
}

// Adds to the low word of a 64-bit sum, and returns 1 if that made it wrap.
fn add_low(word: u32, amount: u32) -> u32 {
    return u32(atomicAdd(&bins[word], amount) > ~amount);
}

// `value` is a number of hits. With NEAREST it is a key with the depth above the low byte, and the
// pixel keeps the greatest key.
fn add_to_tile(pixel: vec2i, tile: vec2u, value: u32, paint: vec3u) {
    if any(vec2u(pixel) >= tile) {
        return;
    }
    let word = 8u * (u32(pixel.y) * tile.x + u32(pixel.x));
    if NEAREST {
        atomicMax(&bins[word], value);
        return;
    }
    // Whoever makes a low word wrap carries the one. Each bit here stands for the word that is owed it.
    var carries = add_low(word, value) << 1u;
    if HAS_COLOR {
        carries |= add_low(word + 2u, value * paint.r) << 3u;
        carries |= add_low(word + 4u, value * paint.g) << 5u;
        carries |= add_low(word + 6u, value * paint.b) << 7u;
    }
    for (; carries != 0u; carries &= carries - 1u) {
        atomicAdd(&bins[word + firstTrailingBit(carries)], 1u);
    }
}

fn flat_paint(batch: u32) -> vec3u {
    return vec3u(work.batches[batch].paint[0], work.batches[batch].paint[1], work.batches[batch].paint[2]);
}

// For a small piece of one colour. Hits are counted in workgroup memory, at one atomic add a point,
// and then added to the tile with their colour once for each pixel.
@compute @workgroup_size(WORKGROUP_SIZE)
fn plot_local(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    prepare();
    // Both kernels take the same bindings.
    _ = plan_tables[0];
    let batch = group.x;
    let size = vec2u(work.batches[batch].size[0], work.batches[batch].size[1]);
    let area = size.x * size.y;
    for (var bin = lane; bin < area; bin += WORKGROUP_SIZE) {
        atomicStore(&local_bins[bin], 0u);
    }
    workgroupBarrier();

    let ensemble = work.batches[batch].ensemble;
    let first_point = work.batches[batch].first_point;
    let gate = work.batches[batch].gate;
    let across = load_row(batch, 0u);
    let down = load_row(batch, 1u);
    let depth = load_row(batch, 2u);
    let paint = flat_paint(batch);
    var walked = 0u;
    for (var index = lane; index < walkers_of(ensemble); index += WORKGROUP_SIZE) {
        var walker = start(ensemble, first_point, index);
        for (var sample = index; sample < ensemble.samples; sample += walkers_of(ensemble)) {
            walker = moved(walker);
            let place = vec2f(measure(across, walker), measure(down, walker));
            if counts(place, vec2f(size), walker, gate) {
                let pixel = vec2u(min(vec2i(place), vec2i(size) - 1));
                let bin = pixel.y * size.x + pixel.x;
                if NEAREST {
                    atomicMax(&local_bins[bin], depth_bits(depth, walker) | paint.r);
                } else {
                    atomicAdd(&local_bins[bin], 1u);
                }
            }
            walked++;
        }
    }
    workgroupBarrier();

    let corner = vec2i(work.batches[batch].corner[0], work.batches[batch].corner[1]);
    let tile = vec2u(work.tile_width, work.tile_height);
    var bin = lane;
    for (; bin < area; bin += WORKGROUP_SIZE) {
        let value = atomicLoad(&local_bins[bin]);
        if value > 0u {
            // Exact for so few bins, and far quicker than a division of integers.
            let row = i32((f32(i32(bin)) + 0.5) / f32(i32(size.x)));
            add_to_tile(corner + vec2i(i32(bin) - row * i32(size.x), row), tile, value, paint);
        }
    }
    if bin >= area {
        atomicAdd(&finished, walked);
    }
}

// For a large piece, or one of many colours: every point goes straight to the tile.
@compute @workgroup_size(WORKGROUP_SIZE)
fn plot_direct(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    prepare();
    let batch = work.batches[group.x];
    let size = vec2f(vec2u(batch.size[0], batch.size[1]));
    let corner = vec2i(batch.corner[0], batch.corner[1]);
    let tile = vec2u(work.tile_width, work.tile_height);
    let across = load_row(group.x, 0u);
    let down = load_row(group.x, 1u);
    let depth = load_row(group.x, 2u);
    let shade = load_row(group.x, 3u).high.zw;
    var paint = flat_paint(group.x);
    var walked = 0u;
    for (var index = lane; index < walkers_of(batch.ensemble); index += WORKGROUP_SIZE) {
        var walker = start(batch.ensemble, batch.first_point, index);
        for (var sample = index; sample < batch.ensemble.samples; sample += walkers_of(batch.ensemble)) {
            walker = moved(walker);
            let place = vec2f(measure(across, walker), measure(down, walker));
            if counts(place, size, walker, batch.gate) {
                if (HAS_COLOR | NEAREST) && batch.is_shaded != 0u {
                    let shade_index = clamp(i32(fma(shade.x, walker.high.z, shade.y)), 0, i32(PALETTE_ENTRIES) - 1);
                    let entry = 3u * u32(shade_index);
                    paint = vec3u(plan_tables[entry], plan_tables[entry + 1u], plan_tables[entry + 2u]);
                }
                let pixel = corner + min(vec2i(place), vec2i(size) - 1);
                add_to_tile(pixel, tile, select(1u, depth_bits(depth, walker) | paint.r, NEAREST), paint);
            }
            walked++;
        }
    }
    atomicAdd(&finished, walked);
}
