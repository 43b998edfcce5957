// Adds recorded hits to a film as runs.wgsl would, and walks nothing. Its twin is src/methods/chaos/runs/replay.rs.

// The two words that each hit adds, and the number of the first hit.
@group(0) @binding(0) var<uniform> work: vec4u;
// The bin of each of RECORDED_HITS hits.
@group(0) @binding(1) var<storage, read> hits: array<u32>;

@compute @workgroup_size(GROUP_SIZE)
fn replay(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let amounts = work.xy;
    let first = work.z + group.x * GROUP_SIZE * STEPS + lane;
    choose_hot_bins(lane, hits[first % RECORDED_HITS]);
    workgroupBarrier();
    var step = 0u;
    for (; step < STEPS; step++) {
        add_hit(hits[(first + step * GROUP_SIZE) % RECORDED_HITS], amounts);
    }
    empty_hot_bins(lane);
    atomicAdd(&report.finished, step);
}
