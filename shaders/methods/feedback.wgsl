// One pass of image feedback: each target pixel gathers from the copies that reach it.
// Its twin is src/methods/feedback/cpu/. The structs are described in plan/ beside it, and the
// texels in src/film/texel.rs.

struct Blocks {
    target_width: u32,
    target_height: u32,
    // Added to a block's `first` and `end`, modulo 2^32, it gives their places in `words`.
    list_shift: u32,
    // Blocks, as four words each, and then the lists of stamps that they index.
    words: array<u32>,
}

@group(0) @binding(0) var<storage, read> source: array<vec2u>;
@group(0) @binding(1) var<storage, read_write> image: array<vec2u>;
// Word 0 counts the finished rows of blocks and workgroups of `apply_optics`, for the host to check. Word
// 1 is set if any pixel is lit, and word 2 if any has changed.
@group(0) @binding(2) var<storage, read_write> report: array<atomic<u32>, 3>;
@group(0) @binding(3) var<storage, read> stamps: array<Stamp>;
@group(0) @binding(4) var<storage, read> blocks: Blocks;
@group(0) @binding(5) var<storage, read> optics: Optics;

const SMALLEST_NORMAL = 1.1754944e-38;

fn pack(payload: vec3f) -> u32 {
    if !HAS_RGB {
        return bitcast<u32>(payload.x);
    }
    let steps = vec3u(sqrt(saturate(payload)) * 1023.0 + 0.5);
    return steps.x | (steps.y << 10u) | (steps.z << 20u);
}

fn unpack(word: u32) -> vec3f {
    if !HAS_RGB {
        return vec3f(bitcast<f32>(word), 0.0, 0.0);
    }
    let roots = vec3f((vec3u(word) >> vec3u(0u, 10u, 20u)) & vec3u(1023u)) / 1023.0;
    return roots * roots;
}

fn pack_offset(offset: vec2f) -> u32 {
    let steps = vec2u(offset * OFFSET_STEPS + 32768.5);
    return steps.x | (steps.y << 16u);
}

fn unpack_offset(word: u32) -> vec2f {
    return (vec2f(vec2u(word & 0xffffu, word >> 16u)) - 32768.0) / OFFSET_STEPS;
}

fn recolor(payload: vec3f, stamp: Stamp) -> vec3f {
    return select(vec3f(payload.x * stamp.color[0] + stamp.color[1], 0.0, 0.0), payload, HAS_RGB);
}

// Narrows `range` to where |slope v + value| <= reach. The small terms make a slope of zero
// give all of the range or none of it.
fn narrow(range: vec2f, slope: f32, value: f32, reach: f32) -> vec2f {
    let inverse = 1.0 / select(slope, 1e-12, abs(slope) < 1e-12);
    let middle = -value * inverse;
    let half_width = (reach + 1e-6) * abs(inverse);
    return vec2f(max(range.x, middle - half_width), min(range.y, middle + half_width));
}

