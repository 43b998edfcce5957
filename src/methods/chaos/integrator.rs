//! Shares a job's samples among its layers, and fills their films.

use std::ops::Range;

use super::layer::PieceLayer;
use super::preview::Preview;
use super::runs::layer::RunLayer;
use crate::device::backend::Backend;
use crate::error::{Error, Result};
use crate::film::Film;
use crate::film::bins::Bin;
use crate::film::filter::Filter;
use crate::film::histogram::Histogram;
use crate::film::kept::KeptLayer;
use crate::methods::integrator::Integrator;
use crate::methods::job::{Job, warn_of_empty_view};
use crate::methods::sampling::SampleCount;
use crate::methods::shares::ShareFolder;
use crate::model::{Layer, PixelRect};
use crate::monitor::{Monitor, Subtask};
use crate::prefix::attractor::Attractor;
use crate::warning::warning;

/// Samples that take as long as developing one subsample.
const PIXEL_COST: f64 = 20.0;
/// What density estimation holds for each subsample: its light, and a splat.
const ESTIMATOR_BYTES: usize = 48;
/// The samples in the first stage. Each later stage has ten times as many.
const FIRST_SNAPSHOT: f64 = 100.0;
/// The least part of the samples that a layer gets, against the largest one's.
const LEAST_SHARE: f64 = 0.02;
/// With no number of samples given, points that cannot be aimed are walked until this many a pixel have landed
/// in the view, or `MOST_WALKED` have been walked.
const WELL_EXPOSED: f64 = 64.0;
const MOST_WALKED: f64 = 2e9;
/// Small tiles pay only while they multiply the work by no more than this.
const MOST_REPEATS: f64 = 1.3;

enum ChaosLayer<'a> {
    Pieces(Box<PieceLayer<'a>>),
    Runs(Box<RunLayer>),
}

pub struct ChaosIntegrator<'a> {
    backend: Backend,
    filter: Filter,
    layers: Vec<ChaosLayer<'a>>,
    /// For each layer, the subsamples beyond the filter's halo that its film has.
    margins: Vec<u32>,
    total: SampleCount,
    has_estimator: bool,
    /// The part of the samples that each stage draws.
    stage_ends: Vec<f64>,
    stage: usize,
}

impl<'a> ChaosIntegrator<'a> {
    /// The films are for the first of `backends`, and the others share the samples of layers that are walked
    /// in runs. The films that are kept between tiles may take `memory` bytes in all.
    pub fn new(job: &'a Job, backends: &[Backend], memory: u64, monitor: &dyn Monitor) -> Result<Self> {
        let backend = backends[0].clone();
        let total = total_samples(job, matches!(backend, Backend::Reference));
        let count = job.scene.layers.len();
        // The reference walks any affine code with one walker, which needs no bound.
        let in_pieces = |index: usize| {
            let suits = |own: &Attractor| own.extent.certified || matches!(backend, Backend::Reference);
            job.sampled_jobs().iter().all(|job| job.attractor(index).is_some_and(suits))
        };
        let memory = memory / (0..count).filter(|&index| !in_pieces(index)).count().max(1) as u64;
        let layer = |index: usize, share: f64| {
            let samples = total.times(share);
            let preview = Preview::new(job, index, samples)?;
            if in_pieces(index) {
                return Ok(ChaosLayer::Pieces(PieceLayer::new(job, index, samples, &preview)?.into()));
            }
            let samples = match samples {
                SampleCount::InView(count) if job.settings().samples.is_none() => {
                    SampleCount::Walked(samples_to_expose(job, count, share, preview.seen, monitor))
                }
                given => given,
            };
            let exposure = job.needs_exposure(index).then(|| preview.exposure()).transpose()?;
            Ok(ChaosLayer::Runs(
                RunLayer::new(job, index, samples, exposure, backends, memory, monitor)?.into(),
            ))
        };
        let placed = |(index, share)| {
            layer(index, share).map_err(|error: Error| error.within(job.scene.place_of(index)))
        };
        let layers: Vec<ChaosLayer> =
            layer_shares(job).into_iter().enumerate().map(placed).collect::<Result<_>>()?;
        if layers.iter().all(|layer| matches!(layer, ChaosLayer::Pieces(own) if own.samples_in_view() == 0.0))
        {
            warn_of_empty_view(monitor);
        }
        let margins = (0..count).map(|index| job.film_margin(index)).collect();
        let snapshots = std::iter::successors(Some(FIRST_SNAPSHOT), |count| Some(count * 10.0));
        let parts = snapshots.map(|count| count / total.number()).take_while(|&part| part < 1.0);
        let stage_ends: Vec<f64> = parts.chain([1.0]).collect();
        Ok(Self {
            backend,
            filter: job.filter(),
            layers,
            margins,
            total,
            has_estimator: job.estimator().is_some(),
            stage: stage_ends.len() - 1,
            stage_ends,
        })
    }

