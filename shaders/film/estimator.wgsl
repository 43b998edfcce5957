// Density estimation. Its twin is src/film/estimator.rs, and gpu/estimator.rs beside it describes the structs.
//
// The twin spreads each subsample's light. Here each pixel gathers it, which needs no atomics, and adds it up in
// the same order in any tile. A cell is the square of subsamples under one pixel of the tile or of its border.

// First a zero. Then for each kernel its reach in pixels, and where its weights start. Then the weights, as a
// rectangle for each place within a pixel. A texel has four that lie in a row, and the first texel ends on the first.
@group(0) @binding(1) var kernels: texture_2d<u32>;
// Each of these four is written under its second name, and read by a later dispatch.
// For each bin, its light and the weight of its hits.
@group(0) @binding(2) var lights: texture_2d<u32>;
@group(0) @binding(2) var new_lights: texture_storage_2d<rgba32uint, write>;
@group(0) @binding(3) var weights: texture_2d<u32>;
@group(0) @binding(3) var new_weights: texture_storage_2d<r32uint, write>;
// For each cell, the number of its lit subsamples, and above the low 16 bits the farthest reach among them.
@group(0) @binding(4) var cells: texture_2d<u32>;
@group(0) @binding(4) var new_cells: texture_storage_2d<r32uint, write>;
// Room for STEP² splats for each cell. A splat is a lit subsample: its bin, its reach and its first weights.
@group(0) @binding(5) var splats: texture_2d<u32>;
@group(0) @binding(5) var new_splats: texture_storage_2d<rgba32uint, write>;
// The light of the tile's pixels.
@group(0) @binding(6) var<storage, read_write> estimated: array<vec4f>;
// Work that is finished, which the host compares with what it asked for.
@group(0) @binding(7) var<storage, read_write> finished: atomic<u32>;

// A subsample's hits are counted over an odd square about it, scaled to the size of a pixel. The host adds
// `weight_of_row`, which sums one row of that square.
const HALF = STEP / 2u;
const SIDE = 2u * HALF + 1u;

// An invocation takes RUN bins, WORKGROUP_SIZE apart.
@compute @workgroup_size(WORKGROUP_SIZE)
fn shade_bins(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    load_work();
    load_shading();
    let first = group.x * RUN * WORKGROUP_SIZE;
    for (var bin = first + lane; bin < min(first + RUN * WORKGROUP_SIZE, shading.width * work.film_height); bin += WORKGROUP_SIZE) {
        let weight = weight_in(bin);
        textureStore(new_weights, texel_at(bin), vec4u(bitcast<u32>(weight)));
        if weight > 0.0 {
            textureStore(new_lights, texel_at(bin), bitcast<vec4u>(light_of(bin, weight)));
        }
    }
    if lane == 0u {
        atomicAdd(&finished, 1u);
    }
}

fn weight_at(bin: u32) -> f32 {
    return bitcast<f32>(textureLoad(weights, texel_at(bin), 0).x);
}

fn level_at(bin: u32) -> u32 {
    var weight = 0.0;
    for (var row = 0u; row < SIDE; row++) {
        weight += weight_of_row(bin + (row - HALF) * shading.width - HALF);
    }
    let hits = weight * (f32(STEP * STEP) / f32(SIDE * SIDE) / shading.hit_unit / work.repeats);
    // The nudges keep a whole number from being rounded to its neighbour.
    let beyond = EXACT_HITS + floor(power(hits - EXACT_HITS, work.curve) + 1e-5);
    let level = select(beyond, hits - 1e-4, hits <= EXACT_HITS);
    return select(u32(clamp(level, 0.0, f32(work.last_level))), work.last_level, hits >= work.dense_hits);
}

// An invocation lists the splats of one cell.
@compute @workgroup_size(WORKGROUP_SIZE)
fn find_splats(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    load_work();
    load_shading();
    let columns = work.width + 2u * work.border;
    let cell = id.x;
    if cell >= columns * (work.height + 2u * work.border) {
        return;
    }
    var count = 0u;
    var farthest = 0u;
    let corner = vec2u(cell % columns, cell / columns) * STEP + u32(work.film_offset);
    var within = 0u;
    for (; within < STEP * STEP; within++) {
        // A place before the film's start has wrapped round, and is huge.
        let place = corner + vec2u(within % STEP, within / STEP);
        let is_inside = all(place - HALF < vec2u(shading.width, work.film_height) - 2u * HALF);
        let bin = select(0u, place.y * shading.width + place.x, is_inside);
        if is_inside & (weight_at(bin) > 0.0) {
            let kernel = textureLoad(kernels, texel_at(1u + level_at(bin)), 0);
            let reach = kernel.x;
            let first = kernel.y + within * (2u * reach + 1u) * (2u * reach + 4u);
            textureStore(new_splats, texel_at(cell * STEP * STEP + count), vec4u(bin, reach, first, 0u));
            count++;
            farthest = max(farthest, reach);
        }
    }
    textureStore(new_cells, texel_at(cell), vec4u(count | (farthest << 16u)));
    if (lane == 0u) & (within == STEP * STEP) {
        atomicAdd(&finished, 1u);
    }
}

