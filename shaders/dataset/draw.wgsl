// Draws training pictures, many codes in one dispatch. Its twin is src/dataset/draw/cpu.rs. In that
// folder, plan.rs describes the method and gpu.rs describes `GpuPicture`.

@group(0) @binding(0) var<storage, read> pictures: array<GpuPicture>;
// Four words for each picture: how far it reaches to the left of, below, to the right of and above the
// origin. Each holds the bits of a float without its sign, which sort as the floats do, with NaN last.
@group(0) @binding(1) var<storage, read_write> reaches: array<atomic<u32>>;
// For each picture, a grid that holds the key of the latest point in each pixel, or 0 for none.
@group(0) @binding(2) var<storage, read_write> keys: array<atomic<u32>>;
// Steps walked and words written, which the host compares with what it asked for.
@group(0) @binding(3) var<storage, read_write> finished: atomic<u32>;
// Four pixels a word, and WORDS words a picture.
@group(0) @binding(4) var<storage, read_write> pixels: array<u32>;
// For each picture, its rows as PNG holds them and then those of the picture turned. A row has ROW_WORDS words.
@group(0) @binding(5) var<storage, read_write> rows: array<u32>;
// Red, green and blue for each value of a pixel, from the low byte up.
@group(0) @binding(6) var<storage, read> palette: array<u32>;

const SIZE = vec2u(WIDTH, HEIGHT);
const STRIDE = WIDTH + PATCH;
const CELLS = STRIDE * (HEIGHT + PATCH);
const SIGN_BIT = 0x80000000u;

fn table_of(picture: GpuPicture) -> TablePlace {
    return TablePlace(picture.coefficients, picture.thresholds, picture.maps, 0u);
}

