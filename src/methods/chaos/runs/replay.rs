//! Adds recorded hits to a film, and walks nothing. No walk with the same spread can be faster. It runs
//! shaders/methods/chaos/replay.wgsl.

use glam::UVec4;
use rayon::prelude::*;

use super::gpu::{CARD_WAVE, LEAST_SUBMISSION_STEPS_ON_A_CARD};
use super::plan::{PAINTS, RunPlan};
use super::source::{FIRST_STRIP_BINDING, GROUP_SIZE, REPORT_BINDING, REPORT_BYTES, RunKernel};
use crate::device::cpu::vectorized;
use crate::device::pacer::Pacer;
use crate::device::shader::ShaderSource;
use crate::error::{Result, bail};
use crate::film::bins::BinContent;
use crate::film::gpu::store::GpuStore;
use crate::film::packed::{PackedHistogram, WEIGHT_STEPS};
use crate::film::store::Store;
use crate::monitor::{Monitor, stop_if_cancelled};
use crate::random::Random;

/// So many hits touch more of a large film than any cache holds.
pub const RECORDED_HITS: usize = 1 << 22;
/// The hits that one invocation adds.
const STEPS: u32 = 256;
/// With several for each thread, a stripe that gets most of the hits holds up the others less.
const STRIPES_A_THREAD: usize = 4;

/// The bins of [`RECORDED_HITS`] hits, in the order of independent walkers.
pub struct RecordedHits(Vec<u32>);

impl RecordedHits {
    /// From the hits in each bin of a film, unless it has none.
    pub fn spread_as(counts: &[f64]) -> Option<Self> {
        let total: f64 = counts.iter().sum();
        let mut bins = Vec::new();
        let mut so_far = 0.0;
        for (bin, count) in (0..).zip(counts) {
            so_far += count;
            bins.resize((so_far / total * RECORDED_HITS as f64) as usize, bin);
        }
        let mut random = Random::new(0);
        for place in 1..bins.len() {
            bins.swap(place, random.below(place + 1));
        }
        (total > 0.0).then_some(Self(bins))
    }

    /// Makes ready to add them to `store`, each with a whole hit of `plan`'s middle colour. The result adds them all
    /// as many times as it is told.
    pub fn player<'a>(
        &'a self,
        plan: &'a RunPlan,
        store: &'a mut Store,
        monitor: &'a dyn Monitor,
    ) -> Result<Player<'a>> {
        match store {
            Store::Packed(film) => Ok(self.player_on_host(plan, film, monitor)),
            Store::Gpu(store) => self.player_on_gpu(plan, store, monitor),
            Store::Wide(_) => unreachable!("runs have packed bins"),
        }
    }

    /// The hits are sorted by stripe beforehand, so that no thread waits for another.
    fn player_on_host<'a>(
        &self,
        plan: &'a RunPlan,
        film: &'a mut PackedHistogram,
        monitor: &'a dyn Monitor,
    ) -> Player<'a> {
        let amounts = plan.paints[PAINTS / 2].map(|amount| amount * whole_strength(plan));
        let film = film.shared(STRIPES_A_THREAD * rayon::current_num_threads());
        let mut by_stripe = vec![Vec::new(); film.stripe_count()];
        for &bin in &self.0 {
            by_stripe[bin as usize / film.stripe_bins].push(bin);
        }
        Box::new(move |rounds| {
            for _ in 0..rounds {
                stop_if_cancelled(monitor)?;
                by_stripe.par_iter().enumerate().with_max_len(1).for_each(|(index, bins)| {
                    let Some(mut stripe) = film.stripe(index, true) else { return };
                    if plan.content == BinContent::Nearest {
                        stripe.keep_nearest(bins, bins);
                    } else {
                        vectorized!(_ => stripe.add(bins, std::iter::repeat(amounts)));
                    }
                });
            }
            Ok(())
        })
    }

    fn player_on_gpu<'a>(
        &self,
        plan: &RunPlan,
        store: &'a GpuStore,
        monitor: &'a dyn Monitor,
    ) -> Result<Player<'a>> {
        let [band] = &store.bands[..] else { bail!(Memory => "the film is too large for one kernel") };
        let gpu = &store.gpu;
        let kernel = RunKernel::new(store, 0);
        let amounts =
            kernel.paint_words(plan)[PAINTS / 2] * (whole_strength(plan) / kernel.strength_unit(plan));
        let pipeline = gpu.pipeline(&source(plan, kernel), "replay")?;
        let hits = gpu.upload(&self.0)?;
        let mut pacer = Pacer::new(LEAST_SUBMISSION_STEPS_ON_A_CARD);
        Ok(Box::new(move |rounds| {
            let report = gpu.buffer(REPORT_BYTES)?;
            let group_hits = u64::from(GROUP_SIZE * STEPS);
            let all = rounds * RECORDED_HITS as u64;
            let mut done = 0;
            while done < all {
                stop_if_cancelled(monitor)?;
                let groups = (pacer.budget() as u64 / group_hits)
                    .min(CARD_WAVE.into())
                    .clamp(1, (all - done) / group_hits);
                let work = gpu.uniform(&[UVec4::new(amounts.x, amounts.y, done as u32, 0)])?;
                let mut buffers = vec![(0, &work), (1, &hits), (REPORT_BINDING, &report)];
                buffers.extend((FIRST_STRIP_BINDING..).zip(band.strips.iter().map(|strip| &*strip.buffer)));
                pacer.submit(gpu, (groups * group_hits) as f64, || {
                    gpu.dispatch(&pipeline, &buffers, groups as usize)
                })?;
                done += groups * group_hits;
            }
            gpu.confirm(&report, all)?;
            gpu.read(&report, 0, 1, |_: &[u32]| ())
        }))
    }
}

pub type Player<'a> = Box<dyn FnMut(u64) -> Result<()> + 'a>;

pub fn source(plan: &RunPlan, kernel: RunKernel) -> ShaderSource {
    let source = ShaderSource::new()
        .constant("RECORDED_HITS", RECORDED_HITS as u32)
        .constant("STEPS", STEPS)
        .text(include_str!("../../../../shaders/methods/chaos/replay.wgsl"));
    kernel.with_film(source, plan)
}

/// That of a point of an opaque map.
fn whole_strength(plan: &RunPlan) -> u32 {
    if plan.content == BinContent::FlameColors { WEIGHT_STEPS } else { 1 }
}
