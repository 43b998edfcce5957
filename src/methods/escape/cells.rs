//! Runs the complete search over a plan's cells. The host finishes any pixel that a GPU leaves.

use glam::IVec2;
use rayon::prelude::*;

use super::cpu::complete::search;
use super::gpu::complete::decode;
use super::plan::complete::{CELL_PIXELS, CELL_SIDE, Cell, CompletePlan};
use super::plan::copies::NearestPoint;
use crate::device::cpu::vectorized;
use crate::error::Result;
use crate::film::escape::EscapeSample;
use crate::model::PixelRect;
use crate::monitor::Progress;

/// Cells between two reports of progress.
const CELLS_A_REPORT: usize = 64;

/// What `sample` makes of the nearest point to each pixel of `area`. Pixels outside `cells` are dark.
/// `answers` holds what the shader found for each pixel of each cell, or is empty on the CPU.
pub fn search_cells(
    plan: &CompletePlan,
    cells: &[Cell],
    answers: &[[f32; 2]],
    area: PixelRect,
    sample: impl Fn(NearestPoint) -> EscapeSample + Sync,
    progress: &Progress,
) -> Result<Vec<EscapeSample>> {
    let tolerances = &plan.tolerances;
    let search_cell = |stack: &mut Vec<_>, (slot, cell): (usize, &Cell)| {
        let mut samples = [EscapeSample::default(); CELL_PIXELS];
        for (lane, pixel, _) in pixels_within(cell, area) {
            let answer =
                answers.get(slot * CELL_PIXELS + lane).and_then(|&answer| decode(answer, tolerances.lit));
            let center = pixel.as_dvec2() + 0.5;
            let mut nearest = answer.unwrap_or_else(
                || vectorized!(simd => search(simd, &plan.code, tolerances, &cell.candidates, center, stack)),
            );
            nearest.is_certain &= cell.is_complete;
            samples[lane] = sample(nearest);
        }
        if slot % CELLS_A_REPORT == 0 {
            progress.advance(CELLS_A_REPORT as u64)?;
        }
        progress.stop_if_cancelled().map(|()| samples)
    };
    let found: Vec<[EscapeSample; CELL_PIXELS]> =
        cells.par_iter().enumerate().map_init(Vec::new, search_cell).collect::<Result<_>>()?;
    let mut samples = vec![EscapeSample::default(); area.area()];
    for (cell, found) in cells.iter().zip(&found) {
        pixels_within(cell, area).for_each(|(lane, _, index)| samples[index] = found[lane]);
    }
    Ok(samples)
}

/// The pixels of `cell` that lie in `area`. Each comes as its index in the cell, its position in
/// the image, and its index in the area.
fn pixels_within(cell: &Cell, area: PixelRect) -> impl Iterator<Item = (usize, IVec2, usize)> {
    (0..CELL_PIXELS).filter_map(move |lane| {
        let pixel = cell.corner + IVec2::new(lane as i32 % CELL_SIDE, lane as i32 / CELL_SIDE);
        let local = (pixel - area.origin()).as_uvec2();
        let is_within = local.x < area.width && local.y < area.height;
        is_within.then(|| (lane, pixel, local.y as usize * area.width as usize + local.x as usize))
    })
}
