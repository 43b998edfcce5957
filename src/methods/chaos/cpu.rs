//! The chaos game on all cores. The twin of shaders/methods/chaos/pieces.wgsl.

use std::sync::Mutex;

use fearless_simd::prelude::*;

use rayon::prelude::*;

use super::plan::batch::{Batch, EDGE_TOLERANCE, LOCAL_BINS};
use super::plan::pieces::ChaosPlan;
use crate::device::cpu::vectorized;
use crate::error::Result;
use crate::film::bins::{Bin, NEAREST_DEPTH, PALETTE_ENTRIES};
use crate::model::PixelRect;
use crate::monitor::Progress;
use crate::sync::lock;
use crate::walker::cpu::{Plotter, SimdTables, WalkerLanes, hash, walk};
use crate::walker::ensemble::DRAW_SHIFT;

/// Rows of a tile that are locked together.
const BAND_ROWS: usize = 16;
const BINS_PER_SAMPLE: u64 = 16;
/// A point is counted this many points after it is walked, so that the scalar counting overlaps
/// the vector arithmetic.
const QUEUE: usize = 64;

/// A thread takes batches from the shared list until it has `SAMPLES_PER_CLAIM` samples. Each batch
/// counts as `BATCH_OVERHEAD` samples more, for its set-up.
const SAMPLES_PER_CLAIM: u64 = 1 << 18;
const BATCH_OVERHEAD: u64 = 1000;

/// Runs `batches`, and adds their points to `bins`, which hold the rows of `tile`.
pub fn accumulate(
    plan: &ChaosPlan,
    batches: impl Iterator<Item = Batch> + Send,
    tile: PixelRect,
    bins: &mut [Bin],
    progress: &Progress,
) -> Result<()> {
    let bands = bins.chunks_mut(BAND_ROWS * tile.width as usize).map(Mutex::new).collect();
    let tile_walk = TileWalk { plan, tables: SimdTables::new(&plan.walk.maps), tile, bands };
    let batches = Mutex::new(batches);
    (0..rayon::current_num_threads()).into_par_iter().try_for_each(|_| {
        let mut scratch = Scratch::new(tile_walk.bands.len());
        loop {
            let mut samples = 0;
            let mut source = lock(&batches);
            scratch.claimed.clear();
            while let Some(batch) = (samples < SAMPLES_PER_CLAIM).then(|| source.next()).flatten() {
                samples += u64::from(batch.ensemble.samples) + BATCH_OVERHEAD;
                scratch.claimed.push(batch);
            }
            drop(source);
            if scratch.claimed.is_empty() {
                return Ok(());
            }
            progress.advance(tile_walk.run_claimed(&mut scratch))?;
        }
    })
}

/// What all threads share while they fill one tile.
struct TileWalk<'a> {
    plan: &'a ChaosPlan<'a>,
    tables: SimdTables<'a>,
    tile: PixelRect,
    bands: Vec<Mutex<&'a mut [Bin]>>,
}

/// One thread's working memory.
struct Scratch {
    claimed: Vec<Batch>,
    local: Box<LocalMemory>,
    /// For each band, its hits: the bin, and a key whose low byte is the palette index.
    direct: Vec<Vec<[u32; 2]>>,
}

#[repr(align(64))]
struct LocalMemory {
    /// Twice [`LOCAL_BINS`], so that a mask replaces the bounds check; dropped points go to the upper half.
    bins: [u32; 2 * LOCAL_BINS],
    places: [u32; QUEUE],
    keys: [u32; QUEUE],
}

impl Scratch {
    fn new(bands: usize) -> Self {
        let local = Box::new(LocalMemory {
            bins: [0; 2 * LOCAL_BINS],
            places: [LOCAL_BINS as u32; QUEUE],
            keys: [0; QUEUE],
        });
        Self { claimed: Vec::new(), local, direct: vec![Vec::new(); bands] }
    }
}

/// Runs an ensemble with the dimension fixed at compile time.
macro_rules! walk_in_dimension {
    ($tile_walk:ident, $batch:ident, [$($dim:literal)*], $simd:ident => $plotter:expr) => {
        match $tile_walk.plan.walk.maps.dim {
            $($dim => vectorized!( $simd => {
                let mut plotter = $plotter;
                walk::<_, $dim>($simd, &$tile_walk.tables, &$tile_walk.plan.walk.starts, &$batch.ensemble, &mut plotter);
            }),)*
            dim => unreachable!("no kernel for dimension {dim}"),
        }
    };
}

