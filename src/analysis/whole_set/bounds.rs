//! The box around the whole set of a nonlinear code.

use glam::DVec2;

use super::search::{SetLimits, WholeSet};
use crate::error::Result;
use crate::model::{System, View, Window};
use crate::monitor::Monitor;

/// The side of the square that is searched.
const PIXELS: u32 = 256;
/// A set that comes so many pixels from the square's edge may go on beyond it.
const RIM: f64 = 16.0;
const LIMITS: SetLimits = SetLimits { steps: 1_000_000, missed: 0.01, refines: false };

/// The box `walked`, which holds most of a walk, widened to the whole set if that ends within a square about it. The sides
/// of the squares that are tried are these `reaches` times its own.
pub fn whole_bounds(
    system: &System,
    walked: Window,
    reaches: &[f64],
    monitor: &dyn Monitor,
) -> Result<Window> {
    for reach in reaches {
        let pixel = DVec2::splat(reach * walked.size().max_element() / f64::from(PIXELS));
        if !pixel.x.is_normal() {
            break;
        }
        let view = View { size: [PIXELS; 2], center: walked.center(), pixel, rotation: 0.0 };
        let set = WholeSet::search(system, &view, LIMITS, monitor)?;
        if !set.is_complete {
            break;
        }
        let centers = Window::around(set.pixels.iter().map(|pixel| pixel.as_dvec2() + 0.5));
        if view.rect().window().grown(-RIM).contains(&centers) {
            // The set reaches at least the inner edges of those pixels.
            return Ok(walked.union(centers.mapped(view.world_from_pixel()).grown(-pixel.x / 2.0)));
        }
    }
    Ok(walked)
}
