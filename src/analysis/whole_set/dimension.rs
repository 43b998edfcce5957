//! The box dimension of a nonlinear code.

use glam::DVec2;

use super::search::{SetLimits, WholeSet};
use crate::analysis::box_count::{BoxCount, BoxDimension};
use crate::error::Result;
use crate::model::{System, View, Window};
use crate::monitor::Monitor;

/// The grids that are searched in turn, while the steps allow.
const SIDES: [u32; 3] = [256, 1024, 4096];
/// The side, in pixels, of the least box that is counted.
const LEAST_BOX: u32 = 4;
/// A box has several pixels, so some pixels may be missed.
const LIMITS: SetLimits = SetLimits { steps: 3_000_000, missed: 0.01, refines: false };

/// Of the part of the set that lies in about these `bounds`.
pub fn box_dimension(system: &System, bounds: Window, monitor: &dyn Monitor) -> Result<Option<BoxDimension>> {
    let side = bounds.size().max_element();
    if side <= 1e-12 * bounds.center().length() {
        return Ok(Some(BoxDimension { value: 0.0, is_settled: true }));
    }
    let center = BoxCount::start_of(bounds, DVec2::splat(side)) + side / 2.0;
    let mut found = None;
    for pixels in SIDES {
        let view =
            View { size: [pixels; 2], center, pixel: DVec2::splat(side / f64::from(pixels)), rotation: 0.0 };
        let set = WholeSet::search(system, &view, LIMITS, monitor)?;
        if set.is_complete || found.is_none() {
            found = dimension_of(&set, &view);
        }
        let growth = 4f64.powf(found.map_or(0.0, |dimension| dimension.value));
        if !set.is_complete || set.branching_steps as f64 * growth > LIMITS.steps as f64 {
            break;
        }
    }
    Ok(found)
}

fn dimension_of(set: &WholeSet, view: &View) -> Option<BoxDimension> {
    let mut boxes = BoxCount::new(view.rect().window());
    for pixel in set.pixels.iter() {
        boxes.add(pixel.as_dvec2() + 0.5);
    }
    if set.is_complete {
        return boxes.dimension_down_to(view.size[0] / LEAST_BOX);
    }
    Some(BoxDimension { is_settled: false, ..boxes.dimension()? })
}
