//! Fills a job's films by the chaos game. Pieces get an accumulator for each tile, and runs one for many.

use super::budget::total_samples;
use super::guided::warn_if_unsure;
use super::passes::Passes;
use super::walk::{LayerPlan, LayerWalk, greatest_error, plan_layers};
use crate::device::backend::Backend;
use crate::error::Result;
use crate::film::Film;
use crate::film::accumulator::Accumulator;
use crate::film::bins::Bin;
use crate::methods::integrator::{Integrator, Needs, TileOrder};
use crate::methods::job::Job;
use crate::methods::sample_files::SampleFolder;
use crate::model::PixelRect;
use crate::monitor::{Monitor, Subtask};

/// Samples that take as long as developing one subsample.
const PIXEL_COST: f64 = 20.0;
/// What density estimation holds for each subsample: its light, and a splat.
const ESTIMATOR_BYTES: usize = 48;
/// The samples in the first stage. Each later stage has ten times as many.
const FIRST_SNAPSHOT: f64 = 100.0;
/// Tiles of these sides, in subsamples, pay only while they multiply the work by no more than `MOST_REPEATS`.
const SMALL_SIDES: [u32; 5] = [256, 384, 512, 640, 768];
const MOST_REPEATS: f64 = 1.3;

pub struct ChaosIntegrator<'a> {
    job: &'a Job,
    backend: Backend,
    /// Each layer in runs has its passes.
    layers: Vec<(LayerWalk<'a>, Option<Passes>)>,
    /// The fraction of the samples that each stage but the last draws.
    snapshots: Vec<f64>,
}

impl<'a> ChaosIntegrator<'a> {
    /// The films are for the first of `backends`, and the others help with the samples of runs. The accumulators
    /// of those may take `memory` bytes in all.
    pub fn new(job: &'a Job, backends: &[Backend], memory: u64, monitor: &dyn Monitor) -> Result<Self> {
        let walks = plan_layers(job, backends, monitor)?;
        warn_if_unsure(greatest_error(&walks), monitor);
        let in_runs = walks.iter().filter(|walk| matches!(walk.plan, LayerPlan::Runs(_))).count() as u64;
        let mut layers = Vec::new();
        for (index, walk) in walks.into_iter().enumerate() {
            if let LayerPlan::Pieces(_) = walk.plan {
                layers.push((walk.alone(), None));
                continue;
            }
            let passes = Passes::new(job, index, walk.meaning.layout, backends, memory / in_runs, monitor);
            layers.push((walk, Some(passes.map_err(|error| error.within(job.scene.place_of(index)))?)));
        }
        let total = total_samples(job, backends[0].is_reference()).number();
        let counts = std::iter::successors(Some(FIRST_SNAPSHOT), |count| Some(count * 10.0));
        let snapshots = counts.map(|count| count / total).take_while(|&fraction| fraction < 1.0).collect();
        Ok(Self { job, backend: backends[0].clone(), layers, snapshots })
    }

    fn passes(&self) -> impl Iterator<Item = &Passes> {
        self.layers.iter().filter_map(|(_, passes)| passes.as_ref())
    }

    /// Whether tiles of only this many subsamples a side, with this `border`, would repeat little of the work.
    fn suits_tiles_of(&self, side: u32, border: u32) -> bool {
        let with_border = (1.0 + f64::from(2 * border) / f64::from(side)).powi(2);
        self.layers.iter().all(|(walk, _)| match &walk.plan {
            // The moments are alike, so the first stands for all.
            LayerPlan::Pieces(pieces) => {
                pieces.plans[0].repeats_in_tiles_of(side) * with_border <= MOST_REPEATS
            }
            LayerPlan::Runs(_) => with_border <= MOST_REPEATS,
        })
    }
}

impl Integrator for ChaosIntegrator<'_> {
    fn needs(&self) -> Needs {
        let needs = needs_of_histograms(self.job, &self.backend);
        let border = self.job.filter().halo() + needs.margin;
        let small_sides: &[u32] = if let Backend::Cpu(_) = self.backend { &SMALL_SIDES } else { &[] };
        Needs {
            kept_bytes: self.passes().map(Passes::bytes).sum(),
            least_side: small_sides.iter().copied().find(|&side| self.suits_tiles_of(side, border)),
            repeats_all_work: self.backend.is_reference() && self.passes().count() < self.layers.len(),
            pass_height: self.passes().filter_map(|passes| passes.height).min(),
            last_stage: self.snapshots.len(),
            ..needs
        }
    }

    fn cost(&self, tile: PixelRect) -> f64 {
        let area = self.job.filter().subsamples_of(tile);
        let mut cost = 0.0;
        for (walk, passes) in &self.layers {
            if let LayerPlan::Pieces(pieces) = &walk.plan {
                cost += pieces.work_in(area);
            } else if let Some(passes) = passes {
                cost += passes.begun_by(tile) * walk.work_in(area);
            }
        }
        PIXEL_COST * area.area() as f64 + cost
    }

    fn film(&mut self, layer: usize, order: &TileOrder, monitor: &dyn Monitor) -> Result<Option<Film>> {
        let area = self.job.filter().subsamples_of(order.tile).refined(1, self.job.film_margin(layer));
        let (walk, passes) = &mut self.layers[layer];
        let snapshot = order.stage.and_then(|stage| self.snapshots.get(stage));
        let end = snapshot.map_or(walk.planned, |&fraction| walk.sample_at(fraction));
        if let Some(passes) = passes {
            let sums = passes.filled(walk, area, end, order.folder, monitor)?;
            return Ok(Some(Film::Histogram(sums.cut(area, 1, &self.backend)?)));
        }
        if walk.misses(area, &(0..end)) {
            return Ok(None);
        }
        let mut sums = Accumulator::for_tile(area, walk.meaning, &self.backend)?;
        walk.add(0..end, &mut sums, monitor)?;
        Ok(Some(Film::Histogram(sums.into_histogram())))
    }

    fn walk_shard(
        &mut self,
        folder: &SampleFolder,
        shard: (usize, usize),
        monitor: &dyn Monitor,
    ) -> Result<bool> {
        let count = self.passes().count();
        let in_runs = self.layers.iter_mut().filter_map(|(walk, passes)| Some((walk, passes.as_ref()?)));
        for (index, (walk, passes)) in in_runs.enumerate() {
            passes.walk_shard(walk, folder, shard, &Subtask::part(monitor, index, count))?;
        }
        Ok(count > 0)
    }
}

/// What it takes to develop the histograms of `job`.
pub(super) fn needs_of_histograms(job: &Job, backend: &Backend) -> Needs {
    let estimator = if job.estimator().is_some() { ESTIMATOR_BYTES } else { 0 };
    // On a GPU, a second histogram stands for the copy that is read back, or for the filter's buffer.
    let copy = if backend.gpu().is_some() { size_of::<Bin>() } else { 0 };
    Needs {
        bytes_per_subsample: size_of::<Bin>() + size_of::<glam::Vec4>() + estimator + copy,
        margin: (0..job.scene.layers.len()).map(|layer| job.film_margin(layer)).max().unwrap_or(0),
        ..Needs::default()
    }
}
