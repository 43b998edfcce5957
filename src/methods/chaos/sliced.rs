//! Counts the points of a piece that covers only a few pixels, without leaving SIMD.
//!
//! Most of a dense picture's points lie in such pieces, where one increment after another waits for the same bins.
//! Here a point is a word with one bit set, for its bin. Words are added as in a carry-save adder, so that each bit
//! of a word is a counter of its own, and the digits of all the counters lie in *planes*.

use fearless_simd::prelude::*;

use super::plan::batch::{Batch, LONGEST_STRETCH};
use super::plotters::Placement;
use crate::model::PixelRect;
use crate::walker::cpu::{Plotter, WalkerLanes, replay};

/// The bins that one word has bits for.
const WORD_BINS: u32 = u32::BITS;
/// Registers of points that are added at a time, and the planes that their sum can change without a carry.
const ROUND: usize = 16;
const ROUND_PLANES: usize = ROUND.ilog2() as usize;
/// A lane has at most all the points of a batch.
const PLANES: usize = LONGEST_STRETCH.ilog2() as usize + 1;
/// With fewer samples than this for each bin, reading the planes would cost more than they save.
const LEAST_SAMPLES_A_BIN: u32 = 24;

/// The words that a point of `batch` takes, if it is dense enough to be counted in this way.
pub fn words_for(batch: &Batch) -> Option<u32> {
    let bins = batch.size[0].checked_mul(batch.size[1])?;
    (bins <= batch.ensemble.samples / LEAST_SAMPLES_A_BIN).then(|| bins.div_ceil(WORD_BINS))
}

/// Adds the points of a planar `batch` to `bins`, which cover an `area` of the tile that holds its box.
/// The `pool` is given by its columns. All the points must lie in the box, since none is tested.
#[inline(always)]
pub fn count<S: Simd, const WORDS: usize>(
    simd: S,
    pool: &[Vec<f32>],
    batch: &Batch,
    area: PixelRect,
    bins: &mut [u32],
) {
    let zero = S::u32s::splat(simd, 0);
    let mut counters =
        SlicedCounters::<S, WORDS> { waiting: [[zero; ROUND]; WORDS], planes: [[zero; PLANES]; WORDS], zero };
    let placement = Placement { batch: *batch, gate: None, is_whole: true };
    let mut plotter = SlicedPlotter { placement, counters: &mut counters, turns: 0 };
    replay::<_, 2, _>(simd, pool, batch.points(), &mut plotter);
    let turns = plotter.turns;

    for waiting in &mut counters.waiting {
        waiting[turns % ROUND..].fill(zero);
    }
    counters.add_waiting(turns);
    let [width, height] = batch.size;
    for row in 0..height {
        let line = &mut bins[(area.place_of(batch.corner) + row * area.width) as usize..][..width as usize];
        for (bin, hits) in (row * width..).zip(line) {
            *hits += counters.hits(bin, turns);
        }
    }
}

/// One counter for each bin and lane. Its methods take the number of `turns`, which no counter can exceed.
struct SlicedCounters<S: Simd, const WORDS: usize> {
    waiting: [[S::u32s; ROUND]; WORDS],
    planes: [[S::u32s; PLANES]; WORDS],
    zero: S::u32s,
}

impl<S: Simd, const WORDS: usize> SlicedCounters<S, WORDS> {
    #[inline(always)]
    fn add_waiting(&mut self, turns: usize) {
        for (waiting, planes) in self.waiting.iter().zip(&mut self.planes) {
            // Each plane takes in the words two at a time, and passes one word of carries on for each pair.
            let mut words = *waiting;
            for (level, plane) in planes[..ROUND_PLANES].iter_mut().enumerate() {
                for pair in 0..ROUND >> (level + 1) {
                    let [first, second] = [words[2 * pair], words[2 * pair + 1]];
                    words[pair] = (first & second) | ((first ^ second) & *plane);
                    *plane ^= first ^ second;
                }
            }
            let mut carries = words[0];
            for plane in &mut planes[ROUND_PLANES..planes_for(turns)] {
                (*plane, carries) = (*plane ^ carries, *plane & carries);
            }
        }
    }

