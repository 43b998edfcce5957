//! The unit of work that both devices run.

use crate::device::layout::shared_struct;
use crate::walker::ensemble::Ensemble;

/// The bins of one piece: 16 KiB, which fits workgroup memory and a CPU's first cache.
pub const NEAR_BINS: usize = 4096;
/// A point this near the image's edge, in pixels, counts as inside. A measure can pile up against
/// an edge more closely than f32 can tell, as the fern's does at its foot when the stem is heavy.
pub const EDGE_TOLERANCE: f32 = 1e-4;

shared_struct! {
    /// One ensemble's work on one piece. It stands alone, so any batch can be run, or run again, anywhere.
    Batch {
        /// Column and row from `corner`, depth, and palette index. Each is a row of 8 that
        /// multiplies the walker's six coordinates, its colour, and 1.
        rows: [[f32; 8]; 4],
        /// The piece's box, from the tile's first pixel. Points outside it are dropped.
        corner: [i32; 2],
        size: [u32; 2],
        /// What each hit adds, unless `is_shaded`: then each has its own palette index.
        paint: [u32; 3],
        is_shaded: u32,
        /// The first threshold of the piece's gate.
        gate: u32,
        ensemble: Ensemble,
    }
}

impl Batch {
    /// Whether counting in a small histogram pays, on a device that can sweep `bins_per_sample`
    /// bins for what one sample saves. Either way gives the same sums.
    pub fn is_near(&self, bins_per_sample: u64) -> bool {
        let area = u64::from(self.size[0]) * u64::from(self.size[1]);
        self.is_shaded == 0
            && area <= NEAR_BINS as u64
            && area <= bins_per_sample * u64::from(self.ensemble.samples)
    }
}