    /// As [`Integrator::film`], for the samples in `range` alone, where 0..1 stands for all of them.
    /// The films of ranges that meet add up to exactly the film of their union.
    pub fn film_of_range(
        &mut self,
        layer: usize,
        tile: PixelRect,
        range: Range<f64>,
        monitor: &dyn Monitor,
    ) -> Result<Option<Film>> {
        let area = self.filter.subsamples_of(tile).refined(1, self.margins[layer]);
        Ok(self.histogram(layer, area, range, monitor)?.map(Film::Histogram))
    }

    /// As [`Self::film_of_range`], for exactly the subsamples of `area`.
    pub fn histogram(
        &mut self,
        layer: usize,
        area: PixelRect,
        range: Range<f64>,
        monitor: &dyn Monitor,
    ) -> Result<Option<Histogram>> {
        match &mut self.layers[layer] {
            ChaosLayer::Pieces(layer) if layer.samples_in_view() == 0.0 => Ok(None),
            ChaosLayer::Pieces(layer) => layer.histogram(area, range, &self.backend, monitor),
            ChaosLayer::Runs(layer) => layer.histogram(area, range, monitor).map(Some),
        }
    }

    /// What a kept film must know of each layer, for all the samples.
    pub fn without_bins(&self) -> Vec<KeptLayer> {
        let described = |layer: &ChaosLayer| match layer {
            ChaosLayer::Pieces(layer) => layer.without_bins(),
            ChaosLayer::Runs(layer) => layer.without_bins(),
        };
        self.layers.iter().map(described).collect()
    }

    /// All its samples, counted as the setting `samples` counts them.
    pub fn samples(&self) -> u64 {
        let count = match self.backend {
            Backend::Reference => self.total.number(),
            _ => self.without_bins().iter().map(|layer| layer.samples).sum(),
        };
        count.round() as u64
    }

    fn run_layers(&self) -> impl Iterator<Item = &RunLayer> {
        self.layers
            .iter()
            .filter_map(|layer| if let ChaosLayer::Runs(layer) = layer { Some(&**layer) } else { None })
    }
}

impl Integrator for ChaosIntegrator<'_> {
    fn film(&mut self, layer: usize, tile: PixelRect, monitor: &dyn Monitor) -> Result<Option<Film>> {
        self.film_of_range(layer, tile, 0.0..self.stage_ends[self.stage], monitor)
    }

    fn cost(&self, tile: PixelRect) -> f64 {
        let area = self.filter.subsamples_of(tile);
        let work = |layer: &ChaosLayer| match layer {
            ChaosLayer::Pieces(layer) => layer.work_in(area),
            ChaosLayer::Runs(layer) => layer.work_in(tile),
        };
        PIXEL_COST * area.area() as f64 + self.layers.iter().map(work).sum::<f64>()
    }

    fn bytes_per_subsample(&self) -> usize {
        // On a GPU, a second histogram stands for the copy that is read back, or for the filter's own buffer.
        let copy = if self.backend.gpu().is_some() { size_of::<Bin>() } else { 0 };
        copy + bytes_per_subsample(self.has_estimator)
    }

    fn margin(&self) -> u32 {
        self.margins.iter().copied().max().unwrap_or(0)
    }

    fn repeats_work_in_each_tile(&self) -> bool {
        matches!(self.backend, Backend::Reference) && self.run_layers().count() < self.layers.len()
    }

    fn suits_small_tiles(&self, side: u32) -> bool {
        let border = f64::from(2 * (self.filter.halo() + self.margin())) / f64::from(side);
        let repeats = |layer: &ChaosLayer| match layer {
            ChaosLayer::Pieces(layer) => layer.repeats_in_tiles_of(side),
            ChaosLayer::Runs(_) => 1.0,
        };
        self.layers.iter().all(|layer| repeats(layer) * (1.0 + border).powi(2) <= MOST_REPEATS)
    }

    fn kept_bytes(&self) -> u64 {
        self.run_layers().map(RunLayer::kept_bytes).sum()
    }

    fn pass_height(&self) -> Option<u32> {
        self.run_layers().filter(|layer| !layer.has_one_pass()).map(|layer| layer.pass_height).min()
    }

    fn keep_share(&self, folder: &ShareFolder, shard: (usize, usize), monitor: &dyn Monitor) -> Result<bool> {
        let count = self.run_layers().count();
        for (index, layer) in self.run_layers().enumerate() {
            layer.keep_share(folder, shard, &Subtask::part(monitor, index, count))?;
        }
        Ok(count > 0)
    }

    fn use_shares(&mut self, folder: &ShareFolder, monitor: &dyn Monitor) -> Result<()> {
        self.layers.iter_mut().try_for_each(|layer| match layer {
            ChaosLayer::Pieces(_) => Ok(()),
            ChaosLayer::Runs(layer) => layer.use_shares(folder, monitor),
        })
    }

    fn stage_count(&self) -> usize {
        self.stage_ends.len()
    }

    fn show_stage(&mut self, stage: usize) {
        self.stage = stage;
    }
}

