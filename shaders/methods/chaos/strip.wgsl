// One strip of the film of runs.wgsl. The host repeats this with NUMBER and BINDING filled in, since a
// function cannot be given a buffer.
//
// A bin is four words, each a pair of 16-bit halves. The first two sum weight and red, and green and
// blue, so that a hit takes only two atomics. The other two count the carries out of those halves.

@group(0) @binding(BINDING) var<storage, read_write> strip_NUMBER: array<atomic<u32>>;

fn add_pair_NUMBER(word: u32, pair: u32) {
    let carries = carries_of(atomicAdd(&strip_NUMBER[word], pair), pair);
    if carries != 0u && is_due(atomicAdd(&strip_NUMBER[word + 2u], carries), carries) {
        spill(NUMBERu * STRIP_WORDS + word + 2u, atomicExchange(&strip_NUMBER[word + 2u], 0u));
    }
}

fn add_to_strip_NUMBER(word: u32, pairs: vec2u) {
    if NEAREST {
        atomicMax(&strip_NUMBER[word], pairs.x);
        return;
    }
    add_pair_NUMBER(word, pairs.x);
    if HAS_COLOR {
        add_pair_NUMBER(word + 1u, pairs.y);
    }
}
