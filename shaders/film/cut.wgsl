// Copies part of an accumulator into wide bins, for developing. Its twin is `cut` in src/film/store.rs, and
// gpu/store.rs beside that describes the structs.

// Wide bins, or packed ones as in src/film/gpu/words.rs.
@group(0) @binding(1) var<storage, read> strip: array<vec2u>;
// Four sums a bin, each a low and a high word. They start as zeros if subsamples are MERGED.
@group(0) @binding(2) var<storage, read_write> bins: array<vec4u>;
@group(0) @binding(3) var<storage, read> spills: array<SpilledBin>;
// Workgroups that have finished, which the host compares with what it asked for.
@group(0) @binding(4) var<storage, read_write> finished: atomic<u32>;

// Four numbers modulo 2^64.
struct Sums {
    low: vec4u,
    high: vec4u,
}

fn wide_sums(first: vec4u, second: vec4u) -> Sums {
    return Sums(vec4u(first.xz, second.xz), vec4u(first.yw, second.yw));
}

fn put(bin: u32, sums: Sums) {
    bins[2u * bin] = vec4u(sums.low.x, sums.high.x, sums.low.y, sums.high.y);
    bins[2u * bin + 1u] = vec4u(sums.low.z, sums.high.z, sums.low.w, sums.high.w);
}

fn add(bin: u32, more: Sums) {
    let sums = wide_sums(bins[2u * bin], bins[2u * bin + 1u]);
    let low = sums.low + more.low;
    put(bin, Sums(low, sums.high + more.high + vec4u(low < more.low)));
}

fn fields_of(word: vec2u) -> vec4u {
    return (word.xxyy >> vec4u(0u, 16u, 0u, 16u)) & vec4u(0xffffu);
}

fn sums_at(index: u32) -> Sums {
    if IS_WIDE {
        let first = 4u * index;
        return wide_sums(vec4u(strip[first], strip[first + 1u]), vec4u(strip[first + 2u], strip[first + 3u]));
    }
    if NEAREST {
        return Sums(vec4u(strip[index].x, 0u, 0u, 0u), vec4u(0u));
    }
    let carries = fields_of(strip[work.strip_bins + index]);
    let sums = fields_of(strip[index]) | (carries << vec4u(16u));
    if !HAS_COLOR {
        return Sums(vec4u(sums.x, 0u, 0u, 0u), vec4u(0u));
    }
    // Each carry also ran on into the next field.
    let received = vec4u(0u, carries.xyz);
    return Sums(sums - received, vec4u(0u) - vec4u(sums < received));
}

// Gives `bin` those of its subsamples that lie in this strip.
fn cut_bin(bin: u32) {
    let corner = vec2i(work.left, work.top) + vec2i(vec2u(bin % work.width, bin / work.width) * MERGED);
    let last = vec2i(vec2u(work.store_width, work.store_height)) - 1;
    for (var within = 0u; within < MERGED * MERGED; within++) {
        let place = vec2u(clamp(corner + vec2i(vec2u(within % MERGED, within / MERGED)), vec2i(0), last));
        // A place before the strip wraps round to a huge number.
        let row = place.y - work.strip_row;
        let index = row * work.store_width + place.x - work.strip_column;
        if (row < work.strip_rows) & (index < work.strip_bins) {
            if MERGED == 1u { put(bin, sums_at(index)); } else { add(bin, sums_at(index)); }
        }
    }
}

// An invocation takes RUN items, WORKGROUP_SIZE apart. These are its first, and the end of its workgroup's.
fn items_of(group: u32, lane: u32) -> vec2u {
    let first = group * RUN * WORKGROUP_SIZE;
    return vec2u(first + lane, min(first + RUN * WORKGROUP_SIZE, work.count));
}

fn report(lane: u32) {
    if lane == 0u {
        atomicAdd(&finished, 1u);
    }
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn cut(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    load_work();
    let items = items_of(group.x, lane);
    for (var bin = items.x; bin < items.y; bin += WORKGROUP_SIZE) {
        cut_bin(bin);
    }
    report(lane);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn add_spills(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    load_work();
    let items = items_of(group.x, lane);
    for (var item = items.x; item < items.y; item += WORKGROUP_SIZE) {
        add(spills[item].bin, Sums(spills[item].low, spills[item].high));
    }
    report(lane);
}
