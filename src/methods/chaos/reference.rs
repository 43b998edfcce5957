//! The chaos game as textbooks give it: one walker, no plan.

use std::ops::Range;

use glam::{DAffine2, DVec2};

use crate::analysis::orbit::Orbit;
use crate::error::Result;
use crate::film::bins::{Bin, BinFormat, NEAREST_DEPTH, nearest_key, palette_index};
use crate::model::{AffineSystem, ColorStep, PixelRect, Window};
use crate::monitor::{Monitor, stop_if_cancelled};

pub struct ReferenceWalk<'a> {
    pub system: &'a AffineSystem,
    pub format: &'a BinFormat,
    pub pixel_from_world: DAffine2,
    /// The farthest and the nearest depth of a 3-D code.
    pub depths: [f64; 2],
    /// The whole image, in pixels; all four of its edges count as inside.
    pub image: Window,
    pub seed: u64,
}

impl ReferenceWalk<'_> {
    /// Adds to `bins` those points of the walk, numbered from 0, that are among `steps` and land in `tile`.
    pub fn accumulate(
        &self,
        steps: Range<u64>,
        tile: PixelRect,
        bins: &mut [Bin],
        monitor: &dyn Monitor,
    ) -> Result<()> {
        let world_from_state = self.system.world_from_state();
        let final_color = self.system.code().final_color.unwrap_or(ColorStep::UNCHANGED);
        let Window { min, max } = tile.window();
        let mut orbit = Orbit::new(self.system, self.seed);
        for step in 0..steps.end {
            if step % (1 << 20) == 0 {
                monitor.progress(step as f64 / steps.end as f64);
                stop_if_cancelled(monitor)?;
            }
            orbit.step();
            let world = world_from_state.apply(&orbit.point);
            // The nudge keeps a point that is on a pixel's edge from falling either way by rounding.
            let mut pixel = self.pixel_from_world.transform_point2(DVec2::from_slice(&world)) + 1e-9;
            if pixel.cmple(self.image.max + 1e-6).all() {
                pixel = pixel.min(self.image.max - 1e-6);
            }
            if !(orbit.is_plotted()
                && step >= steps.start
                && pixel.cmpge(min).all()
                && pixel.cmplt(max).all())
            {
                continue;
            }
            let place = (pixel - min).as_uvec2();
            let bin = &mut bins[place.y as usize * tile.width as usize + place.x as usize];
            let paint = self.format.paint(palette_index(final_color.apply(orbit.color)));
            if self.format.is_nearest() {
                let nearness = (world[2] - self.depths[0]) / (self.depths[1] - self.depths[0]);
                bin[0] = bin[0].max(nearest_key(nearness as f32 * NEAREST_DEPTH, paint[0]).into());
            } else {
                bin.iter_mut()
                    .zip([1, paint[0], paint[1], paint[2]])
                    .for_each(|(sum, part)| *sum += u64::from(part));
            }
        }
        Ok(())
    }
}
