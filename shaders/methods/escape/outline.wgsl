// Bounds on a pixel's distance from a copy, for planar.wgsl. Its twin is src/methods/escape/plan/planar.rs.

fn side_gap(node: AttractorCopy, normal_x: vec4f, normal_y: vec4f, reach: vec4f) -> f32 {
    let m = node.matrix;
    let determinant = m.x * m.w - m.z * m.y;
    let x = m.w * normal_x - m.y * normal_y;
    let y = m.x * normal_y - m.z * normal_x;
    let beyond = select(-1.0, 1.0, determinant < 0.0) * (x * node.offset.x + y * node.offset.y + determinant * reach);
    return largest(beyond * inverseSqrt(x * x + y * y + (CRUSHED_SIDE * dot(m, m) + 1e-30)));
}

fn probe(node: AttractorCopy) -> Probe {
    let pulled = -vec2f(dot(node.matrix.xy, node.offset), dot(node.matrix.zw, node.offset));
    let extent = largest(max(pulled.x * code.outline.corner_x[0] + pulled.y * code.outline.corner_y[0], pulled.x * code.outline.corner_x[1] + pulled.y * code.outline.corner_y[1]));
    let squared = dot(node.offset, node.offset);
    let by_side = max(side_gap(node, code.outline.normal_x[0], code.outline.normal_y[0], code.outline.reach[0]), side_gap(node, code.outline.normal_x[1], code.outline.normal_y[1], code.outline.reach[1]));
    let gap = max(max(by_side, 0.0), (squared - extent) * inverseSqrt(squared + 1e-30));
    return Probe(gap, length(at(node, vec2f(code.middle_x, code.middle_y))));
}
