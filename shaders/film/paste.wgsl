// Spreads a tile's finished blocks into rows of 8-bit RGBA, for a texture. Its twin is `assemble` in
// src/film/gpu/blocks.rs, and paste.rs beside that describes the struct.

// The pixels of one lit block after another, with CHANNELS bytes each.
@group(0) @binding(1) var<storage, read> blocks: array<u32>;
// For each block of the tile, in rows, its place among those; or DARK.
@group(0) @binding(2) var<storage, read> places: array<u32>;
@group(0) @binding(3) var<storage, read_write> rows: array<u32>;
// Workgroups that have finished, which the host compares with what it asked for.
@group(0) @binding(4) var<storage, read_write> finished: atomic<u32>;

fn rgba_of(pixel: u32) -> u32 {
    var rgba = select(0xff000000u, 0u, CHANNELS == 4u);
    for (var channel = 0u; channel < max(CHANNELS, 3u); channel++) {
        let byte = pixel * CHANNELS + channel % CHANNELS;
        rgba |= ((blocks[byte / 4u] >> (8u * (byte % 4u))) & 0xffu) << (8u * channel);
    }
    return rgba;
}

// A workgroup takes one block. The rows have room for whole blocks.
@compute @workgroup_size(WORKGROUP_SIZE)
fn paste(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    load_work();
    let place = places[group.x];
    let corner = vec2u(group.x % work.columns, group.x / work.columns) * BLOCK_SIDE;
    for (var pixel = lane; pixel < BLOCK_SIDE * BLOCK_SIDE; pixel += WORKGROUP_SIZE) {
        var rgba = work.dark_pixel;
        if place != DARK {
            rgba = rgba_of(place * BLOCK_SIDE * BLOCK_SIDE + pixel);
        }
        rows[(corner.y + pixel / BLOCK_SIDE) * work.stride + corner.x + pixel % BLOCK_SIDE] = rgba;
    }
    if lane == 0u {
        atomicAdd(&finished, 1u);
    }
}
