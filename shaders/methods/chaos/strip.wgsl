// One strip of the film of runs.wgsl. The host repeats this with NUMBER and BINDING filled in, since a
// function cannot be given a buffer.

// Four words a bin.
@group(0) @binding(BINDING) var<storage, read_write> strip_NUMBER: array<atomic<u32>>;

// Returns the words as they were, or zeros where they cannot wrap.
fn add_to_strip_NUMBER(word: u32, amounts: vec4u) -> vec4u {
    if NEAREST {
        atomicMax(&strip_NUMBER[word], amounts.x);
        return vec4u(0u);
    }
    var before = vec4u(atomicAdd(&strip_NUMBER[word], amounts.x), 0u, 0u, 0u);
    if HAS_COLOR {
        before.y = atomicAdd(&strip_NUMBER[word + 1u], amounts.y);
        before.z = atomicAdd(&strip_NUMBER[word + 2u], amounts.z);
        before.w = atomicAdd(&strip_NUMBER[word + 3u], amounts.w);
    }
    return before;
}
