// Copies a tile's part of one strip of the film of runs.wgsl into wide bins, for developing.
// Its twin is `cut` in src/methods/chaos/runs/pass.rs, and device_film.rs beside it describes the structs.

// See strip.wgsl.
@group(0) @binding(1) var<storage, read> strip: array<vec4u>;
// Four sums a bin, each a low and a high word.
@group(0) @binding(2) var<storage, read_write> bins: array<vec4u>;
@group(0) @binding(3) var<storage, read> spills: array<SpilledBin>;
// Workgroups that have finished, which the host compares with what it asked for.
@group(0) @binding(4) var<storage, read_write> finished: atomic<u32>;

// A 64-bit number over WEIGHT_DIVISOR, which has at most 16 bits, by long division.
fn divided(low: u32, high: u32) -> vec2u {
    let middle = ((high % WEIGHT_DIVISOR) << 16u) | (low >> 16u);
    let last = ((middle % WEIGHT_DIVISOR) << 16u) | (low & 0xffffu);
    return vec2u(((middle / WEIGHT_DIVISOR) << 16u) | (last / WEIGHT_DIVISOR), high / WEIGHT_DIVISOR);
}

// Writes wide bin `bin`, if it comes from this strip. What has spilled from it is given in two halves.
fn widen(bin: u32, spilled_low: vec4u, spilled_high: vec4u) {
    let index = work.first_bin + bin / work.width * work.film_width + bin % work.width;
    if index >= work.strip_bins {
        return;
    }
    let words = strip[index];
    if NEAREST {
        bins[2u * bin] = vec4u(words.x, 0u, 0u, 0u);
        bins[2u * bin + 1u] = vec4u(0u);
        return;
    }
    let shifts = vec4u(0u, 16u, 0u, 16u);
    let sums = ((words.xxyy >> shifts) & vec4u(0xffffu)) | ((words.zzww >> shifts) << vec4u(16u));
    // Each carry out of a low half also went into the high one.
    let surplus = vec4u(0u, words.z & 0xffffu, 0u, words.w & 0xffffu);
    var low = sums + spilled_low;
    var high = spilled_high + vec4u(low < sums) - vec4u(low < surplus);
    low -= surplus;
    high = (high << vec4u(SHIFT)) | ((low >> vec4u(1u)) >> vec4u(31u - SHIFT));
    low <<= vec4u(SHIFT);
    bins[2u * bin] = vec4u(divided(low.x, high.x), low.y, high.y);
    bins[2u * bin + 1u] = vec4u(low.z, high.z, low.w, high.w);
}

// An invocation takes RUN bins, WORKGROUP_SIZE apart. They are all the tile's, or else those that have spilled.
@compute @workgroup_size(WORKGROUP_SIZE)
fn cut(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    load_work();
    let first = group.x * RUN * WORKGROUP_SIZE;
    for (var item = first + lane; item < min(first + RUN * WORKGROUP_SIZE, work.count); item += WORKGROUP_SIZE) {
        if OF_SPILLS {
            widen(spills[item].bin, spills[item].low, spills[item].high);
        } else {
            widen(item, vec4u(0u), vec4u(0u));
        }
    }
    if lane == 0u {
        atomicAdd(&finished, 1u);
    }
}
