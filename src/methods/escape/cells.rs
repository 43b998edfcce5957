//! Runs the complete search over a plan's cells on the host: for all pixels, or for those that a GPU has left.

use glam::IVec2;
use rayon::prelude::*;

use super::cpu::complete::search;
use super::gpu::complete::{Answer, answer_for};
use super::plan::complete::{CELL_PIXELS, CELL_SIDE, Cell, CompletePlan};
use super::plan::copies::{AttractorCopy, NearestPoint};
use crate::device::cpu::vectorized;
use crate::error::Result;
use crate::film::escape::EscapeSample;
use crate::model::PixelRect;
use crate::monitor::{Monitor, Progress, stop_if_cancelled};

/// Cells between two reports of progress.
const CELLS_A_REPORT: usize = 64;

/// What `sample` makes of the nearest point to each pixel of `area`. Pixels outside `cells` are dark.
pub fn search_cells(
    plan: &CompletePlan,
    cells: &[Cell],
    area: PixelRect,
    sample: impl Fn(NearestPoint) -> EscapeSample + Sync,
    progress: &Progress,
) -> Result<Vec<EscapeSample>> {
    let search_cell = |stack: &mut Vec<_>, (slot, cell): (usize, &Cell)| {
        let mut samples = [EscapeSample::default(); CELL_PIXELS];
        for (lane, pixel, _) in pixels_within(cell, area) {
            samples[lane] = sample(nearest_to(pixel, cell, plan, stack));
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

/// Fills the gaps in the shader's `answers`, and shows each point that it finds to `notice`.
pub fn fill_gaps(
    plan: &CompletePlan,
    cells: &[Cell],
    area: PixelRect,
    answers: &mut [Answer],
    notice: impl Fn(NearestPoint) + Sync,
    monitor: &dyn Monitor,
) -> Result<()> {
    cells.par_iter().zip(answers.par_chunks_mut(CELL_PIXELS)).try_for_each_init(
        Vec::new,
        |stack, (cell, answers)| {
            for (lane, pixel, _) in pixels_within(cell, area) {
                if answers[lane][0] == 0.0 {
                    let nearest = nearest_to(pixel, cell, plan, stack);
                    notice(nearest);
                    answers[lane] = answer_for(nearest, plan.tolerances.lit);
                }
            }
            stop_if_cancelled(monitor)
        },
    )
}

fn nearest_to(
    pixel: IVec2,
    cell: &Cell,
    plan: &CompletePlan,
    stack: &mut Vec<(f64, AttractorCopy)>,
) -> NearestPoint {
    let center = pixel.as_dvec2() + 0.5;
    let nearest =
        vectorized!(simd => search(simd, &plan.code, &plan.tolerances, &cell.candidates, center, stack));
    NearestPoint { is_certain: nearest.is_certain && cell.is_complete, ..nearest }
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
