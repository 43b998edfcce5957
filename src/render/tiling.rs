//! The size of a render's tiles, from the user's wishes, the method's and the memory.

use std::path::PathBuf;

use super::tile_file::STRIP_ROWS;
use super::tile_grid::TileGrid;
use super::tile_source::TileSource;
use crate::error::Result;
use crate::output::memory::{MemoryPart, default_memory};
use crate::output::spec::ImageSpec;

/// Memory never forces tiles below this side, where repeated work would swamp the render.
const LEAST_SIDE: u32 = 16;

/// A work folder gets about this many tiles each way unless they would be smaller than
/// [`LEAST_KEPT_SIDE`], so that a crash loses little and shards come out even.
pub(super) const KEPT_TILES_A_SIDE: u32 = 8;
pub(super) const LEAST_KEPT_SIDE: u32 = 128;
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
    /// Paint only this share of this many, counted from 0.
    pub shard: Option<(usize, usize)>,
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

    pub(super) fn grid(&self, sources: &[impl TileSource], spec: &ImageSpec) -> Result<TileGrid> {
        let source = &sources[0];
        let size = spec.size;
        let mut side = self
            .tile
            .unwrap_or(source.preferred_tile())
            .min(source.largest_tile())
            .clamp(1, size[0].max(size[1]));
        if (self.work.is_some() || sources.len() > 1) && self.tile.is_none() {
            let tiles_a_side = if self.work.is_some() { KEPT_TILES_A_SIDE } else { 2 * sources.len() as u32 };
            let mean_side = (u64::from(size[0]) * u64::from(size[1])).isqrt() as u32;
            side =
                side.min(mean_side.div_ceil(tiles_a_side).next_multiple_of(LEAST_SIDE).max(LEAST_KEPT_SIDE));
        }
        let is_too_fine = |side| self.work.is_some() && TileGrid { size, side }.count() > MOST_KEPT_TILES;
        while is_too_fine(side) {
            side += 1;
        }
        let allowed = MemoryPart::Tiles.of(self.budget());
        while side > LEAST_SIDE && self.memory_for(side, sources, spec) > allowed {
            let smaller = (side - 1) / LEAST_SIDE * LEAST_SIDE;
            if is_too_fine(smaller) {
                break;
            }
            side = smaller;
        }
        // A pass serves whole bands of tiles, so they are made to divide it.
        if let Some(height) = source.pass_height() {
            side = height / height.div_ceil(side);
        }
        self.check_memory(side, sources, spec)?;
        Ok(TileGrid { size, side })
    }

    pub(super) fn check_memory(
        &self,
        side: u32,
        sources: &[impl TileSource],
        spec: &ImageSpec,
    ) -> Result<()> {
        let job = format!("a {}x{} render in tiles of {side}", spec.size[0], spec.size[1]);
        MemoryPart::Tiles.require(self.memory_for(side, sources, spec), self.budget(), &job)
    }

    /// The most tiles that may be under way or waiting for the writer at once. With a row of them to spare, a
    /// device need not wait while the row before is compressed. That is allowed where the memory is there.
    pub(super) fn most_open(&self, grid: TileGrid, sources: &[impl TileSource], spec: &ImageSpec) -> usize {
        let wanted = match (sources.iter().any(TileSource::works_beside_host), &self.work) {
            (false, _) => 0,
            (true, Some(_)) => 2 * sources.len(),
            (true, None) => 2 * sources.len() + grid.columns(),
        };
        let spare =
            MemoryPart::Tiles.of(self.budget()).saturating_sub(self.memory_for(grid.side, sources, spec));
        // A tile may be both in the device's buffer for reading and in the host's.
        let tile_bytes = 2 * grid.tile(0).area() * spec.format.bytes_per_pixel();
        sources.len() + wanted.min((spare / tile_bytes as u64) as usize)
    }

    fn memory_for(&self, side: u32, sources: &[impl TileSource], spec: &ImageSpec) -> u64 {
        let [width, height] = spec.size.map(|length| u64::from(length.min(side)));
        let finished = width * height * spec.format.bytes_per_pixel() as u64;
        let painting = sources
            .iter()
            .map(|source| width * height * source.bytes_per_pixel() as u64 + finished)
            .sum::<u64>();
        match self.work {
            // Painting, with a compressed copy, and later assembling: strips and their rows.
            Some(_) => (painting + finished).max(2 * height.min(STRIP_ROWS as u64) * spec.row_bytes() as u64),
            None if side >= spec.size[0] => painting,
            None => painting + height * spec.row_bytes() as u64,
        }
    }
}
