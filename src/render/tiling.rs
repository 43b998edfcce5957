//! The size of a render's tiles, from the user's wishes, the method's and the memory.

use std::path::PathBuf;

use super::tile_file::STRIP_ROWS;
use super::tile_grid::TileGrid;
use crate::error::Result;
use crate::methods::integrator::Needs;
use crate::output::memory::{MemoryPart, default_memory};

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

/// How a render is cut up and spread out. None of it changes the picture.
#[derive(Clone, Debug, Default)]
pub struct Tiling {
    /// The side of a tile in pixels, memory allowing.
    pub tile: Option<u32>,
    /// Bytes for the whole process.
    pub memory: Option<u64>,
    /// The folder that keeps finished tiles.
    pub work: Option<PathBuf>,
    /// Do only this shard of this many, counted from 0.
    pub shard: Option<(usize, usize)>,
}

/// What decides the tiles of one picture, beside the user's wishes.
pub struct TileNeeds {
    /// Of the image.
    pub size: [u32; 2],
    pub pixel_bytes: u64,
    pub supersample: u32,
    pub method: Needs,
    /// The side of the largest tile that the device can hold.
    pub largest_side: u32,
    pub painters: usize,
    /// A GPU can go on while the host writes earlier tiles.
    pub is_on_gpu: bool,
}

impl TileNeeds {
    fn pixels(&self) -> u64 {
        u64::from(self.size[0]) * u64::from(self.size[1])
    }

    fn preferred_side(&self) -> u32 {
        if self.method.repeats_all_work {
            return LARGE_TILE / self.supersample;
        }
        let usual = USUAL_TILE / self.supersample;
        let factor = rayon::current_num_threads().div_ceil(THREADS_A_SMALL_TILE).isqrt() as u32;
        // For a work folder's sake, small tiles are not smaller than its least.
        let small = (factor * SMALL_TILE / self.supersample).max(LEAST_KEPT_SIDE).min(usual);
        let is_small_image = self.pixels() * u64::from(self.supersample.pow(2)) <= SMALL_IMAGE;
        let suits_small = self.method.least_side.is_some_and(|side| side <= small * self.supersample);
        if is_small_image && suits_small { small } else { usual }
    }
}

impl Tiling {
    /// Bytes for the whole process, with the default filled in.
    pub fn budget(&self) -> u64 {
        self.memory.unwrap_or_else(default_memory)
    }

    /// With `bytes` of the memory set aside.
    pub(super) fn without(&self, bytes: u64) -> Self {
        Self { memory: Some(self.budget().saturating_sub(bytes)), ..self.clone() }
    }

    pub(super) fn grid(&self, needs: &TileNeeds) -> Result<TileGrid> {
        let size = needs.size;
        let wanted = self.tile.unwrap_or_else(|| needs.preferred_side());
        let mut side = wanted.min(needs.largest_side).clamp(1, size[0].max(size[1]));
        if (self.work.is_some() || needs.painters > 1) && self.tile.is_none() {
            let tiles_a_side =
                if self.work.is_some() { KEPT_TILES_A_SIDE } else { 2 * needs.painters as u32 };
            let divided = (needs.pixels().isqrt() as u32).div_ceil(tiles_a_side);
            side = side.min(divided.next_multiple_of(LEAST_SIDE).max(LEAST_KEPT_SIDE));
        }
        while self.is_too_fine(TileGrid { size, side }) {
            side += 1;
        }
        let allowed = MemoryPart::Tiles.of(self.budget());
        while side > LEAST_SIDE && self.memory_for(side, needs) > allowed {
            let smaller = (side - 1) / LEAST_SIDE * LEAST_SIDE;
            if self.is_too_fine(TileGrid { size, side: smaller }) {
                break;
            }
            side = smaller;
        }
        // A pass serves whole bands of tiles, so they are made to divide it.
        if let Some(height) = needs.method.pass_height {
            side = height / height.div_ceil(side);
        }
        self.check_memory(side, needs)?;
        Ok(TileGrid { size, side })
    }

    fn is_too_fine(&self, grid: TileGrid) -> bool {
        self.work.is_some() && grid.count() > MOST_KEPT_TILES
    }

    pub(super) fn check_memory(&self, side: u32, needs: &TileNeeds) -> Result<()> {
        let job = format!("a {}x{} render in tiles of {side}", needs.size[0], needs.size[1]);
        MemoryPart::Tiles.require(self.memory_for(side, needs), self.budget(), &job)
    }

    /// The most tiles that may be under way or waiting for the writer at once. With a row of them to spare, a
    /// device need not wait while the row before is compressed. That is allowed where the memory is there.
    pub(super) fn most_in_flight(&self, grid: TileGrid, needs: &TileNeeds) -> usize {
        if !needs.is_on_gpu {
            return needs.painters;
        }
        let wanted = 2 * needs.painters + if self.work.is_some() { 0 } else { grid.columns() };
        let spare = MemoryPart::Tiles.of(self.budget()).saturating_sub(self.memory_for(grid.side, needs));
        // A tile may be both in the device's buffer for reading and in the host's.
        let tile_bytes = 2 * grid.tile(0).area() as u64 * needs.pixel_bytes;
        needs.painters + wanted.min((spare / tile_bytes) as usize)
    }

    fn memory_for(&self, side: u32, needs: &TileNeeds) -> u64 {
        let [width, height] = needs.size.map(|length| u64::from(length.min(side)));
        let row_bytes = u64::from(needs.size[0]) * needs.pixel_bytes;
        let finished = width * height * needs.pixel_bytes;
        let films =
            width * height * u64::from(needs.supersample.pow(2)) * needs.method.bytes_per_subsample as u64;
        let painting = needs.painters as u64 * (films + finished);
        match self.work {
            // Painting, with a compressed copy, and later assembling: strips and their rows.
            Some(_) => (painting + finished).max(2 * height.min(STRIP_ROWS as u64) * row_bytes),
            None if side >= needs.size[0] => painting,
            None => painting + height * row_bytes,
        }
    }
}
