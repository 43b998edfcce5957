//! The one way that samples reach an accumulator: a range of them at a time, on every device that it lies on.

use std::ops::Range;
use std::sync::Mutex;

use super::budget::{layer_shares, samples_to_expose, total_samples};
use super::guided::Guidance;
use super::pieces::{PieceDevice, PieceLayer};
use super::preview::Preview;
use super::runs;
use super::runs::layer::{Arithmetic, LayerRoutes, RunLayer};
use super::runs::schedule::FILLING_SAMPLES;
use crate::device::backend::Backend;
use crate::error::Result;
use crate::film::accumulator::Accumulator;
use crate::film::layout::{BinLayout, BinMeaning};
use crate::methods::empty_view::warn_of_empty_view;
use crate::methods::job::Job;
use crate::methods::sampling::SampleCount;
use crate::model::PixelRect;
use crate::monitor::{Monitor, Progress};
use crate::sync::{each_on_its_own_thread, lock};
use crate::warning::warning;

pub enum LayerPlan<'a> {
    /// Its points are aimed, so any area can be walked alone.
    Pieces(PieceLayer<'a>),
    /// Its points can land anywhere, so it is walked whole.
    Runs(RunLayer),
}

/// One layer's sequence of samples, which are numbered from 0 and may go on past those that are planned.
pub struct LayerWalk<'a> {
    pub plan: LayerPlan<'a>,
    pub meaning: BinMeaning,
    /// At each moment.
    pub planned: u64,
    /// The planned samples of all moments, as `Histogram::samples` counts them.
    pub counted: f64,
    /// About the part of the light that a guided walk misplaces, however many samples it draws.
    pub error: f64,
    devices: Vec<PieceDevice>,
}

/// Plans each layer of `job`. The `backends` divide every range of samples among them.
pub fn plan_layers<'a>(
    job: &'a Job,
    backends: &[Backend],
    monitor: &dyn Monitor,
) -> Result<Vec<LayerWalk<'a>>> {
    let shares = layer_shares(job);
    let layers = job.map_layers(|index| LayerWalk::new(job, index, shares[index], backends, monitor))?;
    if layers.iter().all(|layer| layer.counted == 0.0) {
        warn_of_empty_view(job.settings(), monitor);
    }
    Ok(layers)
}

/// The greatest [error](LayerWalk::error) among `layers`.
pub fn greatest_error(layers: &[LayerWalk]) -> f64 {
    layers.iter().map(|layer| layer.error).fold(0.0, f64::max)
}

/// The samples that a range needs to keep all of `backends` full. Only cards need many.
pub fn filling_samples(backends: &[Backend]) -> u64 {
    FILLING_SAMPLES * backends.iter().filter(|backend| backend.is_card()).count() as u64
}

/// How the bins of layer `index` are held, which follows from how it is walked.
pub fn layout_of(job: &Job, index: usize, is_reference: bool) -> BinLayout {
    let moments = job.sampled_jobs();
    // The reference walks any affine code with one walker, which needs no bound.
    let needs_no_bound = is_reference && !job.is_guided();
    if moments.iter().all(|job| job.is_bounded(index) || (needs_no_bound && job.attractor(index).is_some())) {
        return BinLayout::Wide;
    }
    BinLayout::packed(moments.iter().map(|job| &job.scene.layers[index].system))
}

impl<'a> LayerWalk<'a> {
    fn new(
        job: &'a Job,
        index: usize,
        share: f64,
        backends: &[Backend],
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let is_reference = backends[0].is_reference();
        let layout = layout_of(job, index, is_reference);
        let moments = job.sampled_jobs().len() as f64;
        let samples = total_samples(job, is_reference).times(share);
        let mut error = 0.0;
        let (planned, counted, mut calibration, plan) = if layout == BinLayout::Wide {
            let preview = Preview::new(job, index, samples)?;
            let pieces = PieceLayer::new(job, index, samples.times(1.0 / moments), &preview)?;
            (pieces.planned, pieces.samples_in_view(), pieces.calibration, LayerPlan::Pieces(pieces))
        } else if job.is_guided() {
            let guidance = Guidance::new(job, index, samples, monitor)?;
            let exposure = job.needs_exposure(index).then(|| guidance.exposure(job, index)).transpose()?;
            error = guidance.error();
            let routes = LayerRoutes { moments: &guidance.routes, is_shallow: guidance.is_shallow() };
            let tries = SampleCount::Walked(guidance.tries);
            let runs = RunLayer::new(job, index, tries, Some(routes), is_reference)?;
            let planned = runs.plans[0].schedule.samples;
            let calibration = guidance.calibration(job, index, runs.calibration(job, exposure));
            (planned, planned as f64 * moments * guidance.hits_a_try, calibration, LayerPlan::Runs(runs))
        } else {
            let preview = Preview::new(job, index, samples)?;
            let samples = samples_to_expose(job, samples, share, preview.seen, monitor);
            let exposure = preview.needed_exposure(None)?;
            let runs = RunLayer::new(job, index, samples.times(1.0 / moments), None, is_reference)?;
            let planned = runs.plans[0].schedule.samples;
            (planned, planned as f64 * moments, runs.calibration(job, exposure), LayerPlan::Runs(runs))
        };
        let hit_weights =
            job.sampled_jobs().iter().map(|moment| moment.scene.layers[index].system.hit_weight());
        calibration.full_density *= hit_weights.sum::<f64>() / moments;
        let on_host = [Backend::cpu()];
        let backends = match &plan {
            LayerPlan::Runs(runs) if must_be_on_host(runs, backends, monitor) => &on_host,
            _ => backends,
        };
        let meaning = BinMeaning { content: job.bin_content(index), layout, calibration };
        let devices = backends
            .iter()
            .map(|backend| PieceDevice { backend: backend.clone(), tables: Vec::new() })
            .collect();
        Ok(Self { plan, meaning, planned, counted, error, devices })
    }