// The weights of a splat in four pixels of a row, of which the first lies at `offset` from the splat's cell.
fn weights_at(splat: vec4u, offset: vec2i) -> vec4f {
    let size = 2u * splat.y + vec2u(4u, 1u);
    let place = vec2u(offset) + splat.y + vec2u(3u, 0u);
    return bitcast<vec4f>(textureLoad(kernels, texel_at(select(0u, splat.z + place.y * size.x + place.x, all(place < size))), 0));
}

// The index in `estimated` of each pixel in one row of a block. Beyond the tile's edge it repeats the last.
fn pixels_of_row(block: vec2u, row: u32) -> vec4u {
    return min(block.y + row, work.height - 1u) * work.width + min(block.x + vec4u(0u, 1u, 2u, 3u), vec4u(work.width - 1u));
}

fn earlier_row(block: vec2u, row: u32) -> mat4x4f {
    let at = pixels_of_row(block, row);
    return mat4x4f(estimated[at.x], estimated[at.y], estimated[at.z], estimated[at.w]);
}

fn keep_row(block: vec2u, row: u32, sums: mat4x4f) {
    let at = pixels_of_row(block, row);
    // From the right, so that a repeated pixel ends with its own sum.
    if block.y + row < work.height {
        estimated[at.w] = sums[3];
        estimated[at.z] = sums[2];
        estimated[at.y] = sums[1];
        estimated[at.x] = sums[0];
    }
}

// An invocation takes a block of pixels, so that a splat is loaded once for all of them. It is four wide, and has two
// or four BLOCK_ROWS. The cells within the border around it are numbered in rows, and one dispatch takes `first..end`.
@compute @workgroup_size(WORKGROUP_SIZE)
fn gather(@builtin(global_invocation_id) id: vec3u) {
    load_work();
    let blocks_across = (work.width + 3u) / 4u;
    let block = vec2u(id.x % blocks_across * 4u, id.x / blocks_across * BLOCK_ROWS);
    if block.y >= work.height {
        return;
    }
    var sums = array(earlier_row(block, 0u), earlier_row(block, 1u), mat4x4f(), mat4x4f());
    if BLOCK_ROWS > 2u {
        sums[2] = earlier_row(block, 2u);
        sums[3] = earlier_row(block, 3u);
    }

    let grid = vec2u(work.width, work.height) + 2u * work.border;
    let span = 4u + 2u * work.border;
    var next = vec2u(work.first % span, work.first / span);
    var cells_left = work.end - work.first;
    var offset = vec2i(0);
    var splat = 0u;
    var splats_left = 0u;
    // One flat loop over the splats, so that no lane waits while another goes through a fuller cell.
    while (splats_left | cells_left) != 0u {
        while (splats_left == 0u) & (cells_left > 0u) {
            let place = block + next;
            let cell = place.y * grid.x + place.x;
            offset = i32(work.border) - vec2i(next);
            let gap = max(offset, -offset - vec2i(3, i32(BLOCK_ROWS) - 1));
            let head = textureLoad(cells, texel_at(select(0u, cell, all(place < grid))), 0).x;
            splats_left = select(0u, head & 0xffffu, all(place < grid) & (max(gap.x, gap.y) <= i32(head >> 16u)));
            splat = cell * STEP * STEP;
            next = select(vec2u(next.x + 1u, next.y), vec2u(0u, next.y + 1u), next.x + 1u == span);
            cells_left--;
        }
        if splats_left > 0u {
            let own = textureLoad(splats, texel_at(splat), 0);
            let light = bitcast<vec4f>(textureLoad(lights, texel_at(own.x), 0));
            sums[0] += outer(light, weights_at(own, offset));
            sums[1] += outer(light, weights_at(own, offset + vec2i(0, 1)));
            if BLOCK_ROWS > 2u {
                sums[2] += outer(light, weights_at(own, offset + vec2i(0, 2)));
                sums[3] += outer(light, weights_at(own, offset + vec2i(0, 3)));
            }
            splat++;
            splats_left--;
        }
    }

    keep_row(block, 0u, sums[0]);
    keep_row(block, 1u, sums[1]);
    if BLOCK_ROWS > 2u {
        keep_row(block, 2u, sums[2]);
        keep_row(block, 3u, sums[3]);
    }
    atomicAdd(&finished, u32((splats_left | cells_left) == 0u));
}