fn apply_stamp(stamp: Stamp, pixel: vec2i, held: vec2u) -> vec2u {
    let across = vec2f(stamp.matrix[0], stamp.matrix[1]);
    let down = vec2f(stamp.matrix[2], stamp.matrix[3]);
    let reach = vec2f(stamp.reach[0], stamp.reach[1]);
    let spread = vec2f(stamp.spread[0], stamp.spread[1]);
    let local = vec2f(pixel - vec2i(stamp.anchor[0], stamp.anchor[1]));
    let origin = vec2f(stamp.offset[0], stamp.offset[1]) - vec2f(stamp.frame[0], stamp.frame[1]) * local.x - vec2f(stamp.frame[2], stamp.frame[3]) * local.y;
    let last = vec2f(vec2u(stamp.source_size[0], stamp.source_size[1]) - 1u);

    var rows = narrow(vec2f(0.0, last.y), across.x * down.y - down.x * across.y, across.x * origin.y - across.y * origin.x, dot(abs(across), reach.yx));
    rows = narrow(rows, down.x, origin.x + across.x * last.x / 2.0, reach.x + abs(across.x) * last.x / 2.0);
    rows = narrow(rows, down.y, origin.y + across.y * last.x / 2.0, reach.y + abs(across.y) * last.x / 2.0);

    var result = held;
    var nearest = min(dot(unpack_offset(held.x), unpack_offset(held.x)), KEEP_RADIUS * KEEP_RADIUS);
    var amount = 0.0;
    var payload = vec3f(0.0);
    for (var row = ceil(rows.x); row <= rows.y; row += 1.0) {
        let start = origin + down * row;
        let columns = narrow(narrow(vec2f(0.0, last.x), across.x, start.x, reach.x), across.y, start.y, reach.y);
        let first = stamp.source_corner + u32(i32(row)) * stamp.source_stride;
        for (var column = ceil(columns.x); column <= columns.y; column += 1.0) {
            let texel = source[first + u32(i32(column))];
            let place = start + across * column;
            if IS_SET {
                let offset = unpack_offset(texel.x);
                let point = place + across * offset.x + down * offset.y;
                if texel.x != 0u && dot(point, point) < nearest {
                    nearest = dot(point, point);
                    result = vec2u(pack_offset(point), pack(recolor(unpack(texel.y), stamp)));
                }
            } else {
                let overlap = max(min(place + 0.5, spread / 2.0) - max(place - 0.5, -spread / 2.0), vec2f(0.0));
                let weight = overlap.x * overlap.y * bitcast<f32>(texel.x);
                amount += weight;
                payload += weight * unpack(texel.y);
            }
        }
    }
    var added = amount * stamp.gain / (spread.x * spread.y);
    added = select(added, min(added, 1.0), IS_OPTICAL);
    if !IS_SET && added >= SMALLEST_NORMAL {
        let total = bitcast<f32>(held.x) + added;
        result = vec2u(bitcast<u32>(total), pack(mix(unpack(held.y), recolor(payload / amount, stamp), added / total)));
    }
    return result;
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn gather(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let block = 4u * group.x;
    let pixel = vec2u(blocks.words[block] + lane % BLOCK_SIDE, blocks.words[block + 1u] + lane / BLOCK_SIDE);
    let end = blocks.words[block + 3u] + blocks.list_shift;
    var entry = end;
    if pixel.x < blocks.target_width && pixel.y < blocks.target_height {
        let index = pixel.y * blocks.target_width + pixel.x;
        var texel = image[index];
        for (entry = blocks.words[block + 2u] + blocks.list_shift; entry < end; entry++) {
            texel = apply_stamp(stamps[blocks.words[entry]], vec2i(pixel), texel);
        }
        image[index] = texel;
    }
    if lane % BLOCK_SIDE == 0u && entry == end {
        atomicAdd(&report[0], 1u);
    }
}

// Applies the threshold and the aperture, and compares the image with its source.
@compute @workgroup_size(WORKGROUP_SIZE)
fn apply_optics(@builtin(global_invocation_id) id: vec3u) {
    let index = optics.first + id.x;
    if index >= optics.end {
        return;
    }
    var texel = image[index];
    let old = source[index].x;
    let pixel = vec2f(vec2u(index % optics.width, index / optics.width));
    let map = optics.aperture_from_pixel;
    let place = vec2f(map[0], map[1]) * pixel.x + vec2f(map[2], map[3]) * pixel.y + vec2f(map[4], map[5]);
    let has_threshold = optics.threshold > 0.0;
    if dot(place, place) > 1.0 || (has_threshold && bitcast<f32>(texel.x) < optics.threshold) {
        texel = vec2u(0u);
    } else if has_threshold {
        texel.x = bitcast<u32>(1.0);
    }
    image[index] = texel;
    let change = abs(bitcast<f32>(texel.x) - bitcast<f32>(old));
    // Reading first keeps most invocations from writing to one hot address.
    if texel.x != 0u && atomicLoad(&report[1]) == 0u {
        atomicStore(&report[1], 1u);
    }
    if select(change > STEADY * bitcast<f32>(old), texel.x != old, IS_SET) && atomicLoad(&report[2]) == 0u {
        atomicStore(&report[2], 1u);
    }
    if id.x % WORKGROUP_SIZE == 0u {
        atomicAdd(&report[0], 1u);
    }
}
