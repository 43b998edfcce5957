//! The unit of work that both devices run.

use std::ops::Range;

use crate::device::layout::shared_struct;
use crate::model::PixelRect;
use crate::walker::ensemble::Ensemble;

/// The most bins in a piece's own small histogram: 16 KiB, which fits workgroup memory and a CPU's L1 cache.
pub const LOCAL_BINS: usize = 4096;
/// The most samples in a batch that is walked, and in one that takes them from a pool.
pub const BATCH_SAMPLES: u64 = 1 << 16;
pub const LONGEST_STRETCH: u64 = 1 << 18;
/// A point this near the image's edge, in pixels, counts as inside. A measure can pile up against
/// an edge more closely than f32 can tell, as the fern's does at its foot when the stem is heavy.
pub const EDGE_TOLERANCE: f32 = 1e-4;

shared_struct! {
    /// Some of the samples of one piece. It stands alone, so any batch can be run, or run again, anywhere.
    Batch {
        /// Four affine functions of a walker, which give its column and row from `corner`, its depth, and its
        /// palette index. The 8 factors of each multiply the walker's six coordinates, its colour, and 1.
        rows: [[f32; 8]; 4],
        /// The piece's box, from the tile's first pixel. Points outside it are dropped.
        corner: [i32; 2],
        size: [u32; 2],
        /// The colour that each hit adds. If `is_shaded` is set, each point is looked up in the
        /// palette instead.
        paint: [u32; 3],
        is_shaded: u32,
        /// Where a GPU has that palette, among those of several moments.
        first_color: u32,
        /// The index in `Gates::thresholds` at which the piece's gate starts.
        gate: u32,
        /// If the plan has a pool, the samples are its points from this one on, and no one walks.
        first_point: u32,
        /// Where a GPU counts it in its group's histogram: the bin at `corner`, and the bins in a row.
        first_bin: u32,
        stride: u32,
        ensemble: Ensemble,
    }
}

impl Batch {
    /// Its stretch of the pool, if the plan has one.
    #[inline]
    pub fn points(&self) -> Range<usize> {
        self.first_point as usize..(self.first_point + self.ensemble.samples) as usize
    }

    /// The piece's box on the grid of the whole image, for a batch of `tile`.
    pub fn box_in(&self, tile: PixelRect) -> PixelRect {
        let [width, height] = self.size;
        PixelRect { left: tile.left + self.corner[0], top: tile.top + self.corner[1], width, height }
    }

    /// Whether to count in a small histogram first, and not straight in the tile. That pays if the
    /// device can clear and merge `bins_per_sample` bins in the time that it saves on one sample.
    /// Both ways give the same sums.
    pub fn uses_local_bins(&self, bins_per_sample: u64) -> bool {
        let area = u64::from(self.size[0]) * u64::from(self.size[1]);
        self.is_shaded == 0
            && area <= LOCAL_BINS as u64
            && area <= bins_per_sample * u64::from(self.ensemble.samples)
    }
}

/// Batches of one colour whose boxes overlap. They can be counted in one histogram of hits alone, which
/// is then added to the tile with their colour.
pub struct BatchGroup {
    pub batches: Vec<Batch>,
    /// The box around them all, from the tile's first pixel.
    pub area: PixelRect,
    pub samples: u64,
    /// The bins in all their boxes together.
    separate_bins: usize,
}

impl BatchGroup {
    pub fn new(first: Batch) -> Self {
        let mut group = Self {
            batches: Vec::new(),
            area: first.box_in(PixelRect::default()),
            samples: 0,
            separate_bins: 0,
        };
        group.add(first);
        group
    }

    /// Whether `batch` can join it in a histogram of `most_bins` that is no larger than their boxes together.
    pub fn suits(&self, batch: &Batch, most_bins: usize) -> bool {
        let added = batch.box_in(PixelRect::default());
        let first = &self.batches[0];
        first.paint == batch.paint
            && first.is_shaded | batch.is_shaded == 0
            && self.area.union(added).area() <= most_bins.min(self.separate_bins + added.area())
    }

    pub fn add(&mut self, batch: Batch) {
        let added = batch.box_in(PixelRect::default());
        self.area = self.area.union(added);
        self.separate_bins += added.area();
        self.samples += u64::from(batch.ensemble.samples);
        self.batches.push(batch);
    }

    /// As [`Batch::uses_local_bins`], for a histogram of at most `most_bins`.
    pub fn pays(&self, most_bins: usize, bins_per_sample: u64) -> bool {
        let area = self.area.area();
        self.batches[0].is_shaded == 0 && area <= most_bins && area as u64 <= bins_per_sample * self.samples
    }
}
