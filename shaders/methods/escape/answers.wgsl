// Turns the answers of complete.wgsl into a film, one workgroup a cell. Its twin is `sample_from` in
// src/methods/escape/complete.rs, and gpu/answers.rs beside it describes the structs.

struct Report {
    // Cells that were done, which the host compares with what it asked for.
    finished: atomic<u32>,
    // Not 0 if the search left any pixel to the host.
    has_gaps: atomic<u32>,
    // Not 0 if a pixel is dark in a cell whose list of candidates was cut short.
    has_given_up: atomic<u32>,
}

@group(0) @binding(1) var<storage, read> cells: array<CellPlace>;
@group(0) @binding(2) var<storage, read> answers: array<vec2f>;
@group(0) @binding(3) var<storage, read_write> samples: array<EscapeSample>;
@group(0) @binding(4) var<storage, read_write> report: Report;

@compute @workgroup_size(WORKGROUP_SIZE)
fn keep_samples(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    load_numbers();
    if lane == 0u {
        atomicAdd(&report.finished, 1u);
    }
    let cell = cells[group.x];
    let place = vec2u(vec2i(cell.corner[0], cell.corner[1])) + vec2u(lane % CELL_SIDE, lane / CELL_SIDE);
    if any(place >= vec2u(numbers.width, numbers.height)) {
        return;
    }
    let answer = answers[cell.slot * WORKGROUP_SIZE + lane];
    if answer.x == 0.0 {
        atomicStore(&report.has_gaps, 1u);
        return;
    }
    let is_lit = answer.x < 0.0;
    if !is_lit & (cell.is_complete == 0u) {
        atomicStore(&report.has_given_up, 1u);
    }
    // The sign alone says what is lit, however the distance was rounded.
    let distance = abs(answer.x) - 1.0;
    let coverage = clamp((numbers.lit - distance) / max(numbers.lit - numbers.solid, 1e-30), 1e-6, 1.0);
    let time = max(numbers.log_radius - log(max(distance, 1e-30)), 0.0) * numbers.steps_per_log;
    samples[place.y * numbers.width + place.x] = EscapeSample(
        select(0.0, select(coverage, 1.0, numbers.solid >= numbers.lit), is_lit),
        answer.y,
        time,
        u32(max(answer.y + 0.5, 0.0)),
    );
}
