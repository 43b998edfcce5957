// The points of pieces.wgsl, for a plan without a pool: the steps of an ensemble of walkers. After the palette,
// `plan_tables` has the start points from index STARTS, and the gates' thresholds from index GATES.

const TABLE = TablePlace(0u, 0u, MAPS, select(0u, MAPS, HAS_MEMORY));

fn prepare() {
    load_maps();
}

fn walkers_of(ensemble: Ensemble) -> u32 {
    return ensemble.walkers;
}

fn start_value(entry: u32, slot: u32) -> f32 {
    return bitcast<f32>(plan_tables[entry + slot]);
}

fn start(ensemble: Ensemble, first_point: u32, index: u32) -> Walker {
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

fn moved(walker: Walker) -> Walker {
    return advance(walker, TABLE);
}

fn passes(walker: Walker, gate: u32) -> bool {
    if HAS_MEMORY {
        return (hash(walker.state) >> DRAW_SHIFT) < plan_tables[GATES + gate + walker.map];
    }
    return true;
}
