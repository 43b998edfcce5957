// One strip of the film of runs.wgsl. The host repeats this with NUMBER and BINDING filled in, since a
// function cannot be given a buffer.
//
// A bin is four words, each a pair of 16-bit halves. The first two sum weight and red, and green and
// blue, so that a hit takes only two atomics. The other two count the carries out of those halves.

@group(0) @binding(BINDING) var<storage, read_write> strip_NUMBER: array<atomic<u32>>;

fn add_to_strip_NUMBER(word: u32, pairs: vec2u) {
    if NEAREST {
        atomicMax(&strip_NUMBER[word], pairs.x);
        return;
    }
    var carries = vec2u(carries_of(atomicAdd(&strip_NUMBER[word], pairs.x), pairs.x), 0u);
    if HAS_COLOR {
        carries.y = carries_of(atomicAdd(&strip_NUMBER[word + 1u], pairs.y), pairs.y);
    }
    // One loop serves both words, since lavapipe pays for a branch that no lane takes.
    while (carries.x | carries.y) != 0u {
        let is_second = carries.x == 0u;
        let own = select(carries.x, carries.y, is_second);
        let at = word + 2u + u32(is_second);
        if is_due(atomicAdd(&strip_NUMBER[at], own), own) {
            spill(NUMBERu * STRIP_WORDS + at, atomicExchange(&strip_NUMBER[at], 0u));
        }
        carries = vec2u(0u, select(carries.y, 0u, is_second));
    }
}
