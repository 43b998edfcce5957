// The chaos game for a code with no tree of prefixes, one invocation a walker.
// Its twin is src/methods/chaos/runs/cpu.rs. The source.rs beside it describes the structs, and adds
// `load_numbers`, `choose_map`, `take_map` and `plot_of`, and either retrace.wgsl or no_retrace.wgsl.

struct Walker {
    plane: vec2f,
    // The coordinates beyond the first two, if there are any.
    others: vec4f,
    color: f32,
    visibility: f32,
    // Its row of thresholds.
    row: u32,
}

struct SavedState {
    walker: SavedWalker,
    memory: array<vec4f, MEMORY_FOURS>,
}

// What the walker's variations remember.
var<private> memory: array<vec4f, MEMORY_FOURS>;

@group(0) @binding(0) var<uniform> given_work: RunWork;
// Each invocation has its own copy, since lavapipe would load a uniform anew at every use.
var<private> work: RunWork;
// The walkers between dispatches.
@group(0) @binding(1) var<storage, read_write> saved: array<SavedState>;
// For each moment, TABLE_WORDS: its seeds, its thresholds, its programs' tables, and a large code's numbers.
@group(0) @binding(2) var<storage, read> tables: array<u32>;
// This workgroup's moment, and where its tables begin.
var<private> moment: u32;
var<private> first_of_tables: u32;
// For each moment, PAINTS texels. Each begins with the word that a hit adds.
@group(0) @binding(PAINTS_BINDING) var paints: texture_2d<u32>;

// With SHUFFLES, this many lanes have nearly the same draw. It is the width of most cards' warps, but no result depends on that.
const WARP = 32u;
const WARPS = GROUP_SIZE / WARP;
// Each warp has a range of this many draws.
const WARP_DRAWS = 0xffffffffu / WARPS + 1u;
// Its lanes' draws span a sixteenth of that, so a warp seldom has two maps. With equal draws, a rare map would always
// be taken 32 times at once, and its brightness would be as noisy as with a 32nd of the samples.
const LANE_DRAWS = WARP_DRAWS / 16u / WARP;
// Each has two halves that the steps use in turn, so that a step needs only one barrier.
const PASSED = select(1u, 2u * GROUP_SIZE, SHUFFLES);
var<workgroup> passed_planes: array<vec2f, PASSED>;
var<workgroup> passed_colors: array<f32, PASSED>;
var<workgroup> passed_others: array<f32, max(1u, OTHERS * PASSED)>;
var<workgroup> passed_rows: array<u32, select(1u, PASSED, HAS_MEMORY)>;

// The number of thresholds in `row` that `draw` reaches.
fn search_map(row: u32, draw: u32) -> u32 {
    var map = 0u;
    for (var length = MAPS; length > 1u; length -= length / 2u) {
        let middle = map + length / 2u;
        map = select(map, middle, draw >= tables[first_of_tables + SEEDS + row * MAPS + middle - 1u]);
    }
    return map;
}

// The walker at a random point of the square [-1, 1]².
fn scattered(walker: Walker, seed: u32) -> Walker {
    return Walker(vec2f(random(seed, 1u), random(seed, 2u)) * 2.0 - 1.0, vec4f(0.0), walker.color, walker.visibility, walker.row);
}

// As bits, NaN is beyond any limit. So this holds even where a compiler assumes that there is no NaN.
fn is_good(walker: Walker) -> bool {
    let limit = bitcast<u32>(LARGEST_COORDINATE);
    let in_plane = all((bitcast<vec2u>(walker.plane) & vec2u(0x7fffffffu)) <= vec2u(limit));
    return in_plane & ((OTHERS == 0u) | all((bitcast<vec4u>(walker.others) & vec4u(0x7fffffffu)) <= vec4u(limit)));
}

// One axis at a time, since FXC refuses a loop that writes a vector's components.
fn pass_other(axis: u32, place: u32, coordinate: f32) {
    if axis < OTHERS { passed_others[axis * PASSED + place] = coordinate; }
}

fn passed_other(axis: u32, place: u32) -> f32 {
    if axis < OTHERS { return passed_others[axis * PASSED + place]; }
    return 0.0;
}

// Passes the walkers round within the workgroup. `bits` are random, and the same for all invocations.
fn shuffled(walker: Walker, lane: u32, step: u32, bits: u32) -> Walker {
    let half = (step & 1u) * GROUP_SIZE;
    let theirs = half + (lane * ((bits >> 8u) | 1u) + bits) % GROUP_SIZE;
    passed_planes[theirs] = walker.plane;
    passed_colors[theirs] = walker.color;
    pass_other(0u, theirs, walker.others.x);
    pass_other(1u, theirs, walker.others.y);
    pass_other(2u, theirs, walker.others.z);
    pass_other(3u, theirs, walker.others.w);
    if HAS_MEMORY { passed_rows[theirs] = walker.row; }
    workgroupBarrier();
    let own = half + lane;
    let others = vec4f(passed_other(0u, own), passed_other(1u, own), passed_other(2u, own), passed_other(3u, own));
    var next = Walker(passed_planes[own], others, passed_colors[own], 0.0, 0u);
    if HAS_MEMORY { next.row = passed_rows[own]; }
    return next;
}