// Walker 0 plots from its first step, and the others after the transient.
fn first_plotted(picture: GpuPicture, index: u32) -> u32 {
    return select(picture.transient, 0u, index == 0u);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn find_ranges(@builtin(global_invocation_id) id: vec3u) {
    let picture_index = id.x / WALKERS;
    let index = id.x % WALKERS;
    let picture = pictures[picture_index];
    var walker = new_walker(vec2u(picture.ensemble.seed[0], picture.ensemble.seed[1]), index);
    var reach = vec4u(0u);
    var walked = 0u;
    for (var sample = index; sample < picture.ensemble.samples; sample += WALKERS) {
        walker = advance(walker, table_of(picture));
        let bits = bitcast<vec2u>(walker.low.xy);
        let size = select(vec2u(0u), bits & vec2u(~SIGN_BIT), sample >= first_plotted(picture, index));
        let is_negative = bits >= vec2u(SIGN_BIT);
        reach = max(reach, vec4u(select(vec2u(0u), size, is_negative), select(size, vec2u(0u), is_negative)));
        walked++;
    }
    atomicMax(&reaches[4u * picture_index], reach.x);
    atomicMax(&reaches[4u * picture_index + 1u], reach.y);
    atomicMax(&reaches[4u * picture_index + 2u], reach.z);
    atomicMax(&reaches[4u * picture_index + 3u], reach.w);
    atomicAdd(&finished, walked);
}

fn load_reach(first: u32) -> vec2f {
    return bitcast<vec2f>(vec2u(atomicLoad(&reaches[first]), atomicLoad(&reaches[first + 1u])));
}

fn keep(picture_index: u32, point: vec2f, low: vec2f, scale: vec2f, key: u32) {
    // The cell is clamped as an integer, so that even a walk that has overflowed stays in its own grid.
    let cell = min(vec2u(vec2i(fma(point - low, scale, vec2f(f32(PAD))))), SIZE - 1u) + PATCH;
    atomicMax(&keys[picture_index * CELLS + cell.y * STRIDE + cell.x], key);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn plot(@builtin(global_invocation_id) id: vec3u) {
    let picture_index = id.x / WALKERS;
    let index = id.x % WALKERS;
    let picture = pictures[picture_index];
    let low = -load_reach(4u * picture_index);
    let extent = load_reach(4u * picture_index + 2u) - low;
    let scale = select(vec2f(0.0), vec2f(SPAN_X, SPAN_Y) / extent, extent > vec2f(1.0 / LARGEST_COORDINATE));
    if index == 0u {
        keep(picture_index, vec2f(0.0), low, scale, 1u);
    }
    var walker = new_walker(vec2u(picture.ensemble.seed[0], picture.ensemble.seed[1]), index);
    var walked = 0u;
    for (var sample = index; sample < picture.ensemble.samples; sample += WALKERS) {
        walker = advance(walker, table_of(picture));
        if sample >= first_plotted(picture, index) {
            keep(picture_index, walker.low.xy, low, scale, sample + 2u);
        }
        walked++;
    }
    atomicAdd(&finished, walked);
}

// The value of one pixel, as in `HueImage`. With patches, the latest point whose patch covers the
// pixel decides it, and that point's random 3×3 mask says whether it is lit.
fn shade(picture_index: u32, pixel: u32, salt: u32) -> u32 {
    let corner = picture_index * CELLS + (HEIGHT - 1u - pixel / WIDTH) * STRIDE + pixel % WIDTH;
    var key = 0u;
    var is_lit = 1u;
    if HAS_PATCHES {
        for (var part = 0u; part < PATCH * PATCH; part++) {
            key = max(key, (atomicLoad(&keys[corner + part / PATCH * STRIDE + part % PATCH]) << 4u) | part);
        }
        let mask = (((hash((key >> 4u) ^ salt) >> 16u) * 511u) >> 16u) + 1u;
        is_lit = (mask >> (key & 15u)) & 1u;
        key >>= 4u;
    } else {
        key = atomicLoad(&keys[corner + PATCH * STRIDE + PATCH]);
    }
    return select(((key - 1u) & HUE_MASK) + 1u, 0u, min(key, is_lit) == 0u);
}

// An invocation takes RUN words, WORKGROUP_SIZE apart so that neighbours read neighbouring keys.
@compute @workgroup_size(WORKGROUP_SIZE)
fn resolve(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let picture_index = group.x / RESOLVE_GROUPS;
    let salt = pictures[picture_index].ensemble.seed[0];
    let first = group.x % RESOLVE_GROUPS * RUN * WORKGROUP_SIZE;
    var resolved = 0u;
    for (var word = first + lane; word < min(first + RUN * WORKGROUP_SIZE, WORDS); word += WORKGROUP_SIZE) {
        var packed = 0u;
        for (var byte = 0u; byte < 4u; byte++) {
            packed |= shade(picture_index, min(4u * word + byte, WIDTH * HEIGHT - 1u), salt) << (8u * byte);
        }
        pixels[picture_index * WORDS + word] = packed;
        resolved++;
    }
    atomicAdd(&finished, resolved);
}

// Word `word` of the `rows` of one picture. The twin is `packed_rows` in src/dataset/encode.rs.
fn packed(picture_index: u32, word: u32) -> u32 {
    let bits = select(8u, 1u, IS_ONE_BIT);
    let row = word / ROW_WORDS;
    var packed = 0u;
    for (var part = 0u; part < 32u / bits; part++) {
        let sample = word % ROW_WORDS * (32u / bits) + part;
        let column = select(sample, sample / 3u, IS_RGB);
        let upright = row % HEIGHT * WIDTH + min(column, WIDTH - 1u);
        let pixel = select(upright, WIDTH * HEIGHT - 1u - upright, row >= HEIGHT);
        var value = (pixels[picture_index * WORDS + pixel / 4u] >> (pixel % 4u * 8u)) & 0xffu;
        if IS_RGB {
            value = (palette[value] >> (sample % 3u * 8u)) & 0xffu;
        }
        // A byte's first pixel is in its top bit.
        packed |= select(0u, value, column < WIDTH) << select(part * 8u, part ^ 7u, IS_ONE_BIT);
    }
    return packed;
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn pack(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let picture_index = group.x / PACK_GROUPS;
    let words = 2u * HEIGHT * ROW_WORDS;
    let first = group.x % PACK_GROUPS * RUN * WORKGROUP_SIZE;
    var written = 0u;
    for (var word = first + lane; word < min(first + RUN * WORKGROUP_SIZE, words); word += WORKGROUP_SIZE) {
        rows[picture_index * words + word] = packed(picture_index, word);
        written++;
    }
    atomicAdd(&finished, written);
}
