// The copies of a planar code, for complete.wgsl. The bounds on them come from outline.wgsl or crowded.wgsl.
// The structs are described in src/methods/escape/gpu/planar.rs, which also appends `visit_children`.

@group(0) @binding(1) var<storage, read> copies: array<GpuCopy>;
// The host declares `code`, a GpuPlanarCode, at binding 4.
@group(0) @binding(5) var<storage, read> maps: array<GpuCopy>;

// `matrix` holds the two columns.
struct AttractorCopy {
    matrix: vec4f,
    offset: vec2f,
    color: vec2f,
}

fn unpacked(copy: GpuCopy) -> AttractorCopy {
    let matrix = vec4f(copy.matrix[0], copy.matrix[1], copy.matrix[2], copy.matrix[3]);
    return AttractorCopy(matrix, vec2f(copy.offset[0], copy.offset[1]), vec2f(copy.color[0], copy.color[1]));
}

fn load_copy(index: u32, pixel: vec2f) -> AttractorCopy {
    let copy = unpacked(copies[index]);
    return AttractorCopy(copy.matrix, copy.offset - pixel, copy.color);
}

fn is_segment(index: u32) -> bool {
    return copies[index].is_segment != 0u;
}

// The point nearest the pixel on the segment that runs from `start` as far as `along`.
fn nearest_between(start: vec2f, along: vec2f) -> vec2f {
    return start + along * clamp(-dot(start, along) / (dot(along, along) + 1e-30), 0.0, 1.0);
}

fn nearest_on_segment(node: AttractorCopy) -> vec2f {
    return nearest_between(node.offset, node.matrix.xy);
}

fn uniform_map(index: u32) -> AttractorCopy {
    return AttractorCopy(code.matrices[index], code.offsets_and_colors[index].xy, code.offsets_and_colors[index].zw);
}

fn at(node: AttractorCopy, point: vec2f) -> vec2f {
    return node.matrix.xy * point.x + node.matrix.zw * point.y + node.offset;
}

fn child_of(parent: AttractorCopy, map: AttractorCopy) -> AttractorCopy {
    let matrix = parent.matrix.xyxy * map.matrix.xxzz + parent.matrix.zwzw * map.matrix.yyww;
    return AttractorCopy(matrix, at(parent, map.offset), color_after(parent.color, map.color));
}
