//! The runs on all cores. The twin of shaders/methods/chaos/runs.wgsl.

use std::ops::Range;

use fearless_simd::prelude::*;
use rayon::prelude::*;

use super::group::{GROUP_WALKERS, Stepper, WalkerGroup};
use super::plan::{PAINTS, RunPlan};
use crate::device::cpu::vectorized;
use crate::error::Result;
use crate::film::bins::BinContent;
use crate::film::packed::{PackedBin, PackedHistogram, SharedBins};
use crate::model::PixelRect;
use crate::monitor::Progress;
use crate::random::Random;
use crate::walker::lane_program::{BLOCK_WALKERS, LaneInputs, LaneProgram};

/// A smaller group would spend more on starting each map's program than another thread saves.
const LEAST_GROUP: usize = 64;
/// A thread queues its hits by stripe of the film, and adds a full queue under that stripe's lock.
const STRIPES: usize = 64;
const QUEUE_HITS: usize = 512;
const STEPS_A_REPORT: u32 = 256;
/// A hit's key is its strength above this many bits of its place in the paints.
const PAINT_BITS: u32 = PAINTS.ilog2();

/// Adds to `film`, which has some whole rows of the plan's area, those of `samples` that land there.
pub fn walk(
    plan: &RunPlan,
    samples: Range<u64>,
    film: &mut PackedHistogram,
    progress: &Progress,
) -> Result<()> {
    let maps: Vec<LaneProgram> = plan.programs.maps.iter().map(LaneProgram::new).collect();
    let plot = LaneProgram::new(&plan.plot);
    let area = film.area;
    let bins = film.shared(STRIPES);
    let walkers = plan.walkers_of(&samples);
    // Equal groups, and as many for each thread, so that all threads finish together.
    let groups = walkers.len().div_ceil(GROUP_WALKERS).next_multiple_of(rayon::current_num_threads());
    let size = walkers.len().div_ceil(groups).max(LEAST_GROUP);
    walkers.clone().into_par_iter().step_by(size).with_max_len(1).try_for_each(|first| {
        let mut random = Random::new(plan.seed);
        let mut group = WalkerGroup::new(plan, first..walkers.end.min(first + size as u32), random.bits());
        let mut stepper = Stepper::new(plan, &maps);
        let mut queues = HitQueues::new(plan, area, &bins);
        let mut plotted = vec![vec![0.0; group.ids.len()]; plan.plot.outputs.len()];
        for _ in 0..plan.warm_up {
            stepper.step(&mut group, random.bits());
            progress.stop_if_cancelled()?;
        }
        for step in 0..plan.steps_for(&samples, first) {
            stepper.step(&mut group, random.bits());
            let inputs = LaneInputs { channels: &group.channels, ids: &group.ids, key: random.bits() as u32 };
            plot.run(inputs, 0..group.count, &mut plotted, &mut stepper.registers);
            vectorized!(simd => queues.add(simd, &plotted, &group, plan.plotters_at(&samples, step)));
            if (step + 1) % STEPS_A_REPORT == 0 {
                progress.advance(u64::from(STEPS_A_REPORT) * group.count as u64)?;
            }
        }
        (0..STRIPES).for_each(|stripe| queues.flush(stripe));
        progress.stop_if_cancelled()
    })
}

/// One thread's hits on their way to the film. Each is a bin's number and a key.
struct HitQueues<'a, 'b> {
    plan: &'a RunPlan,
    paints: &'a [PackedBin; PAINTS],
    area: PixelRect,
    bins: &'a SharedBins<'b>,
    /// The bins and the keys of one step's hits.
    fresh: [Vec<u32>; 2],
    queues: Vec<[[u32; 2]; QUEUE_HITS]>,
    lengths: [usize; STRIPES],
}

