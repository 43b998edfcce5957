//! What streaming needs of whatever makes the pixels.

use crate::error::Result;
use crate::methods::shares::ShareFolder;
use crate::model::PixelRect;
use crate::monitor::Monitor;

pub trait TileSource {
    /// The finished pixels of `tile`. A pixel never depends on the tile that it is painted in.
    fn paint(&mut self, tile: PixelRect, monitor: &dyn Monitor) -> Result<Vec<u8>>;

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

    /// Rises when a correction changes the pixels so much that old tiles would show beside new ones.
    fn revision(&self) -> u32 {
        0
    }

    /// The side of the largest tile that its device can hold.
    fn largest_tile(&self) -> u32 {
        u32::MAX
    }
}
