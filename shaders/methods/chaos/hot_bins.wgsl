// In some flames one bin takes a fifth of all the hits, and a card adds to one address only once in a cycle. So each
// workgroup sums some bins in its own memory: those that its walkers stand on when the dispatch begins.

const HAS_HOT_BINS = true;
const HOT_SLOTS = GROUP_SIZE;
var<workgroup> hot_bins: array<u32, HOT_SLOTS>;
var<workgroup> hot_sums: array<atomic<u32>, 4u * HOT_SLOTS>;

fn slot_of(bin: u32) -> u32 {
    return ((bin * 0x9e3779b1u) >> 24u) % HOT_SLOTS;
}

// FXC refuses an `atomicLoad` here, since it takes no atomic operation for a first write.
fn take_hot_sum(field: u32, slot: u32) -> u32 {
    return atomicExchange(&hot_sums[field * HOT_SLOTS + slot], 0u);
}

// Each lane offers one `bin`, in the place of its slot's first sum. A hot one is offered by many, and so is likely to
// be the one that stays. A barrier must come before any hit.
fn choose_hot_bins(lane: u32, bin: u32) {
    for (var field = 0u; field < 4u; field++) {
        atomicStore(&hot_sums[field * HOT_SLOTS + lane], select(0u, NO_BIN, field == 0u));
    }
    workgroupBarrier();
    if bin != NO_BIN {
        atomicStore(&hot_sums[slot_of(bin)], bin);
    }
    workgroupBarrier();
    hot_bins[lane] = take_hot_sum(0u, lane);
}

fn add_hit(bin: u32, amounts: vec2u) {
    let slot = slot_of(bin);
    if hot_bins[slot] != bin {
        add_to_film(bin, amounts, vec2u(0u));
        return;
    }
    atomicAdd(&hot_sums[slot], amounts.x & 0xffffu);
    if HAS_COLOR {
        atomicAdd(&hot_sums[HOT_SLOTS + slot], amounts.x >> 16u);
        atomicAdd(&hot_sums[2u * HOT_SLOTS + slot], amounts.y & 0xffffu);
        atomicAdd(&hot_sums[3u * HOT_SLOTS + slot], amounts.y >> 16u);
    }
}

// Moves the sums of this lane's slot into the film.
fn empty_hot_bins(lane: u32) {
    workgroupBarrier();
    // Each sum's high bits run on into the next, as if they had been carried out of its field.
    let weight = take_hot_sum(0u, lane);
    let red = take_hot_sum(1u, lane) + (weight >> 16u);
    let green = take_hot_sum(2u, lane) + (red >> 16u);
    let blue = take_hot_sum(3u, lane) + (green >> 16u);
    if weight > 0u {
        let fields = (vec2u(weight, green) & vec2u(0xffffu)) | (vec2u(red, blue) << vec2u(16u));
        let carries = (vec2u(weight, green) >> vec2u(16u)) | (vec2u(red, blue) & vec2u(0xffff0000u));
        add_to_film(hot_bins[lane], fields, carries);
    }
}
