// Escape time, one invocation a pixel: the published greedy orbit, and the complete search.
// The twins are src/cpu/reference/greedy.rs and src/cpu/escape.rs; the structs are described in
// src/gpu/greedy.rs and src/gpu/complete.rs. Each entry point is assembled with its own half.

//# greedy

@group(0) @binding(0) var<storage, read> round: Round;
@group(0) @binding(1) var<storage, read> inverses: array<Inverse>;
// Six numbers a tuple: the matrix by columns, then the offset.
@group(0) @binding(2) var<storage, read> tuples: array<f32>;
@group(0) @binding(3) var<storage, read_write> orbits: array<Orbit>;
// Pixels whose orbit has ended.
@group(0) @binding(4) var<storage, read_write> finished: atomic<u32>;

fn apply(map: array<f32, 6>, point: vec2f) -> vec2f {
    return vec2f(map[0], map[1]) * point.x + vec2f(map[2], map[3]) * point.y + vec2f(map[4], map[5]);
}

// Equation 5: the first map of the tuple whose image lies nearest the point.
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
        point = apply(BALL_FROM_PIXEL, vec2f(pixel) + 0.5);
        orbit.time = select(-1.0, 0.0, dot(point, point) > 1.0);
        orbit.color[0] = 1.0;
    }
    for (var step = 0u; step < round.steps && orbit.is_done == 0u; step++) {
        orbit.map = choose_map(point);
        let inverse = inverses[orbit.map];
        let next = apply(inverse.map, point);
        var cost = inverse.gain;
        if !HAS_CONSTANT_COSTS {
            // Equation 7.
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
        orbit.is_done = u32(orbit.spent > BUDGET || dot(point, point) > POINT_OF_NO_RETURN * POINT_OF_NO_RETURN);
    }
    orbit.point = array(point.x, point.y);
    orbits[index] = orbit;
    if orbit.is_done != 0u {
        atomicAdd(&finished, 1u);
    }
}

//# complete

// For each cell, the range of its candidates; and where its answers go.
@group(0) @binding(0) var<storage, read> cells: array<CellJob>;
@group(0) @binding(1) var<storage, read> copies: array<CopyJob>;
// For each pixel, one more than the distance (negated if it is lit), and the colour.
// Zero leaves the pixel to the host.
@group(0) @binding(2) var<storage, read_write> answers: array<vec2f>;

// A copy of the attractor, in pixels from the pixel's centre. `matrix` holds the two columns.
struct Node {
    matrix: vec4f,
    offset: vec2f,
    // Keep and add.
    color: vec2f,
}

var<private> best: f32;
var<private> best_color: f32;
// The nearest child so far, which the search takes next; the others wait on the stack.
var<private> chosen: Node;
var<private> chosen_rank: f32;
var<private> stack: array<Node, STACK_NODES>;
var<private> height: u32;

const NO_RANK = 3e38;

fn load_node(index: u32, pixel: vec2f) -> Node {
    let copy = copies[index];
    let matrix = vec4f(copy.matrix[0], copy.matrix[1], copy.matrix[2], copy.matrix[3]);
    return Node(matrix, vec2f(copy.offset[0], copy.offset[1]) - pixel, vec2f(copy.color[0], copy.color[1]));
}

fn at(node: Node, point: vec2f) -> vec2f {
    return node.matrix.xy * point.x + node.matrix.zw * point.y + node.offset;
}

fn offer(distance: f32, node: Node) {
    best_color = select(best_color, 0.5 * node.color.x + node.color.y, distance < best);
    best = min(best, distance);
}

fn cutoff() -> f32 {
    return min(best - SLACK, best * (1.0 - RELATIVE_SLACK));
}

fn largest(values: vec4f) -> f32 {
    return max(max(values.x, values.y), max(values.z, values.w));
}

fn side_gap(node: Node, normal_x: vec4f, normal_y: vec4f, reach: vec4f) -> f32 {
    let m = node.matrix;
    let determinant = m.x * m.w - m.z * m.y;
    let x = m.w * normal_x - m.y * normal_y;
    let y = m.x * normal_y - m.z * normal_x;
    let beyond = select(-1.0, 1.0, determinant < 0.0) * (x * node.offset.x + y * node.offset.y + determinant * reach);
    return largest(beyond * inverseSqrt(x * x + y * y + (CRUSHED_SIDE * dot(m, m) + 1e-30)));
}

