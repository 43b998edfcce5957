// The complete search for the nearest point of the attractor, one invocation a pixel.
// Its twin is src/methods/escape/cpu/complete.rs, and gpu/complete.rs beside it describes the structs.

// For each cell, the range of its candidates; and where its answers go.
@group(0) @binding(0) var<storage, read> cells: array<GpuCell>;
@group(0) @binding(1) var<storage, read> copies: array<GpuCopy>;
// For each pixel: 1 plus the distance in pixels, negated if the pixel is lit, and then the colour.
// An entry left at zero tells the host to search that pixel itself.
@group(0) @binding(2) var<storage, read_write> answers: array<vec2f>;
// The host declares `code`, a GpuPlanarCode, at binding 3.

// A copy of the attractor, in pixels from the pixel's centre. `matrix` holds the two columns.
struct AttractorCopy {
    matrix: vec4f,
    offset: vec2f,
    // The copy turns a place c in the palette into `color.x * c + color.y`.
    color: vec2f,
}

var<private> best: f32;
var<private> best_color: f32;
// The nearest child so far, which the search takes next; the others wait on the stack.
var<private> chosen: AttractorCopy;
var<private> chosen_rank: f32;
var<private> stack: array<AttractorCopy, STACK_COPIES>;
var<private> height: u32;

const NO_RANK = 3e38;

fn load_copy(index: u32, pixel: vec2f) -> AttractorCopy {
    let copy = copies[index];
    let matrix = vec4f(copy.matrix[0], copy.matrix[1], copy.matrix[2], copy.matrix[3]);
    return AttractorCopy(matrix, vec2f(copy.offset[0], copy.offset[1]) - pixel, vec2f(copy.color[0], copy.color[1]));
}

fn uniform_map(index: u32) -> AttractorCopy {
    return AttractorCopy(code.matrices[index], code.offsets_and_colors[index].xy, code.offsets_and_colors[index].zw);
}

fn witness() -> vec2f {
    return vec2f(code.witness_x, code.witness_y);
}

fn at(node: AttractorCopy, point: vec2f) -> vec2f {
    return node.matrix.xy * point.x + node.matrix.zw * point.y + node.offset;
}

fn offer(distance: f32, node: AttractorCopy) {
    best_color = select(best_color, 0.5 * node.color.x + node.color.y, distance < best);
    best = min(best, distance);
}

fn cutoff() -> f32 {
    return min(best - code.slack, best * (1.0 - RELATIVE_SLACK));
}

fn largest(values: vec4f) -> f32 {
    return max(max(values.x, values.y), max(values.z, values.w));
}

fn side_gap(node: AttractorCopy, normal_x: vec4f, normal_y: vec4f, reach: vec4f) -> f32 {
    let m = node.matrix;
    let determinant = m.x * m.w - m.z * m.y;
    let x = m.w * normal_x - m.y * normal_y;
    let y = m.x * normal_y - m.z * normal_x;
    let beyond = select(-1.0, 1.0, determinant < 0.0) * (x * node.offset.x + y * node.offset.y + determinant * reach);
    return largest(beyond * inverseSqrt(x * x + y * y + (CRUSHED_SIDE * dot(m, m) + 1e-30)));
}

// A lower bound on the pixel's distance from the copy; see `PlanarCode::gap`.
fn gap(node: AttractorCopy) -> f32 {
    let pulled = -vec2f(dot(node.matrix.xy, node.offset), dot(node.matrix.zw, node.offset));
    let extent = largest(max(pulled.x * code.corner_x[0] + pulled.y * code.corner_y[0], pulled.x * code.corner_x[1] + pulled.y * code.corner_y[1]));
    let squared = dot(node.offset, node.offset);
    let by_side = max(side_gap(node, code.normal_x[0], code.normal_y[0], code.reach[0]), side_gap(node, code.normal_x[1], code.normal_y[1], code.reach[1]));
    return max(max(by_side, 0.0), (squared - extent) * inverseSqrt(squared + 1e-30));
}

// Tests one child of `parent`, and keeps it for later if it could hold a nearer point. The host
// appends `visit_children`, which calls this for each map.
fn visit(parent: AttractorCopy, map: AttractorCopy) {
    let matrix = parent.matrix.xyxy * map.matrix.xxzz + parent.matrix.zwzw * map.matrix.yyww;
    let child = AttractorCopy(matrix, at(parent, map.offset), vec2f(parent.color.x * map.color.x, parent.color.x * map.color.y + parent.color.y));
    let witness_distance = length(at(child, witness()));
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
            stack[min(height, STACK_COPIES - 1u)] = waiting;
            height++;
        }
    }
}

// Searches up to 32 candidates in order, until a point nearer than `enough` turns up.
// Returns the steps left, or 0 if they or the stack ran out.
fn search_group(first: u32, count: u32, pixel: vec2f, enough: f32, steps: u32) -> u32 {
    var open = 0u;
    for (var index = 0u; index < count; index++) {
        let node = load_copy(first + index, pixel);
        open |= u32(copies[first + index].is_segment != 0u || gap(node) < cutoff()) << index;
    }
    // One flat loop, so that pixels which need different candidates still run in step.
    chosen_rank = NO_RANK;
    height = 0u;
    for (var left = steps; left > 0u && height <= STACK_COPIES; left--) {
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
                node = load_copy(index, pixel);
                is_worth = copies[index].is_segment == 0u;
                let along = clamp(-dot(node.offset, node.matrix.xy) / (dot(node.matrix.xy, node.matrix.xy) + 1e-30), 0.0, 1.0);
                offer(length(at(node, select(vec2f(along, 0.0), witness(), is_worth))), node);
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
    load_code();
    let cell = cells[group.x];
    let pixel = vec2f(vec2u(lane % CELL_SIDE, lane / CELL_SIDE)) + 0.5;
    var steps = code.max_steps;
    best = code.lit;
    // The first round alone decides what is lit; the second measures the distance of the rest.
    for (var round = 0u; round < code.rounds && best >= code.lit; round++) {
        if round == 1u {
            best = 1e30;
            for (var index = cell.first; index < cell.end; index++) {
                let node = load_copy(index, pixel);
                offer(length(at(node, select(vec2f(0.0), witness(), copies[index].is_segment == 0u))), node);
            }
        }
        for (var first = cell.first; first < cell.end; first += 32u) {
            steps = search_group(first, min(cell.end - first, 32u), pixel, select(code.solid, code.lit, round == 1u), steps);
        }
        best = max(best, f32(round) * code.lit);
    }
    if steps > 0u {
        answers[cell.slot * WORKGROUP_SIZE + lane] = vec2f(select(1.0 + best, -1.0 - best, best < code.lit), best_color);
    }
}
