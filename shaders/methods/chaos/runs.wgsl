// The chaos game for a code with no tree of prefixes, one invocation a walker.
// Its twin is src/methods/chaos/runs/cpu.rs. The source.rs beside it describes the structs, and adds
// `load_numbers`, `choose_map`, `take_map`, `plot_of` and `add_to_strip`.

struct Walker {
    plane: vec2f,
    // The coordinates beyond the first two, if there are any.
    others: vec4f,
    color: f32,
    visibility: f32,
    // Its row of thresholds.
    row: u32,
}

struct Report {
    // Steps taken, which the host compares with what it asked for.
    finished: atomic<u32>,
    spill_count: atomic<u32>,
    // Not 0 once any point has landed in the film.
    is_lit: atomic<u32>,
    padding: u32,
    // The number of a word of carries in the film, and what was taken out of it.
    spills: array<vec2u>,
}

@group(0) @binding(0) var<uniform> given_work: RunWork;
// Each invocation has its own copy, since lavapipe would load a uniform anew at every use.
var<private> work: RunWork;
// The walkers between dispatches.
@group(0) @binding(1) var<storage, read_write> saved: array<SavedWalker>;
// The thresholds, and then a large code's numbers.
@group(0) @binding(2) var<storage, read> tables: array<u32>;
@group(0) @binding(3) var<storage, read_write> report: Report;
// Each paint is two words of two 16-bit numbers each.
@group(0) @binding(PAINTS_BINDING) var paints: texture_2d<u32>;

// With SHUFFLES, each lane has a range of this many draws.
const LANE_DRAWS = 0xffffffffu / GROUP_SIZE + 1u;
// Each has two halves that the steps use in turn, so that a step needs only one barrier.
const PASSED = select(1u, 2u * GROUP_SIZE, SHUFFLES);
var<workgroup> passed_planes: array<vec2f, PASSED>;
var<workgroup> passed_colors: array<f32, PASSED>;
var<workgroup> passed_others: array<vec4f, select(1u, PASSED, HAS_OTHERS)>;
var<workgroup> passed_rows: array<u32, select(1u, PASSED, HAS_MEMORY)>;

