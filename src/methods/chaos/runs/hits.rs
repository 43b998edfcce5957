//! Takes one thread's plotted points to the film that all threads share.
//!
//! A hit is the number of its bin and a key. Hits wait for one step, while their bins are brought into
//! the cache. They are then queued by stripe of the film, and a queue is added under that stripe's lock.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::group::{GROUP_WALKERS, REGISTERS_A_TURN, ROOM};
use super::plan::{PAINTS, RunPlan};
use crate::device::cpu::vectorized;
use crate::film::bins::BinContent;
use crate::film::packed::SharedBins;
use crate::model::PixelRect;

/// A key is a hit's strength above this many bits of its place in the paints.
const PAINT_BITS: u32 = PAINTS.ilog2();
/// The bin of a point that is not counted.
const NO_BIN: u32 = u32::MAX;
/// A queue is added once it has this many hits, if its stripe is free. At the second it waits for the stripe.
const READY_HITS: usize = 512;
const FULL_HITS: usize = 4 * GROUP_WALKERS;
/// Hits whose bins are fetched together. Their lines fit the CPU's first cache.
const FETCHED_HITS: usize = 256;

/// Up to this many stripes, each one's hits are picked out in SIMD. Beyond, they are sorted one by one.
const MOST_PICKED_STRIPES: usize = 4;
/// Adding to a larger film takes so long that two threads would often wait for each other.
const MOST_BINS_IN_ONE_STRIPE: usize = 1 << 20;

/// How many stripes a film of this many `bins` should have. Fewer are cheaper, while threads seldom meet.
pub fn stripes_for(threads: usize, bins: usize) -> usize {
    match threads {
        1 => 1,
        2 if bins <= MOST_BINS_IN_ONE_STRIPE => 1,
        ..=MOST_PICKED_STRIPES => threads,
        _ => (4 * threads).min(256),
    }
}

#[derive(Clone, Default)]
struct HitList {
    bins: Vec<u32>,
    keys: Vec<u32>,
}

impl HitList {
    fn extend(&mut self, other: &Self, count: usize) {
        self.bins.extend(&other.bins[..count]);
        self.keys.extend(&other.keys[..count]);
    }

    /// Copies those of the first `count` hits whose bins are `wanted` to the start of `picked`, and returns their number.
    fn pick(&mut self, count: usize, wanted: Range<u32>, picked: &mut Self) -> usize {
        vectorized!(simd => self.pack(simd, count, wanted, picked))
    }

    #[inline(always)]
    fn pack<S: Simd>(&mut self, simd: S, count: usize, wanted: Range<u32>, picked: &mut Self) -> usize {
        let lanes = S::u32s::LEN;
        let turn = REGISTERS_A_TURN * lanes;
        self.bins[count..count.next_multiple_of(turn)].fill(NO_BIN);
        let mut packed = 0;
        for (bins, keys) in
            self.bins.chunks_exact(turn).zip(self.keys.chunks_exact(turn)).take(count.div_ceil(turn))
        {
            let mut loaded = [S::u32s::splat(simd, 0); REGISTERS_A_TURN];
            for (register, bins) in loaded.iter_mut().zip(bins.chunks_exact(lanes)) {
                *register = S::u32s::from_slice(simd, bins);
            }
            for (bins, keys) in loaded.into_iter().zip(keys.chunks_exact(lanes)) {
                let counts = (bins - wanted.start).simd_lt(wanted.end - wanted.start);
                bins.compress(counts).store_slice(&mut picked.bins[packed..][..lanes]);
                S::u32s::from_slice(simd, keys)
                    .compress(counts)
                    .store_slice(&mut picked.keys[packed..][..lanes]);
                packed += counts.to_bitmask().count_ones() as usize;
            }
        }
        packed
    }
}

pub struct HitQueues<'a, 'b> {
    plan: &'a RunPlan,
    /// The rows of the plan's area that the film has.
    area: PixelRect,
    film: &'a SharedBins<'b>,
    /// The points of one step, and the `waiting_count` of them that count. Both have a fixed length.
    points: HitList,
    waiting: HitList,
    waiting_count: usize,
    queues: Vec<HitList>,
}

impl<'a, 'b> HitQueues<'a, 'b> {
    pub fn new(plan: &'a RunPlan, area: PixelRect, film: &'a SharedBins<'b>) -> Self {
        let step = HitList { bins: vec![0; ROOM], keys: vec![0; ROOM] };
        Self {
            plan,
            area,
            film,
            points: step.clone(),
            waiting: step,
            waiting_count: 0,
            queues: vec![HitList::default(); film.stripe_count()],
        }
    }

