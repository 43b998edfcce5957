//! Where the CPU puts a batch's points: in a histogram of the thread's own, or in lists for the tile.

use fearless_simd::prelude::*;

use super::plan::batch::{Batch, EDGE_TOLERANCE};
use crate::film::bins::{NEAREST_DEPTH, PALETTE_ENTRIES};
use crate::model::PixelRect;
use crate::walker::cpu::{Plotter, WalkerLanes, hash};
use crate::walker::ensemble::DRAW_SHIFT;

/// Rows of a tile that are locked together.
pub const BAND_ROWS: usize = 16;
/// The most bins in a thread's own histogram: 4 MiB, of which a small piece touches only the start.
pub const THREAD_BINS: usize = (1 << 20) - QUEUE;
/// A point is counted this many points after it is placed, so that the scalar counting overlaps
/// the vector arithmetic.
const QUEUE: usize = 64;
/// With this many samples for each bin, a point is seldom the nearest so far, and a branch is quicker than a store.
const CROWDED_SAMPLES: usize = 16;

/// One thread's histogram of hits or of keys, and the points that wait to be counted in it.
#[repr(align(64))]
pub struct LocalMemory {
    places: [u32; QUEUE],
    keys: [u32; QUEUE],
    /// Dropped points go past [`THREAD_BINS`]. The length is a power of two, so that a mask replaces the bounds check.
    pub bins: Box<[u32; THREAD_BINS + QUEUE]>,
}

impl Default for LocalMemory {
    fn default() -> Self {
        Self { places: [THREAD_BINS as u32; QUEUE], keys: [0; QUEUE], bins: bytemuck::zeroed_box() }
    }
}

/// Maps walkers to pixels of a piece's box.
#[derive(Clone, Copy)]
pub struct Placement<'a> {
    pub batch: Batch,
    pub gate: Option<&'a [u32]>,
    /// Whether every point is known to count, so that none need be tested.
    pub is_whole: bool,
}

impl Placement<'_> {
    /// One of the batch's four functions of each walker.
    #[inline(always)]
    pub fn measure<S: Simd, const D: usize>(
        &self,
        simd: S,
        walkers: &WalkerLanes<S, D>,
        axis: usize,
    ) -> S::f32s {
        let row = &self.batch.rows[axis];
        let mut sum = S::f32s::splat(simd, row[7]);
        for (coordinate, &factor) in walkers.point.iter().zip(row) {
            sum = coordinate.mul_add(factor, sum);
        }
        sum
    }

    /// Each walker's column and row in the box, and whether its point counts. The range is tested
    /// on the floats' bits, where a negative number or NaN is larger than any limit.
    #[inline(always)]
    fn place<S: Simd, const D: usize>(
        &self,
        simd: S,
        walkers: &WalkerLanes<S, D>,
        is_active: S::mask32s,
    ) -> (S::u32s, S::u32s, S::mask32s) {
        let x = self.measure(simd, walkers, 0);
        let y = self.measure(simd, walkers, 1);
        if self.is_whole {
            return (x.to_int::<S::i32s>().bitcast(), y.to_int::<S::i32s>().bitcast(), is_active);
        }
        let [width, height] = self.batch.size.map(|side| (side as f32 + 2.0 * EDGE_TOLERANCE).to_bits() + 1);
        let mut counts = is_active
            & (x + EDGE_TOLERANCE).to_bits().simd_lt(width)
            & (y + EDGE_TOLERANCE).to_bits().simd_lt(height);
        if let Some(gate) = self.gate {
            let threshold = S::u32s::from_fn(simd, |lane| gate[walkers.map[lane] as usize]);
            counts &= (hash::<S>(walkers.state) >> DRAW_SHIFT).simd_lt(threshold);
        }
        let [last_column, last_row] = self.batch.size.map(|side| side as i32 - 1);
        (
            x.to_int::<S::i32s>().min(last_column).bitcast(),
            y.to_int::<S::i32s>().min(last_row).bitcast(),
            counts,
        )
    }

    #[inline(always)]
    fn depth_bits<S: Simd, const D: usize>(&self, simd: S, walkers: &WalkerLanes<S, D>) -> S::u32s {
        self.measure(simd, walkers, 2).max(1.0).min(NEAREST_DEPTH).to_int::<S::i32s>().bitcast::<S::u32s>()
            << 8
    }
}