// The number of thresholds in `row` that `draw` reaches.
fn search_map(row: u32, draw: u32) -> u32 {
    var map = 0u;
    for (var length = MAPS; length > 1u; length -= length / 2u) {
        let middle = map + length / 2u;
        map = select(map, middle, draw >= tables[row * MAPS + middle - 1u]);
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
    return in_plane & (!HAS_OTHERS | all((bitcast<vec4u>(walker.others) & vec4u(0x7fffffffu)) <= vec4u(limit)));
}

// Passes the walkers round within the workgroup. `bits` are random, and the same for all invocations.
fn shuffled(walker: Walker, lane: u32, step: u32, bits: u32) -> Walker {
    let half = (step & 1u) * GROUP_SIZE;
    let theirs = half + (lane * ((bits >> 8u) | 1u) + bits) % GROUP_SIZE;
    passed_planes[theirs] = walker.plane;
    passed_colors[theirs] = walker.color;
    if HAS_OTHERS { passed_others[theirs] = walker.others; }
    if HAS_MEMORY { passed_rows[theirs] = walker.row; }
    workgroupBarrier();
    var next = Walker(passed_planes[half + lane], vec4f(0.0), passed_colors[half + lane], 0.0, 0u);
    if HAS_OTHERS { next.others = passed_others[half + lane]; }
    if HAS_MEMORY { next.row = passed_rows[half + lane]; }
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

// `plot` is the column, the row, the colour and the strength. Returns whether it landed in the film.
fn count(plot: vec4f) -> bool {
    let pixel = vec2u(vec2i(plot.xy)) - vec2u(0u, work.top);
    let strength = u32(i32(plot.w));
    // As bits, a negative number or NaN is huge.
    let is_inside = all(bitcast<vec2u>(plot.xy) < bitcast<vec2u>(vec2f(vec2u(work.width, work.height))));
    if !(is_inside & (pixel.y < work.rows) & (strength > 0u)) {
        return false;
    }
    let bin = pixel.y * work.width + pixel.x;
    let paint = u32(i32(clamp(plot.z * f32(PAINTS), 0.0, f32(PAINTS - 1u)))) % PAINTS;
    var pairs = vec2u((strength << 8u) | (paint / (PAINTS / 256u)), 0u);
    if !NEAREST {
        // Neither half of a word can overflow into the other.
        pairs = textureLoad(paints, texel_at(paint), 0).xy * (strength / STRENGTH_UNIT);
    }
    add_to_strip(bin, pairs);
    return true;
}

// What adding `pair` to a word that held `before` carries out of each half, as a pair.
fn carries_of(before: u32, pair: u32) -> u32 {
    return u32((before & 0xffffu) + (pair & 0xffffu) > 0xffffu) | (u32(before > ~pair) << 16u);
}

// Whether these `carries` brought a half of their word to a multiple of SPILL_CARRIES. Whoever does so
// empties the word. Even if that is slow, many others will have tried before a half can overflow.
fn is_due(before: u32, carries: u32) -> bool {
    return (((before + carries) ^ before) & (SPILL_CARRIES * 0x10001u)) != 0u;
}

fn spill(word: u32, carries: u32) {
    // The host sees from the count if the list has run over.
    report.spills[min(atomicAdd(&report.spill_count, 1u), MOST_SPILLS - 1u)] = vec2u(word, carries);
}

// The walker within its workgroup whose sample `lane` plots at this step. The lane decides the map, and a range of
// samples may hold only some of a workgroup's walkers. So any walkers in a row get lanes that are evenly spread,
// and each gets any lane as often as another. `bits` are as for `shuffled`.
fn plotter_in(lane: u32, bits: u32) -> u32 {
    return (reverseBits(lane) / LANE_DRAWS + hash(~bits)) % GROUP_SIZE;
}

// With SHUFFLES, a workgroup's draws rise evenly with the lane, so neighbours take the same map and do
// not diverge. The walkers are shuffled first, so each still takes each map with its own probability.
@compute @workgroup_size(GROUP_SIZE)
fn walk(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    load_numbers();
    work = given_work;
    // A small code reads no table, and the binding must be there all the same.
    _ = tables[0];
    let slot = group.x * GROUP_SIZE + lane;
    let id = work.first_group * GROUP_SIZE + slot;
    let own_seed = hash(id + work.walker_seed);
    let group_seed = hash(work.first_group + group.x + work.group_seed);

    let kept = saved[slot];
    var walker = Walker(vec2f(kept.x, kept.y), kept.others, kept.color, 0.0, kept.row);
    if work.first_step == 0u {
        walker = scattered(Walker(vec2f(0.0), vec4f(0.0), random(own_seed, 0u), 0.0, 0u), own_seed);
    }
    var is_lit = false;
    var step = work.first_step;
    for (; step < work.end_step; step++) {
        let step_seed = hash(step + work.step_seed);
        let seed = hash(own_seed ^ step_seed);
        var draw = seed;
        var plotter = id;
        if SHUFFLES {
            let bits = hash(group_seed ^ step_seed);
            walker = shuffled(walker, lane, step, bits);
            draw = lane * LANE_DRAWS + hash(bits) / GROUP_SIZE;
            plotter = id - lane + plotter_in(lane, bits);
        }
        walker = advance(walker, draw, seed);

        let plotted_step = step - work.warm_up;
        let first = work.first_walker + u32(plotted_step < work.first_walker_skips);
        let end = work.last_walker + u32(plotted_step < work.last_walker_steps);
        if (step >= work.warm_up) & (plotter >= first) & (plotter < end) {
            is_lit |= count(plot_of(walker, hash(seed + 1u)));
        }
    }
    saved[slot] = SavedWalker(walker.others, walker.plane.x, walker.plane.y, walker.color, walker.row);
    if is_lit {
        atomicStore(&report.is_lit, 1u);
    }
    atomicAdd(&report.finished, step - work.first_step);
}