impl TileWalk<'_> {
    fn run_claimed(&self, scratch: &mut Scratch) -> u64 {
        let is_nearest = self.plan.format.is_nearest();
        for (index, batch) in scratch.claimed.iter().enumerate() {
            let gate = self.plan.walk.gates.as_ref().map(|gates| &gates.thresholds[batch.gate as usize..]);
            let placement = Placement { batch: *batch, gate };
            let memory = &mut *scratch.local;
            if !batch.uses_local_bins(BINS_PER_SAMPLE) {
                walk_in_dimension!(self, batch, [2 3 4 6], simd => DirectPlotter { placement, tile: self.tile, bands: &mut scratch.direct });
                self.add_direct(batch, &mut scratch.direct);
                continue;
            }
            match is_nearest {
                true => {
                    walk_in_dimension!(self, batch, [3], simd => LocalPlotter::<true> { placement, memory, turns: 0 })
                }
                false => {
                    walk_in_dimension!(self, batch, [2 3 4 6], simd => LocalPlotter::<false> { placement, memory, turns: 0 })
                }
            }
            // Consecutive batches of one piece fill the same small histogram, which is added to the
            // tile once.
            let place = |batch: &Batch| (batch.corner, batch.size, batch.paint);
            let next = scratch.claimed.get(index + 1);
            if !next.is_some_and(|next| place(next) == place(batch) && next.uses_local_bins(BINS_PER_SAMPLE))
            {
                vectorized!( _ => self.add_local(batch, &mut scratch.local.bins));
            }
        }
        scratch.claimed.iter().map(|batch| u64::from(batch.ensemble.samples)).sum()
    }

    /// Moves a piece's small histogram into the tile.
    #[inline(always)]
    fn add_local(&self, batch: &Batch, local: &mut [u32]) {
        let [left, top] = batch.corner;
        let [width, height] = batch.size.map(|side| side as i32);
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
                    match is_nearest {
                        true => bin[0] = bin[0].max(value.into()),
                        false => {
                            *bin = std::array::from_fn(|slot| bin[slot] + paint[slot] * u64::from(value))
                        }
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
                match format.is_nearest() {
                    true => bin[0] = bin[0].max((key & !0xff | paint[0]).into()),
                    false => {
                        *bin = [
                            bin[0] + 1,
                            bin[1] + u64::from(paint[0]),
                            bin[2] + u64::from(paint[1]),
                            bin[3] + u64::from(paint[2]),
                        ]
                    }
                }
            }
        }
    }
}

/// Maps walkers to pixels of a piece's box.
#[derive(Clone, Copy)]
struct Placement<'a> {
    batch: Batch,
    gate: Option<&'a [u32]>,
}

impl Placement<'_> {
    #[inline(always)]
    fn measure<S: Simd, const D: usize>(&self, simd: S, walkers: &WalkerLanes<S, D>, axis: usize) -> S::f32s {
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

/// Counts in the piece's own small histogram, or with `NEAREST` keeps the greatest keys there.
struct LocalPlotter<'a, const NEAREST: bool> {
    placement: Placement<'a>,
    memory: &'a mut LocalMemory,
    turns: usize,
}

impl<const NEAREST: bool> LocalPlotter<'_, NEAREST> {
    /// Counts the points that wait in `length` slots of the queue from `first`.
    #[inline(always)]
    fn count(&mut self, first: usize, length: usize) {
        let LocalMemory { bins, places, keys } = &mut *self.memory;
        for (&place, &key) in places[first..][..length].iter().zip(&keys[first..][..length]) {
            let bin = &mut bins[place as usize % (2 * LOCAL_BINS)];
            *bin = if NEAREST { key.max(*bin) } else { bin.wrapping_add(1) };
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
        let dropped = S::u32s::from_fn(simd, |lane| (LOCAL_BINS + lane) as u32);
        counts
            .select(row * self.placement.batch.size[0] + column, dropped)
            .store_slice(&mut self.memory.places[first..][..lanes]);
        if NEAREST {
            (self.placement.depth_bits(simd, walkers) | self.placement.batch.paint[0])
                .store_slice(&mut self.memory.keys[first..][..lanes]);
        }
    }

    #[inline(always)]
    fn flush(&mut self) {
        self.count(0, QUEUE);
        self.memory.places.fill(LOCAL_BINS as u32);
    }
}

/// Sorts hits by band, for pieces that are large or of many colours.
struct DirectPlotter<'a> {
    placement: Placement<'a>,
    tile: PixelRect,
    bands: &'a mut [Vec<[u32; 2]>],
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
