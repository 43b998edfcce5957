//! The box around the whole set of a nonlinear code.

use glam::DVec2;

use super::search::{SetLimits, WholeSet};
use crate::error::Result;
use crate::model::{System, View, Window};
use crate::monitor::Monitor;

/// The search covers a square of so many pixels, whose side is `REACH` times that of the walk's box.
const PIXELS: u32 = 256;
const REACH: f64 = 2.0;
/// A set that comes so many pixels from the square's edge is taken to have no end.
const RIM: f64 = 16.0;
const LIMITS: SetLimits = SetLimits { steps: 1_000_000, missed: 0.01, refines: false };

/// The box `walked`, which holds most of a walk, with any parts of the set that reach a little beyond it.
pub fn whole_bounds(system: &System, walked: Window, monitor: &dyn Monitor) -> Result<Window> {
    let pixel = DVec2::splat(REACH * walked.size().max_element() / f64::from(PIXELS));
    if !pixel.x.is_normal() {
        return Ok(walked);
    }
    let view = View { size: [PIXELS; 2], center: walked.center(), pixel, rotation: 0.0 };
    let set = WholeSet::search(system, &view, LIMITS, monitor)?;
    let centers = Window::around(set.pixels.iter().map(|pixel| pixel.as_dvec2() + 0.5));
    if !set.is_complete || !view.rect().window().grown(-RIM).contains(&centers) {
        return Ok(walked);
    }
    // The set reaches at least the inner edges of those pixels.
    let found = centers.mapped(view.world_from_pixel()).grown(-pixel.x / 2.0);
    Ok(Window { min: walked.min.min(found.min), max: walked.max.max(found.max) })
}
