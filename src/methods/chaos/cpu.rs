//! The chaos game on all cores. The twin of shaders/methods/chaos/pieces.wgsl.

use std::iter::{Peekable, from_fn};
use std::ops::Range;
use std::sync::{LazyLock, Mutex};

use rayon::prelude::*;

use super::plan::batch::{Batch, BatchGroup};
use super::plan::pieces::ChaosPlan;
use super::plotters::{BAND_ROWS, DirectPlotter, LocalMemory, LocalPlotter, Placement, THREAD_BINS};
use super::sliced::{self, words_for};
use crate::device::cpu::vectorized;
use crate::error::Result;
use crate::film::bins::{Bin, add_sums};
use crate::model::PixelRect;
use crate::monitor::Progress;
use crate::recycler::Recycler;
use crate::sync::lock;
use crate::walker::cpu::{SimdTables, replay, walk};

/// A thread's own histogram pays if it has at most this many bins for each sample.
const BINS_PER_SAMPLE: u64 = 16;
/// A thread takes batches until it has `SAMPLES_PER_CLAIM` samples. Each batch
/// counts as `BATCH_OVERHEAD` samples more, for its set-up.
const SAMPLES_PER_CLAIM: u64 = 1 << 18;
const BATCH_OVERHEAD: u64 = 1000;
/// A claim goes on while its last group has fewer samples than this for each bin, up to `LARGEST_CLAIM`.
const AMPLE_SAMPLES: u64 = 16;
const LARGEST_CLAIM: u64 = 1 << 22;

/// The threads' histograms, which are all zeros between uses. Fresh memory is slow to touch.
static LOCAL_MEMORY: LazyLock<Recycler<LocalMemory>> = LazyLock::new(Recycler::default);

/// Adds the samples between two `fractions` of the planned ones to `bins`, which hold the rows of `tile`.
pub fn accumulate(
    plan: &ChaosPlan,
    fractions: Range<f64>,
    tile: PixelRect,
    bins: &mut [Bin],
    progress: &Progress,
) -> Result<()> {
    let bands = bins.chunks_mut(BAND_ROWS * tile.width as usize).map(Mutex::new).collect();
    let tile_walk = TileWalk { plan, tables: SimdTables::new(&plan.walk.maps), tile, bands };
    let branches = Mutex::new(plan.branches(tile, fractions, 1));
    (0..rayon::current_num_threads()).into_par_iter().try_for_each(|_| {
        let mut local = LOCAL_MEMORY.take_any();
        let mut direct = vec![Vec::new(); tile_walk.bands.len()];
        let taken = from_fn(|| lock(&branches).next());
        let mut batches = taken.flat_map(|branch| plan.batches(branch, tile)).peekable();
        loop {
            let groups = claim(&mut batches);
            if groups.is_empty() {
                return Ok(());
            }
            for group in &groups {
                tile_walk.run(group, &mut local, &mut direct);
            }
            progress.advance(groups.iter().map(|group| group.samples).sum())?;
        }
    })
}

/// One thread's next batches.
fn claim(batches: &mut Peekable<impl Iterator<Item = Batch>>) -> Vec<BatchGroup> {
    let mut groups: Vec<BatchGroup> = Vec::new();
    let mut work = 0;
    while let Some(&batch) = batches.peek() {
        if let Some(group) = groups.last_mut().filter(|group| group.suits(&batch, THREAD_BINS)) {
            let is_thin = group.samples < AMPLE_SAMPLES * group.area.area() as u64;
            if work >= if is_thin { LARGEST_CLAIM } else { SAMPLES_PER_CLAIM } {
                break;
            }
            group.add(batch);
        } else if work < SAMPLES_PER_CLAIM {
            groups.push(BatchGroup::new(batch));
        } else {
            break;
        }
        work += u64::from(batch.ensemble.samples) + BATCH_OVERHEAD;
        batches.next();
    }
    groups
}

/// What all threads share while they fill one tile.
struct TileWalk<'a> {
    plan: &'a ChaosPlan<'a>,
    tables: SimdTables<'a>,
    tile: PixelRect,
    bands: Vec<Mutex<&'a mut [Bin]>>,
}

/// Shows a batch's points to a plotter, with the dimension fixed at compile time.
macro_rules! plot_in_dimension {
    ($tile_walk:ident, $batch:ident, [$($dim:literal)*], $plotter:expr) => {
        match ($tile_walk.plan.walk.maps.dim, &$tile_walk.plan.pool) {
            $(($dim, Some(pool)) => vectorized!(simd => {
                replay::<_, $dim, _>(simd, &pool.columns, $batch.points(), &mut $plotter);
            }),
            ($dim, None) => vectorized!(simd => {
                walk::<_, $dim>(simd, &$tile_walk.tables, &$tile_walk.plan.walk.starts, &$batch.ensemble, &mut $plotter);
            }),)*
            (dim, _) => unreachable!("no kernel for dimension {dim}"),
        }
    };
}

