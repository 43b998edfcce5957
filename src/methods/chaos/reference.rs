//! The chaos game as textbooks give it: one walker, and no pieces.

use std::ops::Range;

use glam::DVec2;

use super::plan::pieces::ChaosPlan;
use crate::analysis::orbit::Orbit;
use crate::error::Result;
use crate::film::bins::{Bin, NEAREST_DEPTH, nearest_key, palette_index};
use crate::model::{ColorStep, PixelRect, Window};
use crate::monitor::Progress;

const STEPS_A_REPORT: u64 = 1 << 20;

/// Adds to `bins` those points of the walk, numbered from 0, that are among `steps` and land in `tile`. Of the
/// `plan` it takes only the code, the view, the colours and the seed.
pub fn accumulate(
    plan: &ChaosPlan,
    steps: &Range<u64>,
    tile: PixelRect,
    bins: &mut [Bin],
    progress: &Progress,
) -> Result<()> {
    let system = &plan.attractor().system;
    let pixel_from_world = plan.attractor().pixel_from_world(&plan.view);
    let world_from_state = system.world_from_state();
    let final_color = system.code().final_color.unwrap_or(ColorStep::UNCHANGED);
    let far_corner = plan.view.rect().window().max;
    let [far, near] = plan.depths;
    let Window { min, max } = tile.window();
    let mut orbit = Orbit::settled(system, plan.sampling.seed);
    for step in 0..steps.end {
        if (step + 1) % STEPS_A_REPORT == 0 {
            progress.advance(if step < steps.start { 0 } else { STEPS_A_REPORT })?;
        }
        orbit.step();
        let world = world_from_state.apply(&orbit.point);
        // The nudge keeps a point that is on a pixel's edge from falling either way by rounding.
        let mut pixel = pixel_from_world.transform_point2(DVec2::from_slice(&world)) + 1e-9;
        // All four of the image's edges count as inside.
        if pixel.cmple(far_corner + 1e-6).all() {
            pixel = pixel.min(far_corner - 1e-6);
        }
        let is_inside = pixel.cmpge(min).all() && pixel.cmplt(max).all();
        if !orbit.is_plotted() || step < steps.start || !is_inside {
            continue;
        }
        let place = (pixel - min).as_uvec2();
        let paint = plan.format.paint(palette_index(final_color.apply(orbit.color)));
        let hit = if plan.format.is_nearest() {
            let nearness = (world[2] - far) / (near - far);
            [nearest_key(nearness as f32 * NEAREST_DEPTH, paint[0]), 0, 0, 0]
        } else {
            [1, paint[0], paint[1], paint[2]]
        };
        let bin = &mut bins[place.y as usize * tile.width as usize + place.x as usize];
        plan.format.content.add(bin, &hit.map(u64::from));
    }
    Ok(())
}
