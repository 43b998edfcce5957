// The chaos game. A workgroup runs one batch: some points of one piece of the attractor, which come from
// pooled.wgsl or from walked.wgsl. Its twin is src/methods/chaos/cpu.rs. Beside that, plan/batch.rs
// describes `Batch`, and source.rs the four values of KERNEL. The tile is in tile_32.wgsl or tile_64.wgsl.

struct Work {
    tile_width: u32,
    tile_height: u32,
    // The texels in one column of the pool.
    column_texels: u32,
    batches: array<Batch>,
}

@group(0) @binding(0) var<storage, read> work: Work;
// Samples plotted and bins merged, which the host compares with what it asked for.
@group(0) @binding(2) var<storage, read_write> finished: atomic<u32>;
// It begins with the colours of each moment's palette.
@group(0) @binding(3) var<storage, read> plan_tables: array<u32>;
// The histograms that groups of batches share. They are all zeros between uses.
@group(0) @binding(4) var<storage, read_write> shared_bins: array<atomic<u32>>;

var<workgroup> local_bins: array<atomic<u32>, select(1u, LOCAL_BINS, KERNEL == LOCAL)>;

// The factors of one row of `Batch::rows`. They multiply a point's six coordinates, its colour, and 1.
struct Row {
    low: vec4f,
    high: vec4f,
}

// What is read of the work for every point. Lavapipe would load it from the buffer anew at each use.
struct Piece {
    across: Row,
    down: Row,
    depth: Row,
    shade: vec2f,
    corner: vec2i,
    size: vec2u,
    tile: vec2u,
    paint: vec3u,
    is_shaded: bool,
    first_color: u32,
    first_bin: u32,
    stride: u32,
    column_texels: u32,
}

var<private> piece: Piece;

fn load_row(batch: u32, axis: u32) -> Row {
    let row = &work.batches[batch].rows[axis];
    return Row(vec4f((*row)[0], (*row)[1], (*row)[2], (*row)[3]), vec4f((*row)[4], (*row)[5], (*row)[6], (*row)[7]));
}

fn load_piece(index: u32) {
    let batch = &work.batches[index];
    piece = Piece(
        load_row(index, 0u),
        load_row(index, 1u),
        load_row(index, 2u),
        load_row(index, 3u).high.zw,
        vec2i((*batch).corner[0], (*batch).corner[1]),
        vec2u((*batch).size[0], (*batch).size[1]),
        vec2u(work.tile_width, work.tile_height),
        vec3u((*batch).paint[0], (*batch).paint[1], (*batch).paint[2]),
        (*batch).is_shaded != 0u,
        (*batch).first_color,
        (*batch).first_bin,
        (*batch).stride,
        work.column_texels,
    );
}

fn measure(row: Row, low: vec4f, high: vec4f) -> f32 {
    var sum = fma(row.low.y, low.y, fma(row.low.x, low.x, row.high.w));
    if DIM > 2u { sum = fma(row.low.z, low.z, sum); }
    if DIM > 3u { sum = fma(row.low.w, low.w, sum); }
    if DIM > 4u { sum = fma(row.high.y, high.y, fma(row.high.x, high.x, sum)); }
    return sum;
}

// `value` is a number of hits. With NEAREST it is a key with the depth above the low byte, and the pixel keeps the
// greatest key.
fn add_to_tile(pixel: vec2i, value: u32, paint: vec3u) {
    if any(vec2u(pixel) >= piece.tile) {
        return;
    }
    let first = 4u * (u32(pixel.y) * piece.tile.x + u32(pixel.x));
    add_to_sum(first, value, 1u);
    if HAS_COLOR {
        add_to_sum(first + 1u, value, paint.r);
        add_to_sum(first + 2u, value, paint.g);
        add_to_sum(first + 3u, value, paint.b);
    }
}

// Points in a row that fell in one bin, and so need only one atomic operation.
struct Streak {
    bin: u32,
    // As for `add_to_tile`; 0 if there are no points.
    value: u32,
}

