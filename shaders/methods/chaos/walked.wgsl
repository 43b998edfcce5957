// The points of pieces.wgsl, for a plan without a pool: the steps of an ensemble of walkers. After the palette,
// `plan_tables` has the start points from index STARTS, and the gates' thresholds from index GATES.

const TABLE = TablePlace(0u, 0u, MAPS, select(0u, MAPS, HAS_MEMORY));

fn start_value(entry: u32, slot: u32) -> f32 {
    return bitcast<f32>(plan_tables[entry + slot]);
}

fn start(ensemble: Ensemble, index: u32) -> Walker {
    var walker = new_walker(vec2u(ensemble.seed[0], ensemble.seed[1]), index);
    let entry = STARTS + (hash(walker.state ^ walker.increment) & (START_POINTS - 1u)) * (DIM + 2u);
    walker.low = vec4f(start_value(entry, 0u), start_value(entry, 1u), start_value(entry, 2u), start_value(entry, 3u));
    walker.high = vec4f(start_value(entry, 4u), start_value(entry, 5u), start_value(entry, DIM), 1.0);
    walker.map = u32(start_value(entry, DIM + 1u));
    for (var step = 0u; step < ensemble.warm_up; step++) {
        walker = advance(walker, TABLE);
    }
    return walker;
}

fn passes(walker: Walker, gate: u32) -> bool {
    if HAS_MEMORY {
        return (hash(walker.state) >> DRAW_SHIFT) < plan_tables[GATES + gate + walker.map];
    }
    return true;
}

// Plots this invocation's share of the batch, and returns the size of that share.
fn plot_points(batch: u32, lane: u32) -> u32 {
    load_maps();
    let ensemble = work.batches[batch].ensemble;
    let gate = work.batches[batch].gate;
    var streak = Streak();
    var walked = 0u;
    for (var index = lane; index < ensemble.walkers; index += LANES) {
        var walker = start(ensemble, index);
        for (var sample = index; sample < ensemble.samples; sample += ensemble.walkers) {
            walker = advance(walker, TABLE);
            streak = plot_point(walker.low, walker.high, passes(walker, gate), streak);
            walked++;
        }
    }
    end_streak(streak);
    return walked;
}
