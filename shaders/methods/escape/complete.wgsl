// The complete search for the nearest point of the attractor, one invocation a pixel.
// Its twin is src/methods/escape/cpu/complete.rs, and gpu/complete.rs beside it describes the structs.
//
// planar.wgsl or spatial.wgsl says what a copy is. That is an `AttractorCopy`, whose `offset` is in pixels from
// the pixel's centre, and which turns a place c in the palette into `color.x * c + color.y`. With it come
// `copies` at binding 1, `load_code`, `load_copy`, `is_segment`, `nearest_on_segment` and `visit_children`,
// and `probe`, which is as in the trait `SearchedCode`.

// For each cell, the range of its candidates; and where its answers go.
@group(0) @binding(0) var<storage, read> cells: array<GpuCell>;
// For each pixel: 1 plus the distance in pixels, negated if the pixel is lit, and then the colour.
// An entry left at zero tells the host to search that pixel itself.
@group(0) @binding(2) var<storage, read_write> answers: array<vec2f>;
// The host declares `limits`, its SearchLimits, at binding 3.

// No point of a copy is nearer than `gap`, and one is as near as `witness`.
struct Probe {
    gap: f32,
    witness: f32,
}

var<private> best: f32;
var<private> best_color: f32;
// The nearest child so far, which the search takes next; the others wait on the stack.
var<private> chosen: AttractorCopy;
var<private> chosen_rank: f32;
var<private> stack: array<AttractorCopy, STACK_COPIES>;
var<private> height: u32;
// Whether a copy found no room on the stack. A near point may still settle the pixel.
var<private> has_lost_copy: bool;

const NO_RANK = 3e38;

fn largest(values: vec4f) -> f32 {
    return max(max(values.x, values.y), max(values.z, values.w));
}

fn color_after(outer: vec2f, inner: vec2f) -> vec2f {
    return vec2f(outer.x * inner.x, outer.x * inner.y + outer.y);
}

fn offer(distance: f32, node: AttractorCopy) {
    best_color = select(best_color, 0.5 * node.color.x + node.color.y, distance < best);
    best = min(best, distance);
}

fn cutoff() -> f32 {
    return min(best - limits.slack, best * (1.0 - RELATIVE_SLACK));
}

// Tests a child, and keeps it for later if it could hold a nearer point.
fn visit(child: AttractorCopy) {
    let probed = probe(child);
    offer(probed.witness, child);
    if probed.gap < cutoff() {
        let rank = probed.gap + 0.1 * probed.witness;
        var waiting = child;
        let is_first = chosen_rank == NO_RANK;
        if rank < chosen_rank {
            waiting = chosen;
            chosen = child;
            chosen_rank = rank;
        }
        if !is_first {
            stack[min(height, STACK_COPIES - 1u)] = waiting;
            has_lost_copy |= height == STACK_COPIES;
            height = min(height + 1u, STACK_COPIES);
        }
    }
}

// Searches up to 32 candidates in order, until a point nearer than `enough` turns up.
// Returns the steps left, or 0 if they ran out.
fn search_group(first: u32, count: u32, pixel: vec2f, enough: f32, steps: u32) -> u32 {
    var open = 0u;
    for (var index = 0u; index < count; index++) {
        let node = load_copy(first + index, pixel);
        open |= u32(is_segment(first + index) || probe(node).gap < cutoff()) << index;
    }
    // One flat loop, so that pixels which need different candidates still run in step.
    chosen_rank = NO_RANK;
    height = 0u;
    for (var left = steps; left > 0u; left--) {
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
                is_worth = !is_segment(index);
            }
            let probed = probe(node);
            offer(select(length(nearest_on_segment(node)), probed.witness, is_worth), node);
            is_worth = is_worth && best >= enough && probed.gap < cutoff();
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
    load_limits();
    load_code();
    let cell = cells[group.x];
    let pixel = vec2f(vec2u(lane % CELL_SIDE, lane / CELL_SIDE)) + 0.5;
    var steps = limits.max_steps;
    best = limits.lit;
    // The first round alone decides what is lit; the second measures the distance of the rest.
    for (var round = 0u; round < limits.rounds && best >= limits.lit; round++) {
        if round == 1u {
            best = 1e30;
            for (var index = cell.first; index < cell.end; index++) {
                let node = load_copy(index, pixel);
                offer(select(probe(node).witness, length(node.offset), is_segment(index)), node);
            }
        }
        let enough = select(limits.solid, limits.lit, round == 1u);
        for (var first = cell.first; first < cell.end && best >= enough; first += 32u) {
            steps = search_group(first, min(cell.end - first, 32u), pixel, enough, steps);
        }
        steps = select(steps, 0u, has_lost_copy && best >= enough);
        best = max(best, f32(round) * limits.lit);
    }
    if steps > 0u {
        answers[cell.slot * WORKGROUP_SIZE + lane] = vec2f(select(1.0 + best, -1.0 - best, best < limits.lit), best_color);
    }
}
