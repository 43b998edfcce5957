//! Goes over the pixels of a cell, or of a whole area, on the host.

use glam::{DVec2, IVec2};
use rayon::prelude::*;

use super::plan::complete::{CELL_PIXELS, CELL_SIDE};
use crate::error::Result;
use crate::film::escape::EscapeSample;
use crate::model::PixelRect;
use crate::monitor::{Monitor, Progress};

/// The pixels of the cell at `corner` that lie in `area`. Each comes as its index in the cell, its centre in
/// the image, and its index in the area.
pub fn pixels_within(corner: IVec2, area: PixelRect) -> impl Iterator<Item = (usize, DVec2, usize)> {
    (0..CELL_PIXELS).filter_map(move |lane| {
        let pixel = corner + IVec2::new(lane as i32 % CELL_SIDE, lane as i32 / CELL_SIDE);
        let local = (pixel - area.origin()).as_uvec2();
        if local.x >= area.width || local.y >= area.height {
            return None;
        }
        Some((lane, pixel.as_dvec2() + 0.5, local.y as usize * area.width as usize + local.x as usize))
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
