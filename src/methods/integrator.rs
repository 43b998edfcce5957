//! What the three methods have in common.

use super::shares::ShareFolder;
use crate::error::Result;
use crate::film::Film;
use crate::model::PixelRect;
use crate::monitor::Monitor;

/// A method at work on one job: it gives the film of any layer in any tile of the image.
pub trait Integrator: Send {
    /// The film of `layer` for the output pixels of `tile`, or `None` if all of it would be dark.
    /// A subsample never depends on the tile that it is asked for in.
    fn film(&mut self, layer: usize, tile: PixelRect, monitor: &dyn Monitor) -> Result<Option<Film>>;

    /// The planned work in `tile`, in any unit. It is positive, quick, and the same on every machine.
    fn cost(&self, tile: PixelRect) -> f64;

    /// Bytes of working memory for each subsample of a tile.
    fn bytes_per_subsample(&self) -> usize;

    /// Bytes for each subsample in the largest GPU buffer that a tile needs, other than its film.
    fn bound_bytes_per_subsample(&self) -> usize {
        0
    }

    /// Whether every tile repeats all the work, so that tiles should be as few as possible.
    fn repeats_work_in_each_tile(&self) -> bool {
        false
    }

    /// Whether tiles of only this many subsamples a side would repeat little of the work.
    fn suits_small_tiles(&self, _side: u32) -> bool {
        false
    }

    /// Subsamples beyond the filter's halo that a film has on each side.
    fn margin(&self) -> u32 {
        0
    }

    /// Bytes that it keeps between tiles, and that tiles therefore cannot use.
    fn kept_bytes(&self) -> u64 {
        0
    }

    /// If the image is made in passes that each repeat all the work, the most rows of pixels in one.
    fn pass_height(&self) -> Option<u32> {
        None
    }

    /// If shards should split the samples and not the tiles, does the work of `shard` and returns true.
    fn keep_share(
        &self,
        _folder: &ShareFolder,
        _shard: (usize, usize),
        _monitor: &dyn Monitor,
    ) -> Result<bool> {
        Ok(false)
    }

    /// Takes up whatever [`Self::keep_share`] has left in `folder`.
    fn use_shares(&mut self, _folder: &ShareFolder, _monitor: &dyn Monitor) -> Result<()> {
        Ok(())
    }

    /// A picture may come about in stages: snapshots of the chaos game, or passes of feedback.
    fn stage_count(&self) -> usize {
        1
    }

    /// Makes later films show this stage, from 0, in place of the last. Rising order is the quickest.
    fn show_stage(&mut self, _stage: usize) {}
}
