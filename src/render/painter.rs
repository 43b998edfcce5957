//! What the three methods have in common: they paint any part of an image on request.

use crate::error::Result;
use crate::model::PixelRect;
use crate::monitor::Monitor;

pub trait Painter {
    /// The finished pixels of `tile`, in the job's pixel format. A pixel never depends on the
    /// tile that it is painted in. The work runs on the current rayon pool or on the GPU.
    fn paint(&mut self, tile: PixelRect, monitor: &dyn Monitor) -> Result<Vec<u8>>;

    /// The planned work in `tile`, in any unit: positive, quick, and the same on every machine.
    fn cost(&self, tile: PixelRect) -> f64;

    /// Bytes of working memory for each output pixel of a tile.
    fn bytes_per_pixel(&self) -> usize;

    /// The side of the tiles that suit it best, memory allowing.
    fn preferred_tile(&self) -> u32;

    /// The side of the largest tile that its device can hold.
    fn largest_tile(&self) -> u32 {
        u32::MAX
    }
}

/// A painter whose picture develops in stages: snapshots of the chaos game, or passes of feedback.
/// It shows the last stage until told otherwise.
pub trait StagedPainter: Painter {
    fn stage_count(&self) -> usize {
        1
    }

    /// Stages must be asked for in rising order.
    fn show_stage(&mut self, _stage: usize) {}

    /// Forgets any images kept between tiles, so that painting again does all the work again.
    fn rewind(&mut self) {}
}
