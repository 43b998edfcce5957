// Bounds on a pixel's distance from a copy, for planar.wgsl, where copies overlap heavily. Its twins are
// src/methods/escape/plan/crowded.rs and src/geometry/hull_table.rs, which describe the tables.

@group(0) @binding(6) var<storage, read> edges: array<vec4f>;
@group(0) @binding(7) var<storage, read> extremes: array<vec4f>;
@group(0) @binding(8) var<storage, read> witnesses: array<vec2f>;

fn turn_of(direction: vec2f) -> f32 {
    let across = clamp(direction.x / (abs(direction.x) + abs(direction.y) + 1e-30), -1.0, 1.0);
    return select(1.0 - across, 3.0 + across, direction.y < 0.0) * QUARTER;
}

fn determinant_of(node: AttractorCopy) -> f32 {
    return node.matrix.x * node.matrix.w - node.matrix.z * node.matrix.y;
}

// Where the copy's inverse sends the pixel, times the determinant.
fn scaled_place(node: AttractorCopy) -> vec2f {
    return node.matrix.zy * node.offset.yx - node.matrix.wx * node.offset;
}

fn pulled_back(node: AttractorCopy, direction: vec2f) -> vec2f {
    return vec2f(dot(node.matrix.xy, direction), dot(node.matrix.zw, direction));
}

fn witness_of(node: AttractorCopy) -> vec2f {
    let determinant = determinant_of(node);
    let place = (scaled_place(node) * determinant + pulled_back(node, -node.offset) * THIN_SQUARED)
        / (determinant * determinant + THIN_SQUARED * (dot(node.matrix, node.matrix) + THIN_SQUARED));
    let side = f32(code.side);
    let cell = vec2u(vec2i(clamp((place + 1.0) * (0.5 * side), vec2f(0.0), vec2f(side - 1.0))));
    return at(node, witnesses[cell.y * code.side + cell.x]);
}

fn reach_along(direction: vec2f) -> f32 {
    let turn = turn_of(direction);
    return mix(extremes[i32(turn)].z, extremes[i32(turn) + 1].z, fract(turn)) * (abs(direction.x) + abs(direction.y));
}

fn probe(node: AttractorCopy) -> Probe {
    let witness = witness_of(node);
    let vertex = at(node, extremes[i32(turn_of(pulled_back(node, -witness)) + 0.5)].xy);
    let way = nearest_between(witness, vertex - witness);
    let along_way = (dot(way, node.offset) - reach_along(pulled_back(node, -way))) * inverseSqrt(dot(way, way) + 1e-30);

    let determinant = determinant_of(node);
    let sign = select(1.0, -1.0, determinant < 0.0);
    let place = scaled_place(node);
    let edge = edges[i32(turn_of((place - vec2f(code.middle_x, code.middle_y) * determinant) * sign))].xyz;
    let side = node.matrix.zw * edge.x - node.matrix.xy * edge.y;
    let beyond_edge = (dot(edge.xy, place) - edge.z * determinant) * sign
        * inverseSqrt(dot(side, side) + CRUSHED_SIDE * dot(node.matrix, node.matrix) + 1e-30);
    return Probe(max(max(along_way, beyond_edge), 0.0), sqrt(min(dot(witness, witness), dot(vertex, vertex))));
}