impl TileWalk<'_> {
    fn run(&self, group: &BatchGroup, local: &mut LocalMemory, direct: &mut [Vec<[u32; 2]>]) {
        let is_local = group.pays(THREAD_BINS, BINS_PER_SAMPLE);
        let gates = self.plan.walk.gates.as_ref().filter(|_| self.plan.pool.is_none());
        for batch in &group.batches {
            let gate = gates.map(|gates| &gates.thresholds[batch.gate as usize..]);
            let is_whole = self.plan.holds_all_points(batch, self.tile);
            let placement = Placement { batch: *batch, gate, is_whole };
            if !is_local {
                plot_in_dimension!(self, batch, [2 3 4 6], DirectPlotter { placement, tile: self.tile, bands: direct });
                self.add_direct(batch, direct);
            } else if self.plan.format.is_nearest() {
                plot_in_dimension!(self, batch, [3], LocalPlotter::<true>::new(placement, group.area, local));
            } else if !self.count_in_slices(&placement, group.area, &mut local.bins[..]) {
                plot_in_dimension!(self, batch, [2 3 4 6], LocalPlotter::<false>::new(placement, group.area, local));
            }
        }
        if is_local {
            vectorized!(_ => self.add_local(group, &mut local.bins[..]));
        }
    }

    /// Adds a batch to `bins`, which cover `area`, if it is small and dense enough for [`sliced::count`].
    fn count_in_slices(&self, placement: &Placement, area: PixelRect, bins: &mut [u32]) -> bool {
        let Placement { batch, is_whole, .. } = placement;
        let Some(pool) = self.plan.pool.as_ref().filter(|_| self.plan.walk.maps.dim == 2) else {
            return false;
        };
        match words_for(batch).filter(|_| *is_whole) {
            Some(1) => vectorized!(simd => sliced::count::<_, 1>(simd, &pool.columns, batch, area, bins)),
            Some(2) => vectorized!(simd => sliced::count::<_, 2>(simd, &pool.columns, batch, area, bins)),
            _ => return false,
        }
        true
    }

    /// Moves a group's histogram into the tile.
    #[inline(always)]
    fn add_local(&self, group: &BatchGroup, local: &mut [u32]) {
        let batch = &group.batches[0];
        let PixelRect { left, top, .. } = group.area;
        let [width, height] = [group.area.width, group.area.height].map(|side| side as i32);
        let tile_width = self.tile.width as i32;
        let is_nearest = self.plan.format.is_nearest();
        let first = left.max(0);
        let end = (left + width).min(tile_width);
        let mut row = top.max(0);
        let last_row = (top + height).min(self.tile.height as i32);
        let paint = [1, batch.paint[0], batch.paint[1], batch.paint[2]].map(u64::from);
        while row < last_row && first < end {
            let band_index = row as usize / BAND_ROWS;
            let mut band = lock(&self.bands[band_index]);
            while row < last_row && row as usize / BAND_ROWS == band_index {
                let values =
                    &local[((row - top) * width + first - left) as usize..][..(end - first) as usize];
                let bins = &mut band[row as usize % BAND_ROWS * tile_width as usize + first as usize..];
                for (bin, &value) in bins.iter_mut().zip(values).filter(|(_, value)| **value > 0) {
                    if is_nearest {
                        bin[0] = bin[0].max(value.into());
                    } else {
                        add_sums(bin, &paint.map(|part| part * u64::from(value)));
                    }
                }
                row += 1;
            }
        }
        local[..(width * height) as usize].fill(0);
    }

    fn add_direct(&self, batch: &Batch, direct: &mut [Vec<[u32; 2]>]) {
        let format = &self.plan.format;
        for (hits, band) in direct.iter_mut().zip(&self.bands).filter(|(hits, _)| !hits.is_empty()) {
            let mut band = lock(band);
            for [bin, key] in hits.drain(..) {
                let bin = &mut band[bin as usize];
                let paint =
                    if batch.is_shaded == 0 { batch.paint } else { format.paint(key as usize & 0xff) };
                if format.is_nearest() {
                    bin[0] = bin[0].max((key & !0xff | paint[0]).into());
                } else {
                    add_sums(bin, &[1, paint[0], paint[1], paint[2]].map(u64::from));
                }
            }
        }
    }
}
