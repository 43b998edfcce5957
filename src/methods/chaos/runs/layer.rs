//! One layer that is walked in runs: its plans, and their kernel on each device.

use std::ops::Range;

use rayon::prelude::*;

use super::plan::{MomentRoutes, RunColors, RunPlan};
use super::route_words::route_bytes;
use super::{cpu, gpu, reference};
use crate::analysis::exposure::Exposure;
use crate::analysis::forgetting::steps_to_forget;
use crate::analysis::traps::needs_f64;
use crate::device::gpu::MAX_BINDING_BYTES;
use crate::error::Result;
use crate::film::bins::NEAREST_DEPTH;
use crate::film::histogram::Calibration;
use crate::film::kept::OVERDRAW;
use crate::film::store::Store;
use crate::guide::rounding::shows_rounding;
use crate::methods::chaos::budget::total_samples;
use crate::methods::job::Job;
use crate::methods::sampling::SampleCount;
use crate::monitor::Progress;
use crate::random::derive_seed;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Arithmetic {
    /// f32, on any device.
    Single,
    /// f64, on all the cores of the host.
    Double,
    Reference,
}

/// What a guided walk has found for a layer.
#[derive(Clone, Copy)]
pub struct LayerRoutes<'a> {
    pub moments: &'a [Option<MomentRoutes>],
    /// Whether so much of a plain walk is in view that it needs no routes.
    pub is_shallow: bool,
}

impl LayerRoutes<'_> {
    /// Whether the rounding of walkers in f32 would show. That takes a tiny view which holds much of the measure even
    /// so, since any other has routes that shrink the rounding with the rest.
    fn shows_rounding(self, plan: &RunPlan) -> bool {
        match &plan.guided {
            Some(guided) => {
                plan.is_too_deep_for_f32()
                    && shows_rounding(&guided.table, &guided.plot, plan.area.window().size())
            }
            None => self.is_shallow && plan.check_precision().is_err(),
        }
    }
}

pub struct RunLayer {
    /// One for each moment. They have the same schedule, and those of one structure follow each other.
    pub plans: Vec<RunPlan>,
    pub arithmetic: Arithmetic,
}

impl RunLayer {
    /// Each moment gets these many `samples`, along the routes that `guidance` has for it, if any.
    pub fn new(
        job: &Job,
        index: usize,
        samples: SampleCount,
        guidance: Option<LayerRoutes>,
        is_reference: bool,
    ) -> Result<Self> {
        let area = job.film_view().rect().refined(1, job.film_border(index));
        let colors = RunColors::new(job, index, job.bin_content(index));
        let plans = job.sampled_jobs().par_iter().enumerate().map(|(number, moment)| {
            let view = moment.view.refined(job.filter().supersample);
            let routes = guidance.and_then(|guidance| guidance.moments[number].as_ref());
            RunPlan::new(moment, index, &view, area, &colors, moment.sampling(index, samples), routes)
        });
        let plans = by_structure(plans.collect::<Result<_>>()?);
        let arithmetic = if is_reference {
            Arithmetic::Reference
        } else if needs_f64(&plans[0].programs)
            || guidance.is_some_and(|guidance| guidance.shows_rounding(&plans[0]))
        {
            Arithmetic::Double
        } else {
            Arithmetic::Single
        };
        let mut layer = Self { plans, arithmetic };
        if arithmetic == Arithmetic::Single && guidance.is_none() {
            for plan in &layer.plans {
                plan.check_precision()?;
            }
        }
        layer.settle_schedule(job);
        Ok(layer)
    }

    /// Gives all the moments the schedule of the one that is slowest to warm up.
    fn settle_schedule(&mut self, job: &Job) {
        let schedules = self.plans.iter().map(|plan| plan.schedule);
        let Some(long) = schedules.max_by_key(|schedule| schedule.warm_up) else { return };
        let codes: Vec<_> = self.plans.iter().map(|plan| &plan.programs).collect();
        let forgetting = || steps_to_forget(&codes, self.plans[0].subsample);
        let planned = total_samples(job, false).number().max(long.samples as f64 * codes.len() as f64);
        let job_samples = if job.is_overdrawn { planned * OVERDRAW as f64 } else { planned };
        let may_shorten = self.arithmetic == Arithmetic::Single
            && job.settings().walkers.is_none()
            && self.plans.iter().all(|plan| plan.guided.is_none());
        let short = if may_shorten { long.shortened(codes.len(), job_samples, forgetting) } else { None };
        for plan in &mut self.plans {
            plan.schedule = short.unwrap_or(long);
            // A stored film or shard may hold long runs of the same job, and short ones must not repeat their paths.
            if short.is_some() {
                plan.seed = derive_seed(!plan.seed, 0);
            }
        }
    }

    /// Why a GPU cannot walk it, if that is so.
    pub fn reason_for_host(&self) -> Option<&'static str> {
        let mut guided = self.plans.iter().filter_map(|plan| plan.guided.as_ref());
        if self.plans.iter().any(RunPlan::is_too_deep_for_f32) {
            Some("this view is too deep for a GPU's f32, so the CPU walks it in f64")
        } else if guided.any(|guided| route_bytes(&guided.table) > MAX_BINDING_BYTES / 2) {
            Some("the routes into this view are too long for a GPU's buffers, so the CPU walks them")
        } else {
            None
        }
    }

    pub fn calibration(&self, job: &Job, exposure: Option<Exposure>) -> Calibration {
        let pixel = job.film_view().pixel;
        let depth_unit = self.plans[0].depth_range / f64::from(NEAREST_DEPTH) / pixel.min_element();
        Calibration { exposure, full_density: 1.0 / pixel.element_product(), depth_unit, repeats: 1.0 }
    }

    pub fn add(&self, samples: &Range<u64>, store: &mut Store, progress: &Progress) -> Result<()> {
        match store {
            Store::Packed(bins) => {
                let walk = match self.arithmetic {
                    Arithmetic::Single => cpu::walk,
                    Arithmetic::Double => reference::walk_on_all_cores,
                    Arithmetic::Reference => reference::walk,
                };
                for plan in &self.plans {
                    walk(plan, samples.clone(), bins, progress)?;
                }
            }
            // The points can land anywhere, so each band walks them all.
            Store::Gpu(store) => {
                for band in 0..store.bands.len() {
                    gpu::walk(&self.plans, samples, store, band, progress)?;
                }
            }
            Store::Wide(_) => unreachable!("runs have packed bins"),
        }
        Ok(())
    }
}

/// The first stays first. A moment that lies right on a keyframe often has another structure than those around it.
fn by_structure(plans: Vec<RunPlan>) -> Vec<RunPlan> {
    let mut sorted: Vec<RunPlan> = Vec::new();
    for plan in plans {
        let last_alike = sorted.iter().rposition(|other| other.has_structure_of(&plan));
        sorted.insert(last_alike.map_or(sorted.len(), |index| index + 1), plan);
    }
    sorted
}
