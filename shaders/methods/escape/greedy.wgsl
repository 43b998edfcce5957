// The greedy orbit of Valantinas and Žumbakis, one invocation a pixel.
// Its twin is src/methods/escape/cpu/greedy.rs, and gpu/greedy.rs beside it describes the structs.

@group(0) @binding(0) var<storage, read> round: Round;
@group(0) @binding(1) var<storage, read> inverses: array<GpuInverse>;
// Six numbers a tuple: the matrix by columns, then the offset.
@group(0) @binding(2) var<storage, read> tuples: array<f32>;
@group(0) @binding(3) var<storage, read_write> orbits: array<GreedyOrbit>;
// The number of pixels whose orbit has ended, and then of the workgroups that have made the film.
@group(0) @binding(4) var<storage, read_write> finished: atomic<u32>;
@group(0) @binding(5) var<storage, read_write> samples: array<EscapeSample>;

fn apply(map: array<f32, 6>, point: vec2f) -> vec2f {
    return vec2f(map[0], map[1]) * point.x + vec2f(map[2], map[3]) * point.y + vec2f(map[4], map[5]);
}

// Equation 5 of the paper. A tuple is τ inverse maps composed. This finds the tuple that moves the
// point least, and returns its first map.
fn choose_map(point: vec2f) -> u32 {
    var nearest = 3e38;
    var best = 0u;
    for (var index = 0u; index < TUPLES; index++) {
        let at = 6u * index;
        let tuple = array(tuples[at], tuples[at + 1u], tuples[at + 2u], tuples[at + 3u], tuples[at + 4u], tuples[at + 5u]);
        let jump = apply(tuple, point) - point;
        let squared = dot(jump, jump);
        best = select(best, index, squared < nearest);
        nearest = min(nearest, squared);
    }
    return best / TUPLES_PER_MAP;
}

// Takes up to `round.steps` steps and saves the orbit, so that a long one goes on in the next round.
@compute @workgroup_size(WORKGROUP_SIZE)
fn follow(@builtin(global_invocation_id) id: vec3u) {
    let index = round.first + id.x;
    if id.x >= round.count {
        return;
    }
    var orbit = orbits[index];
    if orbit.is_done != 0u {
        return;
    }
    var point = vec2f(orbit.point[0], orbit.point[1]);
    if orbit.steps == 0u {
        let pixel = vec2i(round.corner[0], round.corner[1]) + vec2i(vec2u(index % round.width, index / round.width));
        point = apply(round.ball_from_pixel, vec2f(pixel) + 0.5);
        orbit.time = select(-1.0, 0.0, dot(point, point) > 1.0);
        orbit.color[0] = 1.0;
    }
    let budget = round.budget;
    let point_of_no_return = round.point_of_no_return;
    for (var step = 0u; step < round.steps && orbit.is_done == 0u; step++) {
        orbit.map = choose_map(point);
        let inverse = inverses[orbit.map];
        let next = apply(inverse.map, point);
        var cost = inverse.gain;
        if !HAS_CONSTANT_COSTS {
            // Equation 7 of the paper: the step costs the log of how much it magnifies the distance
            // from the map's fixed point.
            let fixed_point = vec2f(inverse.fixed_point[0], inverse.fixed_point[1]);
            cost = max(cost, log(max(distance(next, fixed_point), 1e-30) / max(distance(point, fixed_point), 1e-30)));
        }
        if orbit.time < 0.0 && dot(next, next) > 1.0 {
            orbit.time = f32(orbit.steps) + 1.0 - log(length(next)) / log(length(next) / max(length(point), 1e-30));
        }
        orbit.domain = select(orbit.domain, orbit.map, orbit.steps == 0u);
        orbit.color = array(orbit.color[0] * inverse.color[0], orbit.color[0] * inverse.color[1] + orbit.color[1]);
        orbit.spent += cost;
        orbit.steps++;
        point = next;
        orbit.is_done = u32(orbit.spent > budget || dot(point, point) > point_of_no_return * point_of_no_return);
    }
    orbit.point = array(point.x, point.y);
    orbits[index] = orbit;
    if orbit.is_done != 0u {
        atomicAdd(&finished, 1u);
    }
}

// Turns the ended orbits into a film.
@compute @workgroup_size(WORKGROUP_SIZE)
fn keep_samples(@builtin(global_invocation_id) id: vec3u) {
    if id.x < round.count {
        let orbit = orbits[id.x];
        let point = vec2f(orbit.point[0], orbit.point[1]);
        let color = 0.5 * orbit.color[0] + orbit.color[1];
        samples[id.x] = EscapeSample(f32(dot(point, point) <= 1.0), color, max(orbit.time, 0.0), orbit.domain);
    }
    count_workgroup(id.x);
}

// Gives their domains to a film that the complete search has made.
@compute @workgroup_size(WORKGROUP_SIZE)
fn keep_domains(@builtin(global_invocation_id) id: vec3u) {
    if id.x < round.count {
        samples[id.x].domain = orbits[id.x].domain;
    }
    count_workgroup(id.x);
}

fn count_workgroup(invocation: u32) {
    if invocation % WORKGROUP_SIZE == 0u {
        atomicAdd(&finished, 1u);
    }
}
