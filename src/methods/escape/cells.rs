//! Runs a search on the host: over all pixels, over a plan's cells, or for the pixels that a GPU has left.

use glam::{DVec2, IVec2};
use rayon::prelude::*;

use super::cpu::complete::{Stack, search};
use super::gpu::complete::{Answer, answer_for};
use super::plan::complete::{CELL_PIXELS, CELL_SIDE, Cell, CompletePlan};
use super::plan::copies::{NearestPoint, SearchedCode};
use crate::device::cpu::vectorized;
use crate::error::Result;
use crate::film::escape::EscapeSample;
use crate::model::PixelRect;
use crate::monitor::{Monitor, Progress, stop_if_cancelled};

/// Cells between two reports of progress.
const CELLS_A_REPORT: usize = 64;

/// What `sample` makes of the nearest point to each pixel of `area`. Pixels outside `cells` are dark.
pub fn search_cells<Code: SearchedCode>(
    plan: &CompletePlan<Code>,
    cells: &[Cell<Code::Matrix>],
    area: PixelRect,
    sample: impl Fn(NearestPoint) -> EscapeSample + Sync,
    progress: &Progress,
) -> Result<Vec<EscapeSample>> {
    let search_cell = |stack: &mut Stack<Code>, (slot, cell): (usize, &Cell<Code::Matrix>)| {
        let mut samples = [EscapeSample::default(); CELL_PIXELS];
        for (lane, pixel, _) in pixels_within(cell.corner, area) {
            samples[lane] = sample(nearest_to(pixel, cell, plan, stack));
        }
        if slot % CELLS_A_REPORT == 0 {
            progress.advance(CELLS_A_REPORT as u64)?;
        }
        progress.stop_if_cancelled().map(|()| samples)
    };
    let found: Vec<[EscapeSample; CELL_PIXELS]> =
        cells.par_iter().enumerate().map_init(Stack::<Code>::new, search_cell).collect::<Result<_>>()?;
    let mut samples = vec![EscapeSample::default(); area.area()];
    for (cell, found) in cells.iter().zip(&found) {
        pixels_within(cell.corner, area).for_each(|(lane, _, index)| samples[index] = found[lane]);
    }
    Ok(samples)
}

/// Fills the gaps in the shader's `answers`, and shows each point that it finds to `notice`.
pub fn fill_gaps<Code: SearchedCode>(
    plan: &CompletePlan<Code>,
    cells: &[Cell<Code::Matrix>],
    area: PixelRect,
    answers: &mut [Answer],
    notice: impl Fn(NearestPoint) + Sync,
    monitor: &dyn Monitor,
) -> Result<()> {
    cells.par_iter().zip(answers.par_chunks_mut(CELL_PIXELS)).try_for_each_init(
        Stack::<Code>::new,
        |stack, (cell, answers)| {
            for (lane, pixel, _) in pixels_within(cell.corner, area) {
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

fn nearest_to<Code: SearchedCode>(
    pixel: IVec2,
    cell: &Cell<Code::Matrix>,
    plan: &CompletePlan<Code>,
    stack: &mut Stack<Code>,
) -> NearestPoint {
    let center = pixel.as_dvec2() + 0.5;
    let nearest =
        vectorized!(simd => search(simd, &plan.code, &plan.tolerances, &cell.candidates, center, stack));
    NearestPoint { is_certain: nearest.is_certain && cell.is_complete, ..nearest }
}

/// The pixels of the cell at `corner` that lie in `area`. Each comes as its index in the cell, its position in
/// the image, and its index in the area.
fn pixels_within(corner: IVec2, area: PixelRect) -> impl Iterator<Item = (usize, IVec2, usize)> {
    (0..CELL_PIXELS).filter_map(move |lane| {
        let pixel = corner + IVec2::new(lane as i32 % CELL_SIDE, lane as i32 / CELL_SIDE);
        let local = (pixel - area.origin()).as_uvec2();
        let is_within = local.x < area.width && local.y < area.height;
        is_within.then(|| (lane, pixel, local.y as usize * area.width as usize + local.x as usize))
    })
}

/// Calls `sample` with the centre of each pixel of `area`.
pub fn sample_each(
    area: PixelRect,
    sample: impl Fn(DVec2) -> EscapeSample + Sync,
    monitor: &dyn Monitor,
) -> Result<Vec<EscapeSample>> {
    let mut samples = vec![EscapeSample::default(); area.area()];
    let progress = Progress::new(monitor, area.height.into());
    samples.par_chunks_mut(area.width as usize).enumerate().try_for_each(|(row, line)| {
        for (column, place) in line.iter_mut().enumerate() {
            *place = sample(area.origin().as_dvec2() + DVec2::new(column as f64, row as f64) + 0.5);
        }
        progress.advance(1)
    })?;
    Ok(samples)
}