    /// The number of the sample at which this `fraction` of the planned ones have been drawn.
    pub fn sample_at(&self, fraction: f64) -> u64 {
        (fraction * self.planned as f64).round() as u64
    }

    /// On its first device only.
    pub fn alone(mut self) -> Self {
        self.devices.truncate(1);
        self
    }

    /// Whether it is known that none of `samples` can land in `area`.
    pub fn misses(&self, area: PixelRect, samples: &Range<u64>) -> bool {
        match &self.plan {
            LayerPlan::Pieces(pieces) if !self.devices[0].backend.is_reference() => {
                pieces.misses(area, samples)
            }
            _ => self.counted == 0.0,
        }
    }

    /// About how many points are walked for `area`, of those that are planned.
    pub fn work_in(&self, area: PixelRect) -> f64 {
        match &self.plan {
            LayerPlan::Pieces(pieces) if !self.devices[0].backend.is_reference() => pieces.work_in(area),
            LayerPlan::Pieces(pieces) => (pieces.plans.len() as u64 * self.planned) as f64,
            LayerPlan::Runs(runs) => (runs.plans.len() as u64 * self.planned) as f64,
        }
    }

    /// Adds `samples` to `sums`. Ranges that meet add up to exactly their union, on any number of devices.
    /// After an error the sums are spoilt.
    pub fn add(&mut self, samples: Range<u64>, sums: &mut Accumulator, monitor: &dyn Monitor) -> Result<()> {
        if samples.is_empty() || self.counted == 0.0 {
            return Ok(());
        }
        let count = samples.end - samples.start;
        let fraction = count as f64 / self.planned as f64;
        let area = sums.area;
        let progress = Progress::new(monitor, self.work_in(area) * fraction);
        let backends: Vec<Backend> = self.devices.iter().map(|device| device.backend.clone()).collect();
        let turn = match &self.plan {
            LayerPlan::Runs(runs) if backends.len() > 1 && backends[0].gpu().is_some() => {
                runs::gpu::samples_a_turn(&runs.plans[0].schedule, count, backends.len())
            }
            _ => count.div_ceil(backends.len() as u64),
        };
        let left = Mutex::new(samples);
        let stores = sums.stores_on(&backends)?.iter_mut().zip(&mut self.devices);
        each_on_its_own_thread(stores, |(store, device)| {
            while let Some(range) = take_turn(&left, turn) {
                let added = match &self.plan {
                    LayerPlan::Pieces(pieces) => pieces.add(&range, area, store, device, &progress),
                    LayerPlan::Runs(runs) => runs.add(&range, store, &progress),
                };
                // After a failure the others need not go on.
                added.inspect_err(|_| *lock(&left) = 0..0)?;
            }
            Ok(())
        })?;
        sums.samples += self.counted * fraction;
        Ok(())
    }
}

/// Whether the CPU must take the place of these `backends`. If so, it says why.
fn must_be_on_host(runs: &RunLayer, backends: &[Backend], monitor: &dyn Monitor) -> bool {
    let reason = if runs.arithmetic == Arithmetic::Double {
        Some(
            "this flame's walkers would be trapped by the rounding of f32, so the CPU walks them in f64, which is slow",
        )
    } else {
        backends[0].gpu().and_then(|_| runs.reason_for_host())
    };
    reason.inspect(|reason| warning!(monitor, Slow => "{reason}")).is_some()
}

/// The next `turn` of the samples that are `left`, for whichever device is free.
fn take_turn(left: &Mutex<Range<u64>>, turn: u64) -> Option<Range<u64>> {
    let mut left = lock(left);
    let range = left.start..left.end.min(left.start + turn);
    left.start = range.end;
    (!range.is_empty()).then_some(range)
}
