//! What streaming needs of whatever makes the pixels.

use crate::error::{Error, Result};
use crate::film::pending::PendingPixels;
use crate::methods::shares::ShareFolder;
use crate::model::PixelRect;
use crate::monitor::Monitor;

pub trait TileSource: Send {
    /// Starts on the pixels of `tile`. A pixel never depends on the tile that it is painted in.
    fn begin(&mut self, tile: PixelRect, monitor: &dyn Monitor) -> Result<PendingPixels>;

    /// Whether a device does its work, and so can go on while the host writes earlier tiles.
    fn works_beside_host(&self) -> bool {
        false
    }

    /// Replaces its devices that have failed.
    fn repair(&mut self) -> Result<()> {
        Ok(())
    }

    /// Goes on with the CPU in place of a GPU that keeps failing with `error`, or else returns that error.
    fn give_way_to_cpu(&mut self, error: Error, _monitor: &dyn Monitor) -> Result<()> {
        Err(error)
    }

    /// The planned work in `tile`, in any unit. It is positive, quick, and the same on every machine.
    fn cost(&self, tile: PixelRect) -> f64;

    /// Bytes of working memory for each output pixel of a tile.
    fn bytes_per_pixel(&self) -> usize;

    /// The side of the tiles that suit it best, memory allowing.
    fn preferred_tile(&self) -> u32;

    /// If the image is made in passes that each repeat all the work, the most rows in one.
    fn pass_height(&self) -> Option<u32> {
        None
    }

    /// If shards should split the samples and not the tiles, does the work of `shard` and returns true.
    fn keep_share(
        &mut self,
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

    /// The side of the largest tile that its device can hold.
    fn largest_tile(&self) -> u32 {
        u32::MAX
    }
}
