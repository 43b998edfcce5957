// Takes a walker of runs.wgsl along a route of a guided walk, and plots it there. Its twin is src/guide/retracer.rs.
// The routes follow the code's words in `tables`, as src/methods/chaos/runs/route_words.rs lays them out.

const ALL_DRAWS = 0xffffffffu;
// The program that follows the maps.
const RESTART = MAPS;

// Of the step that is being retraced: a bit for each blur's draw, where their ranges' starts lie, and their width.
var<private> blur_bits: u32;
var<private> first_blur: u32;
var<private> blur_width: f32;
// The seed of what this try draws anew: the rest of each blur, and any draw from number `fixed_draws` on.
var<private> fresh_seed: u32;
var<private> fixed_draws: u32 = ALL_DRAWS;

fn random(seed: u32, draw: u32) -> f32 {
    let bit = select(0u, 1u << (draw % 32u), draw < 32u);
    if (blur_bits & bit) != 0u {
        let low = bitcast<f32>(tables[first_blur + countOneBits(blur_bits & (bit - 1u))]);
        return low + blur_width * draw_of(fresh_seed, draw);
    }
    return draw_of(select(seed, fresh_seed, draw % DRAWS_A_TURN >= fixed_draws), draw);
}

// Where the route begins that walker `id` tries at this `step`.
fn route_at(id: u32, step: u32) -> u32 {
    let count = tables[TABLE_WORDS];
    let place = (id / BUNDLE_WALKERS * tables[TABLE_WORDS + 1u] + step) * DRAW_STRIDE;
    let thresholds = TABLE_WORDS + TABLE_HEAD;
    var route = 0u;
    for (var length = count; length > 1u; length -= length / 2u) {
        let middle = route + length / 2u;
        route = select(route, middle, place >= tables[thresholds + middle - 1u]);
    }
    return TABLE_WORDS + tables[thresholds + count + route];
}

// Under xaos, whether a walker with this `row` of thresholds may begin the `route`.
fn passes_gate(route: u32, row: u32, seed: u32) -> bool {
    let map = tables[route + ROUTE_HEAD];
    if !HAS_MEMORY || map >= MAPS {
        return true;
    }
    let threshold = SEEDS + row * MAPS + map;
    let draws = tables[threshold] - select(tables[threshold - 1u], 0u, map == 0u);
    return f32(hash(~seed) >> DRAW_SHIFT) * bitcast<f32>(tables[route + 1u]) < f32(draws);
}

// Gives `random` the step that begins at `place`. Returns where the next one begins.
fn enter_step(place: u32, seed: u32) -> u32 {
    blur_bits = tables[place + 2u];
    blur_width = bitcast<f32>(tables[place + 3u]);
    first_blur = place + STEP_HEAD;
    fresh_seed = seed;
    return first_blur + countOneBits(blur_bits);
}

// As `plot_of`, for walker `id` at this `step` after its warm-up.
fn plot_along_route(start: Walker, id: u32, step: u32, seed: u32) -> vec4f {
    let route = route_at(id, step);
    let own_memory = memory;
    var walker = start;
    var is_on_route = passes_gate(route, start.row, seed);
    var place = route + ROUTE_HEAD;
    for (var depth = tables[route] - 1u; depth > 0u; depth--) {
        let next = enter_step(place, seed + depth * DEPTH_STRIDE);
        if tables[place] == RESTART {
            walker = scattered(walker, tables[place + 1u]);
        } else {
            walker = take_map(tables[place], walker, tables[place + 1u]);
        }
        // A point must be bad just where a restart follows.
        is_on_route &= is_good(walker) != (tables[next] == RESTART);
        place = next;
    }
    enter_step(place, seed);
    fixed_draws = tables[TABLE_WORDS + 2u];
    let plot = plot_of(walker, tables[place + 1u]);
    fixed_draws = ALL_DRAWS;
    blur_bits = 0u;
    memory = own_memory;
    return vec4f(plot.xyz, select(0.0, plot.w, is_on_route));
}