/// The memory for one subsample of a histogram that is being developed.
pub(super) fn bytes_per_subsample(has_estimator: bool) -> usize {
    size_of::<Bin>() + size_of::<glam::Vec4>() + if has_estimator { ESTIMATOR_BYTES } else { 0 }
}

/// The samples of all layers together.
pub fn total_samples(job: &Job, is_reference: bool) -> SampleCount {
    let settings = job.settings();
    let pixels = job.view.rect().area() as f64;
    let in_view = match (settings.samples, settings.quality) {
        (Some(count), _) => count as f64,
        // An affine flame's own count would leave a magnified view nearly empty, and it can do better.
        (None, Some(quality)) if settings.zoom.is_none() || job.attractor(0).is_none() => {
            return SampleCount::Walked(quality * pixels);
        }
        (None, _) if is_reference => default_samples(pixels) / 8.0,
        (None, _) => default_samples(pixels),
    };
    // The reference cannot aim at the view, so its points land wherever they do.
    if is_reference { SampleCount::Walked(in_view) } else { SampleCount::InView(in_view) }
}

/// 128 a pixel for a screen, falling to 16 for a poster, whose noise is too fine to see.
fn default_samples(pixels: f64) -> f64 {
    (128.0 * pixels).clamp(4e6, 5e8).max(16.0 * pixels)
}

/// The points to walk for a layer that cannot aim them, when only the part `seen` of them land in the view. It has
/// this `share` of the samples, which by default would be `count`.
fn samples_to_expose(job: &Job, count: f64, share: f64, seen: f64, monitor: &dyn Monitor) -> f64 {
    if seen == 0.0 {
        return count;
    }
    let in_view = (count / 2.0).min(share * WELL_EXPOSED * job.view.rect().area() as f64);
    let walked = (in_view / seen).min(share * MOST_WALKED).max(count);
    if walked * seen < in_view / 4.0 {
        warning!(monitor, Grainy =>
            "only one point in {:.0} lands in this view, so the {walked:.1e} that are walked leave it grainy; \
             raise ‹samples›, or give ‹time›",
            1.0 / seen
        );
    }
    walked
}

/// Each layer's part of the samples: as the scene says, or by the area of its box in view.
fn layer_shares(job: &Job) -> Vec<f64> {
    let area = |index: usize| {
        let image = job.view.rect().window();
        let bounds = job.box_of(index);
        let is_seen = !job.is_bounded(index) || bounds.grown(1.0).touches(&image);
        f64::from(is_seen) * bounds.intersection(image).size().max(glam::DVec2::ONE).element_product()
    };
    let areas: Vec<f64> = (0..job.scene.layers.len()).map(area).collect();
    let largest = areas.iter().fold(1.0, |most: f64, &area| most.max(area));
    let share = |(layer, &area): (&Layer, &f64)| {
        f64::from(area > 0.0) * layer.share.unwrap_or((area / largest).max(LEAST_SHARE))
    };
    let shares: Vec<f64> = job.scene.layers.iter().zip(&areas).map(share).collect();
    let total = shares.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    shares.iter().map(|share| share / total).collect()
}