/// Counts in the thread's own histogram, or with `NEAREST` keeps the greatest keys there.
pub struct LocalPlotter<'a, const NEAREST: bool> {
    placement: Placement<'a>,
    /// The bin at the corner of the batch's box, and the bins in a row.
    first_bin: u32,
    stride: u32,
    places: &'a mut [u32; QUEUE],
    keys: &'a mut [u32; QUEUE],
    bins: &'a mut [u32; THREAD_BINS + QUEUE],
    turns: usize,
    is_crowded: bool,
}

impl<'a, const NEAREST: bool> LocalPlotter<'a, NEAREST> {
    /// The histogram covers `area` of the tile, which holds the batch's box.
    #[inline(always)]
    pub fn new(placement: Placement<'a>, area: PixelRect, memory: &'a mut LocalMemory) -> Self {
        let first_bin = area.place_of(placement.batch.corner);
        let LocalMemory { places, keys, bins } = memory;
        let Batch { size: [width, height], ensemble, .. } = placement.batch;
        let is_crowded = ensemble.samples as usize >= CROWDED_SAMPLES * width as usize * height as usize;
        Self { placement, first_bin, stride: area.width, places, keys, bins, turns: 0, is_crowded }
    }

    /// Counts the points that wait in `length` slots of the queue from `first`.
    #[inline(always)]
    fn count(&mut self, first: usize, length: usize) {
        for (&place, &key) in self.places[first..][..length].iter().zip(&self.keys[first..][..length]) {
            let bin = &mut self.bins[place as usize % (THREAD_BINS + QUEUE)];
            if !NEAREST {
                *bin = bin.wrapping_add(1);
            } else if !self.is_crowded {
                *bin = key.max(*bin);
            } else if key > *bin {
                *bin = key;
            }
        }
    }
}

impl<S: Simd, const NEAREST: bool> Plotter<S> for LocalPlotter<'_, NEAREST> {
    const NEEDS_COLOR: bool = false;

    #[inline(always)]
    fn plot<const D: usize>(
        &mut self,
        simd: S,
        walkers: &WalkerLanes<S, D>,
        _: S::u32s,
        is_active: S::mask32s,
    ) {
        let lanes = S::u32s::LEN;
        let first = self.turns % (QUEUE / lanes) * lanes;
        self.turns += 1;
        self.count(first, lanes);
        let (column, row, counts) = self.placement.place(simd, walkers, is_active);
        let dropped = S::u32s::from_fn(simd, |lane| (THREAD_BINS + lane) as u32);
        counts
            .select(row * self.stride + column + self.first_bin, dropped)
            .store_slice(&mut self.places[first..][..lanes]);
        if NEAREST {
            (self.placement.depth_bits(simd, walkers) | self.placement.batch.paint[0])
                .store_slice(&mut self.keys[first..][..lanes]);
        }
    }

    #[inline(always)]
    fn flush(&mut self) {
        self.count(0, QUEUE);
        self.places.fill(THREAD_BINS as u32);
    }
}

/// Sorts hits by band, for pieces that are large or of many colours.
pub struct DirectPlotter<'a> {
    pub placement: Placement<'a>,
    pub tile: PixelRect,
    /// For each band, its hits: the bin, and a key whose low byte is the palette index.
    pub bands: &'a mut [Vec<[u32; 2]>],
}

impl<S: Simd> Plotter<S> for DirectPlotter<'_> {
    const NEEDS_COLOR: bool = true;

    #[inline(always)]
    fn plot<const D: usize>(
        &mut self,
        simd: S,
        walkers: &WalkerLanes<S, D>,
        _: S::u32s,
        is_active: S::mask32s,
    ) {
        let Batch { corner, rows: [.., shade], .. } = self.placement.batch;
        let (column, row, counts) = self.placement.place(simd, walkers, is_active);
        // A place left of the tile or above it wraps to a huge number.
        let column = column + corner[0] as u32;
        let row = row + corner[1] as u32;
        let mut lanes =
            (counts & column.simd_lt(self.tile.width) & row.simd_lt(self.tile.height)).to_bitmask();
        let index = walkers.color.mul_add(shade[6], shade[7]).max(0.0).min((PALETTE_ENTRIES - 1) as f32);
        let key = self.placement.depth_bits(simd, walkers) | index.to_int::<S::i32s>().bitcast::<S::u32s>();
        let bin = (row & (BAND_ROWS as u32 - 1)) * self.tile.width + column;
        while lanes != 0 {
            let lane = lanes.trailing_zeros() as usize % S::u32s::LEN;
            self.bands[row[lane] as usize / BAND_ROWS].push([bin[lane], key[lane]]);
            lanes &= lanes - 1;
        }
    }
}
