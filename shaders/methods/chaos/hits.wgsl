// Takes the hits of runs.wgsl to the film. src/film/gpu/words.rs describes its words, which are written here as two
// halves of 32 bits. The host adds `add_to_word`, which calls a strip's own function.

struct Report {
    // Steps taken, which the host compares with what it asked for.
    finished: atomic<u32>,
    spill_count: atomic<u32>,
    // Not 0 once any point has landed in the film.
    is_lit: atomic<u32>,
    padding: u32,
    // A bin, and a bit for each carry out of its word of carries: bits 0, 16, 1 and 17 for the four fields.
    spills: array<vec2u>,
}

@group(0) @binding(3) var<storage, read_write> report: Report;

// The two halves of a strip.
const SUMS = 0u;
const CARRIES = 1u;
const NO_BIN = 0xffffffffu;

// The carries out of the two 16-bit fields of `before`, when `amounts` and a `carry` of 0 or 1 are added to it.
fn carries_of(before: u32, amounts: u32, carry: u32) -> u32 {
    let after = before + amounts + carry;
    return (((before & amounts) | ((before | amounts) & ~after)) >> 15u) & 0x10001u;
}

// Adds two words to those of `bin`. A single hit has no carries of its own.
fn add_to_film(bin: u32, fields: vec2u, own_carries: vec2u) {
    let carries = add_to_word(bin, SUMS, fields) + own_carries;
    if (carries.x | carries.y) != 0u {
        let spilled = add_to_word(bin, CARRIES, carries);
        if (spilled.x | spilled.y) != 0u {
            // The host sees from the count if the list has run over.
            report.spills[min(atomicAdd(&report.spill_count, 1u), MOST_SPILLS - 1u)] = vec2u(bin, spilled.x | (spilled.y << 1u));
        }
    }
}