    /// `plotted` holds the outputs of [`RunPlan::plot`] for `count` walkers. Returns the bins of their hits, which
    /// the next call adds.
    pub fn add(&mut self, plotted: &[Vec<f32>], count: usize) -> &[u32] {
        self.queue_waiting_hits();
        for stripe in 0..self.queues.len() {
            let length = self.queues[stripe].bins.len();
            if length >= READY_HITS {
                self.flush(stripe, length >= FULL_HITS);
            }
        }
        vectorized!(simd => self.place(simd, plotted, count));
        self.waiting_count = self.points.pick(count, 0..NO_BIN, &mut self.waiting);
        &self.waiting.bins[..self.waiting_count]
    }

    pub fn finish(mut self) {
        self.queue_waiting_hits();
        for stripe in 0..self.queues.len() {
            self.flush(stripe, true);
        }
    }

    fn queue_waiting_hits(&mut self) {
        let stripe_bins = self.film.stripe_bins as u32;
        match &mut self.queues[..] {
            [only] => only.extend(&self.waiting, self.waiting_count),
            queues if queues.len() <= MOST_PICKED_STRIPES => {
                for (stripe, queue) in (0..).zip(queues) {
                    let first = stripe * stripe_bins;
                    let wanted = first..first.saturating_add(stripe_bins);
                    let hits = self.waiting.pick(self.waiting_count, wanted, &mut self.points);
                    queue.extend(&self.points, hits);
                }
            }
            queues => {
                for (&bin, &key) in self.waiting.bins[..self.waiting_count].iter().zip(&self.waiting.keys) {
                    let queue = &mut queues[(bin / stripe_bins) as usize];
                    queue.bins.push(bin);
                    queue.keys.push(key);
                }
            }
        }
    }

    /// Fills `points`.
    #[inline(always)]
    fn place<S: Simd>(&mut self, simd: S, plotted: &[Vec<f32>], count: usize) {
        let lanes = S::u32s::LEN;
        let [width, height] =
            [self.plan.area.width, self.plan.area.height].map(|side| (side as f32).to_bits());
        let top = (self.area.top - self.plan.area.top) as u32;
        // A depth's key has only 8 bits of the paint; see `depth_key`.
        let paint_bits = if self.plan.content == BinContent::Nearest { 8 } else { PAINT_BITS };
        let paints = (1 << paint_bits) as f32;
        let [columns, rows, colors, strengths] =
            [0, 1, 2, 3].map(|output| plotted[output].chunks_exact(lanes));
        let inputs = columns.zip(rows).zip(colors.zip(strengths));
        let outputs = self.points.bins.chunks_exact_mut(lanes).zip(self.points.keys.chunks_exact_mut(lanes));
        for (((x, y), (color, strength)), (bin, key)) in inputs.zip(outputs).take(count.div_ceil(lanes)) {
            let x = S::f32s::from_slice(simd, x);
            let y = S::f32s::from_slice(simd, y);
            let paint = whole::<S>((S::f32s::from_slice(simd, color) * paints).max(0.0).min(paints - 1.0))
                & ((1 << paint_bits) - 1);
            let strength = whole::<S>(S::f32s::from_slice(simd, strength));
            let row = whole::<S>(y) - top;
            // As bits, a negative number or NaN is huge. So is a difference below zero.
            let counts = x.to_bits().simd_lt(width)
                & y.to_bits().simd_lt(height)
                & row.simd_lt(self.area.height)
                & !strength.simd_eq(0);
            counts
                .select(row * self.area.width + whole::<S>(x), S::u32s::splat(simd, NO_BIN))
                .store_slice(bin);
            ((strength << paint_bits) | paint).store_slice(key);
        }
    }

    /// Unless it `must_wait`, it leaves the queue as it is while another thread has the stripe.
    #[inline(never)]
    fn flush(&mut self, stripe: usize, must_wait: bool) {
        let Some(mut stripe_bins) = self.film.stripe(stripe, must_wait) else { return };
        // With many stripes a queue takes many steps to fill, and its first bins have left the cache by then.
        let must_fetch = self.queues.len() > MOST_PICKED_STRIPES;
        let queue = &mut self.queues[stripe];
        let paints = &self.plan.paints[..PAINTS];
        for (bins, keys) in queue.bins.chunks(FETCHED_HITS).zip(queue.keys.chunks(FETCHED_HITS)) {
            if must_fetch {
                stripe_bins.fetch(bins);
            }
            if self.plan.content == BinContent::Nearest {
                stripe_bins.keep_nearest(bins, keys);
            } else {
                let amounts = keys.iter().map(|&key| {
                    paints[key as usize % PAINTS].map(|amount| amount.wrapping_mul(key >> PAINT_BITS))
                });
                vectorized!(_ => stripe_bins.add(bins, amounts));
            }
        }
        queue.bins.clear();
        queue.keys.clear();
    }
}

/// The whole parts of numbers that are not negative.
#[inline(always)]
fn whole<S: Simd>(values: S::f32s) -> S::u32s {
    values.to_int::<S::i32s>().bitcast()
}