// A lower bound on the pixel's distance from the copy; see `Shape::gap`.
fn gap(node: Node) -> f32 {
    let pulled = -vec2f(dot(node.matrix.xy, node.offset), dot(node.matrix.zw, node.offset));
    let extent = largest(max(pulled.x * CORNER_X0 + pulled.y * CORNER_Y0, pulled.x * CORNER_X1 + pulled.y * CORNER_Y1));
    let squared = dot(node.offset, node.offset);
    let by_side = max(side_gap(node, NORMAL_X0, NORMAL_Y0, REACH0), side_gap(node, NORMAL_X1, NORMAL_Y1, REACH1));
    return max(max(by_side, 0.0), (squared - extent) * inverseSqrt(squared + 1e-30));
}

// Weighs one child. src/gpu/complete.rs adds `visit_children`, which calls this for each map.
fn visit(parent: Node, map: Node) {
    let matrix = parent.matrix.xyxy * map.matrix.xxzz + parent.matrix.zwzw * map.matrix.yyww;
    let child = Node(matrix, at(parent, map.offset), vec2f(parent.color.x * map.color.x, parent.color.x * map.color.y + parent.color.y));
    let witness_distance = length(at(child, WITNESS));
    offer(witness_distance, child);
    let child_gap = gap(child);
    if child_gap < cutoff() {
        let rank = child_gap + 0.1 * witness_distance;
        var waiting = child;
        let is_first = chosen_rank == NO_RANK;
        if rank < chosen_rank {
            waiting = chosen;
            chosen = child;
            chosen_rank = rank;
        }
        if !is_first {
            stack[min(height, STACK_NODES - 1u)] = waiting;
            height++;
        }
    }
}

// Searches up to 32 candidates in order, until a point nearer than `enough` turns up.
// Returns the steps left, or 0 if they or the stack ran out.
fn search_group(first: u32, count: u32, pixel: vec2f, enough: f32, steps: u32) -> u32 {
    var open = 0u;
    for (var index = 0u; index < count; index++) {
        let node = load_node(first + index, pixel);
        open |= u32(copies[first + index].is_segment != 0u || gap(node) < cutoff()) << index;
    }
    // One flat loop, so that pixels which need different candidates still run in step.
    chosen_rank = NO_RANK;
    height = 0u;
    for (var left = steps; left > 0u && height <= STACK_NODES; left--) {
        if best < enough || (chosen_rank == NO_RANK && height == 0u && open == 0u) {
            return left;
        }
        var node = chosen;
        var is_worth = true;
        if chosen_rank == NO_RANK {
            if height > 0u {
                height--;
                node = stack[height];
            } else {
                let index = first + firstTrailingBit(open);
                open &= open - 1u;
                node = load_node(index, pixel);
                is_worth = copies[index].is_segment == 0u;
                let along = clamp(-dot(node.offset, node.matrix.xy) / (dot(node.matrix.xy, node.matrix.xy) + 1e-30), 0.0, 1.0);
                offer(length(at(node, select(vec2f(along, 0.0), WITNESS, is_worth))), node);
            }
            is_worth = is_worth && best >= enough && gap(node) < cutoff();
        }
        chosen_rank = NO_RANK;
        if is_worth {
            visit_children(node);
        }
    }
    return 0u;
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn search(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let cell = cells[group.x];
    let pixel = vec2f(vec2u(lane % CELL_SIDE, lane / CELL_SIDE)) + 0.5;
    var steps = MAX_STEPS;
    best = LIT;
    // The first round alone decides what is lit; the second measures the distance of the rest.
    for (var round = 0u; round < ROUNDS && best >= LIT; round++) {
        if round == 1u {
            best = 1e30;
            for (var index = cell.first; index < cell.end; index++) {
                let node = load_node(index, pixel);
                offer(length(at(node, select(vec2f(0.0), WITNESS, copies[index].is_segment == 0u))), node);
            }
        }
        for (var first = cell.first; first < cell.end; first += 32u) {
            steps = search_group(first, min(cell.end - first, 32u), pixel, select(SOLID, LIT, round == 1u), steps);
        }
        best = max(best, f32(round) * LIT);
    }
    if steps > 0u {
        answers[cell.slot * WORKGROUP_SIZE + lane] = vec2f(select(1.0 + best, -1.0 - best, best < LIT), best_color);
    }
}
