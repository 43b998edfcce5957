// The copies of any bounded code, for complete.wgsl. Its twin is src/methods/escape/plan/spatial.rs, and
// gpu/spatial.rs beside that describes the structs.

@group(0) @binding(1) var<storage, read> copies: array<GpuSpatialCopy>;
// The host declares `code`, a GpuOutline for each plane, at binding 4.
@group(0) @binding(5) var<storage, read> maps: array<GpuSpatialMap>;

// A column of `planes` is one plane's matrix, as its two columns. Planes that are not in use are zero.
struct AttractorCopy {
    planes: mat3x4f,
    offset: vec2f,
    color: vec2f,
    innermost: u32,
}

fn load_copy(index: u32, pixel: vec2f) -> AttractorCopy {
    let copy = copies[index];
    let planes = mat3x4f(copy.planes[0], copy.planes[1] * f32(PLANES > 1u), copy.planes[2] * f32(PLANES > 2u));
    return AttractorCopy(planes, copy.offset_and_color.xy - pixel, copy.offset_and_color.zw, copy.innermost);
}

fn is_segment(index: u32) -> bool {
    return false;
}

fn nearest_on_segment(node: AttractorCopy) -> vec2f {
    return node.offset;
}

fn product(matrix: vec4f, columns: vec4f) -> vec4f {
    return matrix.xyxy * columns.xxzz + matrix.zwzw * columns.yyww;
}

// The pictures of two states at once, without the copy's offset.
fn pictures(node: AttractorCopy, states: array<vec4f, 3>) -> vec4f {
    var sum = product(node.planes[0], states[0]);
    if PLANES > 1u {
        sum += product(node.planes[1], states[1]);
    }
    if PLANES > 2u {
        sum += product(node.planes[2], states[2]);
    }
    return sum;
}

fn norms_of(node: AttractorCopy) -> vec3f {
    return vec3f(dot(node.planes[0], node.planes[0]), dot(node.planes[1], node.planes[1]), dot(node.planes[2], node.planes[2]));
}

fn leading_plane(norms: vec3f) -> u32 {
    return select(u32(norms.y > norms.x), 2u, norms.z > max(norms.x, norms.y));
}

fn of_plane(plane: u32, first: vec4f, second: vec4f, third: vec4f) -> vec4f {
    return select(select(first, second, plane == 1u), third, plane == 2u);
}

fn farthest(x: vec4f, y: vec4f, corner_x: vec4f, corner_y: vec4f) -> vec4f {
    return max(
        max(x * corner_x.x + y * corner_y.x, x * corner_x.y + y * corner_y.y),
        max(x * corner_x.z + y * corner_y.z, x * corner_x.w + y * corner_y.w),
    );
}

fn reach_in_plane(matrix: vec4f, outline: GpuOutline, x: vec4f, y: vec4f) -> vec4f {
    let pulled_x = x * matrix.x + y * matrix.y;
    let pulled_y = x * matrix.z + y * matrix.w;
    return max(
        farthest(pulled_x, pulled_y, outline.corner_x[0], outline.corner_y[0]),
        farthest(pulled_x, pulled_y, outline.corner_x[1], outline.corner_y[1]),
    );
}

// The widest gap along any of four directions.
fn gap_along(node: AttractorCopy, x: vec4f, y: vec4f) -> f32 {
    var reach = x * node.offset.x + y * node.offset.y + reach_in_plane(node.planes[0], code[0], x, y);
    if PLANES > 1u {
        reach += reach_in_plane(node.planes[1], code[1], x, y);
    }
    if PLANES > 2u {
        reach += reach_in_plane(node.planes[2], code[2], x, y);
    }
    return largest(-reach * inverseSqrt(x * x + y * y + 1e-30));
}

// The widest gap that one `four` of the leading plane's sides leave.
fn gap_beside(node: AttractorCopy, four: u32) -> f32 {
    let plane = leading_plane(norms_of(node));
    let matrix = of_plane(plane, node.planes[0], node.planes[1], node.planes[2]);
    let m = select(matrix, -matrix, matrix.x * matrix.w < matrix.z * matrix.y);
    let x = of_plane(plane, code[0].normal_x[four], code[1].normal_x[four], code[2].normal_x[four]);
    let y = of_plane(plane, code[0].normal_y[four], code[1].normal_y[four], code[2].normal_y[four]);
    return gap_along(node, m.w * x - m.y * y, m.x * y - m.z * x);
}

fn probe(node: AttractorCopy) -> Probe {
    let witness = node.offset + pictures(node, maps[node.innermost].points).zw;
    let by_side = max(gap_beside(node, 0u), gap_beside(node, 1u));
    return Probe(max(max(by_side, gap_along(node, -witness.xxxx, -witness.yyyy)), 0.0), length(witness));
}

fn visit_children(node: AttractorCopy) {
    let norms = norms_of(node);
    let leading = leading_plane(norms);
    let others = dot(sqrt(norms), vec3f(vec3u(0u, 1u, 2u) != vec3u(leading)));
    let twins = u32(SQUARED_DIAGONAL * others * others <= limits.blur * limits.blur) << leading;
    for (var map = 0u; map < MAPS; map++) {
        let is_barred = HAS_TABLE && ((maps[node.innermost].earlier[map / 32u] >> (map % 32u)) & 1u) == 0u;
        if is_barred || (maps[map].is_twin & twins) != 0u {
            continue;
        }
        var planes = mat3x4f(pictures(node, maps[map].blocks[0]), vec4f(), vec4f());
        if PLANES > 1u {
            planes[1] = pictures(node, maps[map].blocks[1]);
        }
        if PLANES > 2u {
            planes[2] = pictures(node, maps[map].blocks[2]);
        }
        let color = color_after(node.color, vec2f(maps[map].color[0], maps[map].color[1]));
        visit(AttractorCopy(planes, node.offset + pictures(node, maps[map].points).xy, color, map));
    }
}
