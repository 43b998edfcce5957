//! What the three methods have in common.

use super::sample_files::SampleFolder;
use crate::error::Result;
use crate::film::Film;
use crate::model::PixelRect;
use crate::monitor::Monitor;

/// A method at work on one job.
pub trait Integrator: Send {
    fn needs(&self) -> Needs;

    /// The planned work in `tile`, in any unit. It is positive, quick, and the same on every machine.
    fn cost(&self, tile: PixelRect) -> f64;

    /// The film of `layer`, or `None` if all of it would be dark. A subsample never depends on its tile.
    fn film(&mut self, layer: usize, order: &TileOrder, monitor: &dyn Monitor) -> Result<Option<Film>>;

    /// If shards divide the samples and not the tiles, leaves those of `shard` in `folder` and returns true.
    fn walk_shard(&mut self, _: &SampleFolder, _shard: (usize, usize), _: &dyn Monitor) -> Result<bool> {
        Ok(false)
    }
}

/// What a film is asked for.
#[derive(Clone, Copy, Default)]
pub struct TileOrder<'a> {
    /// In output pixels.
    pub tile: PixelRect,
    /// A stage from 0, or else the last. Rising order is the quickest.
    pub stage: Option<usize>,
    /// Where shards may have left samples.
    pub folder: Option<&'a SampleFolder>,
}

/// What a method needs of the tiles.
#[derive(Clone, Copy, Default)]
pub struct Needs {
    /// Bytes of working memory for each subsample of a tile.
    pub bytes_per_subsample: usize,
    /// Bytes for each subsample in the largest GPU buffer that a tile needs, other than its film.
    pub bound_bytes_per_subsample: usize,
    /// Subsamples beyond the filter's halo that a film has on each side.
    pub margin: u32,
    /// Bytes that it keeps between tiles, and that tiles therefore cannot use.
    pub kept_bytes: u64,
    /// If small tiles repeat little of the work, the least side in subsamples at which that holds.
    pub least_side: Option<u32>,
    /// Whether every tile repeats all the work, so that tiles should be as few as possible.
    pub repeats_all_work: bool,
    /// If the image is made in passes that each repeat all the work, the most rows of pixels in one.
    pub pass_height: Option<u32>,
    /// The last of the stages, which count from 0: snapshots of the chaos game, or passes of feedback.
    pub last_stage: usize,
}
