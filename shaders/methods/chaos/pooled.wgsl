// The points of pieces.wgsl, for a plan with a pool: a stretch of it, four points at a time.

// The pool's columns end to end: one for each coordinate, and one for the colour. With IS_PAIRED, two
// coordinates share a column, in 16 bits each.
@group(0) @binding(POOL_BINDING) var pool: texture_2d<u32>;

fn four_values(column: u32, quad: u32) -> vec4f {
    return bitcast<vec4f>(textureLoad(pool, texel_at(column * piece.column_texels + quad), 0));
}

// Coordinates 2 `plane` and the next, of four points.
fn four_pairs(plane: u32, quad: u32) -> mat2x4f {
    if !IS_PAIRED {
        return mat2x4f(four_values(0u, quad), four_values(1u, quad));
    }
    let words = bitcast<vec4i>(textureLoad(pool, texel_at(plane * piece.column_texels + quad), 0));
    return mat2x4f(vec4f((words << vec4u(16u)) >> vec4u(16u)), vec4f(words >> vec4u(16u))) * (1.0 / 32767.0);
}

// Plots this invocation's share of the batch, and returns the size of that share.
fn plot_points(batch: u32, lane: u32) -> u32 {
    let first = work.batches[batch].first_point;
    let samples = work.batches[batch].ensemble.samples;
    let first_quad = first / 4u + lane;
    let quads = ((first + samples + 3u) / 4u + LANES - 1u - first_quad) / LANES;
    // In the order of their indices' reversed bits, points follow a curve through the plane, and so make streaks.
    // A sparse piece has none to gain, and is read in the order that suits the cache.
    let is_dense = KERNEL == LOCAL && DIM <= 3u && samples > piece.size.x * piece.size.y;
    let unused_bits = countLeadingZeros((quads - 1u) | 1u);
    var streaks = array<Streak, 4>();
    var plotted = 0u;
    var turn = 0u;
    for (var taken = 0u; taken < quads; taken++) {
        var own = select(taken, quads, is_dense);
        for (; own >= quads; turn++) {
            own = (reverseBits(turn) - ((first_quad / LANES) << unused_bits)) >> unused_bits;
        }
        let quad = first_quad + own * LANES;
        let plane = four_pairs(0u, quad);
        var low = mat4x4f(plane[0], plane[1], vec4f(0.0), vec4f(0.0));
        var high = mat4x4f(vec4f(0.0), vec4f(0.0), vec4f(0.0), vec4f(1.0));
        if DIM == 3u { low[2] = four_values(2u, quad); }
        if DIM > 3u { let pairs = four_pairs(1u, quad); low[2] = pairs[0]; low[3] = pairs[1]; }
        if DIM > 4u { let pairs = four_pairs(2u, quad); high[0] = pairs[0]; high[1] = pairs[1]; }
        if KERNEL == DIRECT { high[2] = four_values(select(DIM, DIM / 2u, IS_PAIRED), quad); }
        low = transpose(low);
        high = transpose(high);
        // A point before the first wraps round to a huge number.
        let is_own = 4u * quad + vec4u(0u, 1u, 2u, 3u) - first < vec4u(samples);
        streaks[0] = plot_point(low[0], high[0], is_own.x, streaks[0]);
        streaks[1] = plot_point(low[1], high[1], is_own.y, streaks[1]);
        streaks[2] = plot_point(low[2], high[2], is_own.z, streaks[2]);
        streaks[3] = plot_point(low[3], high[3], is_own.w, streaks[3]);
        plotted += dot(vec4u(is_own), vec4u(1u));
    }
    end_streak(streaks[0]);
    end_streak(streaks[1]);
    end_streak(streaks[2]);
    end_streak(streaks[3]);
    return plotted;
}
