// Maps read from buffers, laid out as `MapTable` in src/walker/tables.rs.

@group(0) @binding(COEFFICIENTS_BINDING) var<storage, read> coefficients: array<f32>;
@group(0) @binding(THRESHOLDS_BINDING) var<storage, read> thresholds: array<u32>;

// The map that `draw` chooses, by binary search. Its index is the number of thresholds at or below
// the draw; the last threshold is above every draw.
fn look_up_map(table: TablePlace, previous: u32, draw: u32) -> u32 {
    let row = table.thresholds + previous * table.row_stride;
    let last = table.maps - 1u;
    var map = 0u;
    for (var jump = 1u << firstLeadingBit(last | 1u); jump > 0u; jump >>= 1u) {
        map += select(0u, jump, draw >= thresholds[row + min(map + jump - 1u, last)]);
    }
    return map;
}