    #[inline(always)]
    fn hits(&self, bin: u32, turns: usize) -> u32 {
        let mut hits = self.zero;
        for &plane in self.planes[(bin / WORD_BINS) as usize][..planes_for(turns)].iter().rev() {
            hits = hits + hits + ((plane >> (bin % WORD_BINS)) & 1);
        }
        hits.reduce_sum()
    }
}

/// The planes that this many registers of points can have reached.
#[inline(always)]
fn planes_for(turns: usize) -> usize {
    (turns.max(1).ilog2() as usize + 1).clamp(ROUND_PLANES, PLANES)
}

/// The counters lie elsewhere, so that the rest of it can stay in registers.
struct SlicedPlotter<'a, S: Simd, const WORDS: usize> {
    placement: Placement<'a>,
    counters: &'a mut SlicedCounters<S, WORDS>,
    /// The registers of points so far.
    turns: usize,
}

impl<S: Simd, const WORDS: usize> Plotter<S> for SlicedPlotter<'_, S, WORDS> {
    const NEEDS_COLOR: bool = false;

    #[inline(always)]
    fn plot<const D: usize>(
        &mut self,
        simd: S,
        walkers: &WalkerLanes<S, D>,
        _: S::u32s,
        is_active: S::mask32s,
    ) {
        let column = self.placement.measure(simd, walkers, 0).to_int::<S::i32s>();
        let row = self.placement.measure(simd, walkers, 1).to_int::<S::i32s>();
        let bin: S::u32s = (row * self.placement.batch.size[0] as i32 + column).bitcast();
        let bit = S::u32s::splat(simd, 1) << (bin & (WORD_BINS - 1));
        for (word, waiting) in (0..).zip(&mut self.counters.waiting) {
            let is_here =
                if WORDS == 1 { is_active } else { is_active & (bin >> WORD_BINS.ilog2()).simd_eq(word) };
            waiting[self.turns % ROUND] = is_here.select(bit, S::u32s::splat(simd, 0));
        }
        self.turns += 1;
        if self.turns.is_multiple_of(ROUND) {
            self.counters.add_waiting(self.turns);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::device::cpu::vectorized;
    use crate::random::Random;

    #[test]
    fn the_counts_are_those_of_a_plain_histogram() {
        let mut random = Random::new(5);
        let area = PixelRect { left: -3, top: 2, width: 11, height: 12 };
        let most = LONGEST_STRETCH as u32;
        for (size, samples) in [([1, 1], most), ([8, 4], 1), ([3, 11], 255), ([8, 8], 4099), ([5, 2], most)] {
            // The points lie on the centres of the pixels.
            let columns: [Vec<f32>; 3] = [size[0], size[1], 1]
                .map(|side| (0..most + 64).map(|_| random.below(side as usize) as f32 + 0.5).collect());
            let mut batch = Batch { size, corner: [-1, 3], first_point: 7, ..Batch::default() };
            batch.ensemble.samples = samples;
            batch.rows[0][0] = 1.0;
            batch.rows[1][1] = 1.0;

            let mut expected = vec![9; area.area()];
            for [x, y] in batch.points().map(|index| [columns[0][index], columns[1][index]]) {
                expected[(y as usize + 1) * 11 + x as usize + 2] += 1;
            }
            let mut bins = vec![9; area.area()];
            vectorized!(simd => match size[0] * size[1] {
                ..=WORD_BINS => count::<_, 1>(simd, &columns, &batch, area, &mut bins),
                _ => count::<_, 2>(simd, &columns, &batch, area, &mut bins),
            });
            assert_eq!(bins, expected, "{size:?}");
        }
    }
}
