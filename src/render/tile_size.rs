//! The size of a render's tiles, from the user's wishes, the method's and the memory.

use super::painters::{PaintOrder, Painters};
use super::tile_file::STRIP_ROWS;
use super::tile_grid::TileGrid;
use super::tiling::Tiling;
use crate::error::Result;
use crate::model::Device;
use crate::output::memory::MemoryPart;

/// The side of a tile, in subsamples, whose films stay within the CPU's caches and are worth a dispatch.
const USUAL_TILE: u32 = 1024;
/// The same where every tile repeats all the work.
const LARGE_TILE: u32 = 4096;
/// The same for a render of at most `SMALL_IMAGE` subsamples, if its method allows. It is so short that touching a
/// large film for the first time would take much of it. The tile's area may grow by as much again for each
/// `THREADS_A_SMALL_TILE` threads.
const SMALL_TILE: u32 = 256;
const THREADS_A_SMALL_TILE: usize = 4;
/// A work folder cuts an image of this size into small tiles anyway, so its tiles do not depend on the threads.
const SMALL_IMAGE: u64 = (KEPT_TILES_A_SIDE * SMALL_TILE).pow(2) as u64;
/// Memory never forces tiles below this side, where repeated work would swamp the render.
const LEAST_SIDE: u32 = 16;

/// A work folder gets about this many tiles each way unless they would be smaller than
/// [`LEAST_KEPT_SIDE`], so that a crash loses little and shards come out even.
const KEPT_TILES_A_SIDE: u32 = 8;
const LEAST_KEPT_SIDE: u32 = 128;
/// A tile is a file.
const MOST_KEPT_TILES: usize = 1 << 20;

impl Painters<'_> {
    pub fn grid(&self) -> Result<TileGrid> {
        let Tiling { tile, work, .. } = &self.order.tiling;
        let size = self.order.spec.size;
        let wanted = tile.unwrap_or_else(|| self.preferred_side());
        let mut side = wanted.min(self.each[0].largest_side()).clamp(1, size[0].max(size[1]));
        if (work.is_some() || self.each.len() > 1) && tile.is_none() {
            let tiles_a_side = if work.is_some() { KEPT_TILES_A_SIDE } else { 2 * self.each.len() as u32 };
            let divided = (self.order.job.view.rect().area().isqrt() as u32).div_ceil(tiles_a_side);
            side = side.min(divided.next_multiple_of(LEAST_SIDE).max(LEAST_KEPT_SIDE));
        }
        while self.is_too_fine(side) {
            side += 1;
        }
        let allowed = MemoryPart::Tiles.of(self.order.tiling.budget());
        while side > LEAST_SIDE && self.memory_for(side) > allowed {
            let smaller = (side - 1) / LEAST_SIDE * LEAST_SIDE;
            if self.is_too_fine(smaller) {
                break;
            }
            side = smaller;
        }
        // A pass serves whole bands of tiles, so they are made to divide it.
        if let Some(height) = self.each[0].needs.pass_height {
            side = height / height.div_ceil(side);
        }
        self.check_memory(side)?;
        Ok(TileGrid { size, side })
    }

    fn preferred_side(&self) -> u32 {
        let needs = self.each[0].needs;
        let supersample = self.order.job.filter().supersample;
        if needs.repeats_all_work {
            return LARGE_TILE / supersample;
        }
        let usual = USUAL_TILE / supersample;
        let factor = rayon::current_num_threads().div_ceil(THREADS_A_SMALL_TILE).isqrt() as u32;
        // For a work folder's sake, small tiles are not smaller than its least.
        let small = (factor * SMALL_TILE / supersample).max(LEAST_KEPT_SIDE).min(usual);
        let is_small_image = self.order.job.film_view().rect().area() as u64 <= SMALL_IMAGE;
        let suits_small = needs.least_side.is_some_and(|side| side <= small * supersample);
        if is_small_image && suits_small { small } else { usual }
    }

    fn is_too_fine(&self, side: u32) -> bool {
        self.order.tiling.work.is_some()
            && TileGrid { size: self.order.spec.size, side }.count() > MOST_KEPT_TILES
    }

    pub(super) fn check_memory(&self, side: u32) -> Result<()> {
        let [width, height] = self.order.spec.size;
        let job = format!("a {width}x{height} render in tiles of {side}");
        MemoryPart::Tiles.require(self.memory_for(side), self.order.tiling.budget(), &job)
    }

    /// The most tiles that may be under way or waiting for the writer at once. With a row of them to spare, a
    /// GPU need not wait while the row before is compressed. That is allowed where the memory is there.
    pub(super) fn most_in_flight(&self, grid: TileGrid) -> usize {
        let PaintOrder { spec, tiling, .. } = &self.order;
        let painters = self.each.len();
        if self.device() != Device::Gpu {
            return painters;
        }
        let wanted = 2 * painters + if tiling.work.is_some() { 0 } else { grid.columns() };
        let spare = MemoryPart::Tiles.of(tiling.budget()).saturating_sub(self.memory_for(grid.side));
        // A tile may be both in the device's buffer for reading and in the host's.
        let tile_bytes = 2 * grid.tile(0).area() * spec.format.bytes_per_pixel();
        painters + wanted.min((spare / tile_bytes as u64) as usize)
    }

    fn memory_for(&self, side: u32) -> u64 {
        let PaintOrder { job, spec, tiling, .. } = &self.order;
        let [width, height] = spec.size.map(|length| u64::from(length.min(side)));
        let row_bytes = spec.row_bytes() as u64;
        let finished = width * height * spec.format.bytes_per_pixel() as u64;
        let subsamples = width * height * u64::from(job.filter().supersample.pow(2));
        let films = subsamples * self.each[0].needs.bytes_per_subsample as u64;
        let painting = self.each.len() as u64 * (films + finished);
        match tiling.work {
            // Painting, with a compressed copy, and later assembling: strips and their rows.
            Some(_) => (painting + finished).max(2 * height.min(STRIP_ROWS as u64) * row_bytes),
            None if side >= spec.size[0] => painting,
            None => painting + height * row_bytes,
        }
    }
}