impl<'a, 'b> HitQueues<'a, 'b> {
    fn new(plan: &'a RunPlan, area: PixelRect, bins: &'a SharedBins<'b>) -> Self {
        Self {
            plan,
            paints: plan.paints.first_chunk().expect("a plan has all its paints"),
            area,
            bins,
            fresh: std::array::from_fn(|_| vec![0; GROUP_WALKERS + BLOCK_WALKERS]),
            queues: vec![[[0; 2]; QUEUE_HITS]; STRIPES],
            lengths: [0; STRIPES],
        }
    }

    /// `plotted` holds the outputs of [`RunPlan::plot`] for `group`, of which only `plotters` count.
    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, plotted: &[Vec<f32>], group: &WalkerGroup, plotters: Range<u32>) {
        let lanes = S::u32s::LEN;
        let [width, height] =
            [self.plan.area.width, self.plan.area.height].map(|side| (side as f32).to_bits());
        let top = (self.area.top - self.plan.area.top) as u32;
        let is_nearest = self.plan.content == BinContent::Nearest;
        let lane = S::u32s::from_fn(simd, |lane| lane as u32);
        let mut count = 0;
        for at in (0..group.count).step_by(lanes) {
            let x = S::f32s::from_slice(simd, &plotted[0][at..][..lanes]);
            let y = S::f32s::from_slice(simd, &plotted[1][at..][..lanes]);
            let paint = whole(simd, &plotted[2][at..]) & (PAINTS as u32 - 1);
            let strength = whole(simd, &plotted[3][at..]);
            let row = whole(simd, &plotted[1][at..]) - top;
            // As bits, a negative number or NaN is huge. So is a difference below zero.
            let counts = x.to_bits().simd_lt(width)
                & y.to_bits().simd_lt(height)
                & row.simd_lt(self.area.height)
                & strength.simd_gt(0)
                & (S::u32s::from_slice(simd, &group.ids[at..][..lanes]) - plotters.start)
                    .simd_lt(plotters.len() as u32)
                & lane.simd_lt((group.count - at) as u32);
            let bin = row * self.area.width + whole(simd, &plotted[0][at..]);
            let key = if is_nearest {
                strength << 8 | paint >> (PAINT_BITS - 8)
            } else {
                strength << PAINT_BITS | paint
            };
            bin.compress(counts).store_slice(&mut self.fresh[0][count..][..lanes]);
            key.compress(counts).store_slice(&mut self.fresh[1][count..][..lanes]);
            count += counts.to_bitmask().count_ones() as usize;
        }
        self.enqueue(count);
    }

    #[inline(never)]
    fn enqueue(&mut self, count: usize) {
        let fresh = std::mem::take(&mut self.fresh);
        let stripe_bits = self.bins.stripe_bits;
        for (&bin, &key) in fresh[0][..count].iter().zip(&fresh[1]) {
            let stripe = (bin as usize >> stripe_bits) % STRIPES;
            let length = self.lengths[stripe];
            self.queues[stripe][length % QUEUE_HITS] = [bin, key];
            self.lengths[stripe] = length + 1;
            if length + 1 == QUEUE_HITS {
                self.flush(stripe);
            }
        }
        self.fresh = fresh;
    }

    #[inline(never)]
    fn flush(&mut self, stripe: usize) {
        let hits = &self.queues[stripe][..std::mem::take(&mut self.lengths[stripe])];
        if hits.is_empty() {
            return;
        }
        if self.plan.content == BinContent::Nearest {
            return self.bins.keep_nearest(stripe, hits);
        }
        let paints = self.paints;
        let amounts = |&[bin, key]: &[u32; 2]| {
            (bin, paints[key as usize % PAINTS].map(|amount| amount.wrapping_mul(key >> PAINT_BITS)))
        };
        vectorized!(_ => self.bins.add(stripe, hits.iter().map(amounts)));
    }
}

/// The whole parts of the first numbers in `values`.
#[inline(always)]
fn whole<S: Simd>(simd: S, values: &[f32]) -> S::u32s {
    S::f32s::from_slice(simd, &values[..S::f32s::LEN]).to_int::<S::i32s>().bitcast()
}