// One step. A bad result is replaced by a random point, which tries again with a draw of its own.
fn advance(start: Walker, first_draw: u32, first_seed: u32) -> Walker {
    var walker = start;
    var draw = first_draw;
    var seed = first_seed;
    for (var tries = 1u; ; tries++) {
        let map = choose_map(walker.row, draw >> DRAW_SHIFT);
        walker = take_map(map, walker, seed);
        let is_done = is_good(walker);
        if !is_done {
            seed = hash(~seed);
            draw = hash(seed);
            walker = scattered(walker, seed);
            seed = hash(~seed);
        }
        if is_done | (tries == MOST_TRIES) {
            walker.row = select(0u, map + 1u, HAS_MEMORY);
            break;
        }
    }
    return walker;
}

// The bin at this column and row of the plan's area, if the film has it.
fn bin_at(place: vec2f) -> u32 {
    let pixel = vec2u(vec2i(place)) - vec2u(0u, work.top);
    // As bits, a negative number or NaN is huge.
    let is_inside = all(bitcast<vec2u>(place) < bitcast<vec2u>(vec2f(vec2u(work.width, work.height))));
    return select(NO_BIN, pixel.y * work.width + pixel.x, is_inside & (pixel.y < work.rows));
}

// `plot` is the column, the row, the colour and the strength. Returns whether it landed in the film.
fn count(plot: vec4f) -> bool {
    let bin = bin_at(plot.xy);
    let strength = u32(i32(plot.w));
    if (bin == NO_BIN) | (strength == 0u) {
        return false;
    }
    let paint = u32(i32(clamp(plot.z * f32(PAINTS), 0.0, f32(PAINTS - 1u)))) % PAINTS;
    var amounts = vec2u((strength << 8u) | (paint / (PAINTS / 256u)), 0u);
    if !NEAREST {
        // No field can overflow into the next.
        amounts = textureLoad(paints, texel_at(moment * PAINTS + paint), 0).xy * (strength / STRENGTH_UNIT);
    }
    add_hit(bin, amounts);
    return true;
}

// The walker within its workgroup whose sample `lane` plots at this step. The lane decides the map, and a range of
// samples may hold only some of a workgroup's walkers. So any walkers in a row get lanes that are evenly spread,
// and each gets any lane as often as another. `bits` are as for `shuffled`.
fn plotter_in(lane: u32, bits: u32) -> u32 {
    return (reverseBits(lane) / (0xffffffffu / GROUP_SIZE + 1u) + hash(~bits)) % GROUP_SIZE;
}

// With SHUFFLES, a workgroup's draws rise evenly with the warp, so nearly every warp takes one map and does not diverge.
// The walkers are shuffled first, so each still takes each map with its own probability.
@compute @workgroup_size(GROUP_SIZE)
fn walk(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    load_numbers();
    work = given_work;
    let unit = work.first_unit + group.x;
    moment = unit % work.moments;
    first_of_tables = moment * TABLE_WORDS;
    let own_group = work.first_group + unit / work.moments;
    let id = own_group * GROUP_SIZE + lane;
    let own_seed = hash(id + tables[first_of_tables]);
    let group_seed = hash(own_group + tables[first_of_tables + 1u]);
    let first_step_seed = tables[first_of_tables + 2u];

    let slot = group.x * GROUP_SIZE + lane;
    let kept = saved[slot].walker;
    var walker = Walker(vec2f(kept.x, kept.y), kept.others, kept.color, 0.0, kept.row);
    choose_hot_bins(lane, bin_at(plot_of(walker, own_seed).xy));
    if !SHUFFLES & HAS_HOT_BINS { workgroupBarrier(); }
    if REMEMBERS { memory = saved[slot].memory; }
    let restarts = (work.first_step == work.restart_step) & (id * work.restart_share < work.restart_share);
    if (work.first_step == 0u) | restarts {
        let seed = own_seed + work.first_step;
        walker = scattered(Walker(vec2f(0.0), vec4f(0.0), random(seed, 0u), 0.0, 0u), seed);
        memory = array<vec4f, MEMORY_FOURS>();
    }
    var is_lit = false;
    var step = work.first_step;
    for (; step < work.end_step; step++) {
        let step_seed = hash(step + first_step_seed);
        let seed = hash(own_seed ^ step_seed);
        var draw = seed;
        var plotter = id;
        if SHUFFLES {
            let bits = hash(group_seed ^ step_seed);
            walker = shuffled(walker, lane, step, bits);
            draw = lane / WARP * WARP_DRAWS + lane % WARP * LANE_DRAWS + hash(bits) / WARPS;
            plotter = id - lane + plotter_in(lane, bits);
        }
        walker = advance(walker, draw, seed);

        let plotted_step = step - work.warm_up;
        let first = work.first_walker + u32(plotted_step < work.first_walker_skips);
        let end = work.last_walker + u32(plotted_step < work.last_walker_steps);
        let is_wanted = (plotter >= first) & (plotter < end);
        // What a final map remembers must not depend on the range of samples.
        if (step >= work.warm_up) & (is_wanted | PLOT_REMEMBERS) {
            let plot = plot_along_route(walker, id, plotted_step, hash(seed + 1u));
            is_lit |= count(vec4f(plot.xyz, select(plot.w, 0.0, PLOT_REMEMBERS & !is_wanted)));
        }
    }
    saved[slot].walker = SavedWalker(walker.others, walker.plane.x, walker.plane.y, walker.color, walker.row);
    if REMEMBERS { saved[slot].memory = memory; }
    empty_hot_bins(lane);
    if is_lit {
        atomicStore(&report.is_lit, 1u);
    }
    atomicAdd(&report.finished, step - work.first_step);
}
