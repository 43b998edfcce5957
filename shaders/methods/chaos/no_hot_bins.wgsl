// In place of hot_bins.wgsl, for a kernel that adds every hit to the film. It takes no workgroup memory.

const HAS_HOT_BINS = false;

fn choose_hot_bins(lane: u32, bin: u32) {}

fn add_hit(bin: u32, amounts: vec2u) {
    add_to_film(bin, amounts, vec2u(0u));
}

fn empty_hot_bins(lane: u32) {}
