// The integer hash lowbias32. Its twin is `hash` in src/walker/cpu.rs.

fn hash(input: u32) -> u32 {
    var bits = (input ^ (input >> 16u)) * FIRST_HASH_FACTOR;
    bits = (bits ^ (bits >> 15u)) * SECOND_HASH_FACTOR;
    return bits ^ (bits >> 16u);
}