fn end_streak(streak: Streak) {
    if KERNEL == LOCAL && streak.value > 0u {
        if NEAREST { atomicMax(&local_bins[streak.bin], streak.value); } else { atomicAdd(&local_bins[streak.bin], streak.value); }
    }
    if KERNEL == SHARED && streak.value > 0u {
        if NEAREST { atomicMax(&shared_bins[streak.bin], streak.value); } else { atomicAdd(&shared_bins[streak.bin], streak.value); }
    }
}

// A point is six coordinates, its colour, and 1. Returns the streak that the point has lengthened or begun.
fn plot_point(low: vec4f, high: vec4f, is_wanted: bool, streak: Streak) -> Streak {
    let place = vec2f(measure(piece.across, low, high), measure(piece.down, low, high));
    // The box is tested on the floats' bits: non-negative floats sort as their bits do, and a negative number
    // or NaN has larger bits than any of them. So the test holds even where a compiler assumes that there is no NaN.
    let counts = is_wanted & all(bitcast<vec2u>(place + EDGE_TOLERANCE) <= bitcast<vec2u>(vec2f(piece.size) + 2.0 * EDGE_TOLERANCE));
    let pixel = min(vec2i(place), vec2i(piece.size) - 1);
    var paint = piece.paint;
    if KERNEL == DIRECT && (HAS_COLOR | NEAREST) && piece.is_shaded {
        let entry = 3u * (piece.first_color + u32(clamp(i32(fma(piece.shade.x, high.z, piece.shade.y)), 0, i32(PALETTE_ENTRIES) - 1)));
        paint = vec3u(plan_tables[entry], plan_tables[entry + 1u], plan_tables[entry + 2u]);
    }
    let key = (u32(i32(clamp(measure(piece.depth, low, high), 1.0, NEAREST_DEPTH))) << 8u) | paint.r;
    let value = select(0u, select(1u, key, NEAREST), counts);
    if KERNEL == DIRECT {
        if counts {
            add_to_tile(piece.corner + pixel, value, paint);
        }
        return streak;
    }
    let bin = select(piece.first_bin + u32(pixel.y) * piece.stride, u32(pixel.y) * piece.size.x, KERNEL == LOCAL) + u32(pixel.x);
    if KERNEL == SHARED || DIM > 3u {
        // Here neighbours are too rare to look for.
        end_streak(Streak(bin, value));
        return streak;
    }
    let earlier = select(0u, streak.value, bin == streak.bin);
    end_streak(Streak(streak.bin, streak.value - earlier));
    return Streak(bin, select(earlier + value, max(earlier, value), NEAREST));
}

// Moves this invocation's share of the box's histogram into the tile, and returns the bins in that share.
fn merge(lane: u32) -> u32 {
    var merged = 0u;
    for (var bin = lane; bin < piece.size.x * piece.size.y; bin += LANES) {
        var value = 0u;
        if KERNEL == LOCAL { value = atomicLoad(&local_bins[bin]); } else { value = atomicLoad(&shared_bins[piece.first_bin + bin]); }
        if value > 0u {
            // Exact for so few bins, and far quicker than a division of integers.
            let row = i32((f32(i32(bin)) + 0.5) / f32(i32(piece.size.x)));
            let pixel = piece.corner + vec2i(i32(bin) - row * i32(piece.size.x), row);
            if KERNEL == MERGE {
                atomicStore(&shared_bins[piece.first_bin + bin], 0u);
            }
            add_to_tile(pixel, value, piece.paint);
        }
        merged++;
    }
    return merged;
}

@compute @workgroup_size(LANES)
fn plot(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    load_piece(group.x);
    var done = 0u;
    if KERNEL == LOCAL {
        for (var bin = lane; bin < piece.size.x * piece.size.y; bin += LANES) {
            atomicStore(&local_bins[bin], 0u);
        }
        workgroupBarrier();
    }
    if KERNEL != MERGE {
        done += plot_points(group.x, lane);
    }
    if KERNEL == LOCAL {
        workgroupBarrier();
    }
    if KERNEL == LOCAL || KERNEL == MERGE {
        done += merge(lane);
    }
    atomicAdd(&finished, done);
}
