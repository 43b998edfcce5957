//! The guided walk of one layer: its routes, the tries that it needs, and how its picture is lit.

use std::sync::Arc;

use glam::{DAffine2, UVec2};
use rayon::prelude::*;

use super::budget::{MOST_WALKED, guided_samples};
use super::preview::Preview;
use super::relighting::relighting;
use super::runs::plan::MomentRoutes;
use super::runs::walking::Walking;
use crate::analysis::exposure::Exposure;
use crate::error::Result;
use crate::film::histogram::Calibration;
use crate::guide::dive::{Dive, SearchMemory};
use crate::guide::search::{RouteOrder, SearchOutcome};
use crate::guide::table::RouteTable;
use crate::methods::job::Job;
use crate::methods::sampling::SampleCount;
use crate::methods::walk_choice::{GUIDED_BELOW, part_in_view};
use crate::model::PixelRect;
use crate::monitor::Monitor;
use crate::random::derive_seed;
use crate::warning::warning;

/// A picture that may misplace more than this part of its light says so.
const UNSURE: f64 = 0.08;
/// The most steps that are spent on one sample, along routes or in a plain walk that stands in for them.
const MOST_STEPS_A_SAMPLE: f64 = 1000.0;
/// A search that only serves to measure an exposure is made for this many.
const EXPOSURE_SAMPLES: u64 = 1 << 19;

pub struct Guidance {
    /// For each moment. One that has none is walked plainly.
    pub routes: Vec<Option<MomentRoutes>>,
    /// At each moment.
    pub tries: f64,
    /// The part of those that land in the view, and the part of a plain walk that would.
    pub hits_a_try: f64,
    share: f64,
}

/// Why a layer of a guided job is walked plainly after all, until its samples have landed.
#[derive(Clone, Copy, PartialEq)]
enum PlainReason {
    /// Much of a plain walk is in view.
    Shallow,
    /// The search found nothing, but there may be a haze that was too faint for it.
    SeemsEmpty,
    /// Routes do not land, or do no better than a plain walk.
    HardlyContracts,
}

impl Guidance {
    /// For layer `index`, which has these `samples` of the job's.
    pub fn new(job: &Job, index: usize, samples: SampleCount, monitor: &dyn Monitor) -> Result<Self> {
        let moments = job.sampled_jobs();
        let samples = guided_samples(job, index, samples) / moments.len() as f64;
        if part_in_view(&job.scene.layers[index].system, &job.view) >= GUIDED_BELOW {
            return Self::plain(job, index, samples, PlainReason::Shallow, monitor);
        }
        let area = job.film_view().rect().refined(1, job.film_border(index));
        let searches = moments.par_iter().map(|moment| search(moment, index, area, samples, monitor));
        let mut tables = Vec::new();
        for outcome in searches.collect::<Result<Vec<_>>>()? {
            tables.push(match outcome {
                SearchOutcome::Found(table) if is_better_than_plain(&table) => Some(table),
                SearchOutcome::Empty => None,
                _ => return Self::plain(job, index, samples, PlainReason::HardlyContracts, monitor),
            });
        }
        if tables.iter().all(Option::is_none) {
            return Self::plain(job, index, samples, PlainReason::SeemsEmpty, monitor);
        }
        Ok(Self::along(tables, samples, monitor))
    }

    /// All the moments get as many tries, and a try must stand for the same mass in each. So all but one drop some.
    fn along(tables: Vec<Option<Arc<RouteTable>>>, samples: f64, monitor: &dyn Monitor) -> Self {
        let found = || tables.iter().flatten();
        let share = found().map(|table| table.share).sum::<f64>() / tables.len() as f64;
        let most_mass = found().map(|table| table.mass_of_tries()).fold(0.0, f64::max);
        let steps_a_try = found().map(|table| table.steps_a_try).fold(0.0, f64::max);
        let hits_a_try = share / most_mass;
        let tries = samples * (1.0 / hits_a_try).min(MOST_STEPS_A_SAMPLE / steps_a_try);
        if tries * hits_a_try < samples / 2.0 {
            warning!(monitor, Grainy =>
                "this view is so slow to reach that only {:.0}% of the samples are drawn; zoom less, or raise ‹samples›",
                (100.0 * tries * hits_a_try / samples).ceil()
            );
        }
        let mut routes = Vec::new();
        for table in tables {
            routes.push(table.map(|table| MomentRoutes { kept: table.mass_of_tries() / most_mass, table }));
        }
        Self { routes, tries, hits_a_try, share }
    }

    fn plain(
        job: &Job,
        index: usize,
        samples: f64,
        reason: PlainReason,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let measured = Preview::measured(job, index)?.seen;
        // Where the preview has found no point, a longer walk would find too few to be worth its time.
        let tries = if measured > 0.0 { samples * MOST_STEPS_A_SAMPLE.min(1.0 / measured) } else { samples };
        let tries = if reason == PlainReason::Shallow { tries } else { tries.min(samples.max(MOST_WALKED)) };
        // Only a search can tell that a view is empty.
        let seen = if reason == PlainReason::SeemsEmpty { measured } else { measured.max(1.0 / MOST_WALKED) };
        let lacks_samples = seen > 0.0 && tries * seen < samples / 2.0;
        if lacks_samples && reason == PlainReason::HardlyContracts {
            warning!(monitor, Unsure =>
                "this code hardly contracts, so its walk cannot be guided this deep, and few of its points land in \
                 the view; zoom less"
            );
        } else if lacks_samples {
            warning!(monitor, Grainy => "only a faint haze lies in this view, and few of the samples land there");
        }
        Ok(Self { routes: vec![None; job.sampled_jobs().len()], tries, hits_a_try: seen, share: seen })
    }

    fn tables(&self) -> impl Iterator<Item = &Arc<RouteTable>> {
        self.routes.iter().flatten().map(|routes| &routes.table)
    }

    /// Over the moments that have routes, by their light.
    fn mean_of(&self, figure: impl Fn(&RouteTable) -> f64) -> Option<f64> {
        let light: f64 = self.tables().map(|table| table.share).sum();
        (light > 0.0).then(|| self.tables().map(|table| table.share / light * figure(table)).sum())
    }

    /// About the part of the light that is misplaced.
    pub fn error(&self) -> f64 {
        self.mean_of(|table| table.error).unwrap_or(0.0)
    }

    /// Whether so much of a plain walk is in view that it needs no routes.
    pub fn is_shallow(&self) -> bool {
        self.tables().next().is_none() && self.share >= GUIDED_BELOW / 2.0
    }

    /// For one sample in the view.
    pub fn exposure(&self, job: &Job, index: usize) -> Result<Exposure> {
        if let Some(given) = job.given_exposure(index) {
            return Ok(given);
        }
        let middle = self.routes[self.routes.len() / 2].as_ref().map(|routes| &routes.table);
        match middle.or(self.tables().next()) {
            Some(table) => Preview::exposure_along(job, index, table),
            None if self.share == 0.0 => Ok(Exposure::of(Vec::new())),
            None => Ok(Preview::measured(job, index)?.exposure()?.scaled(1.0 / self.share)),
        }
    }

    /// That of a `plain` walk, for samples that all land in the view.
    pub fn calibration(&self, job: &Job, index: usize, plain: Calibration) -> Calibration {
        let relighting = relighting(job, index, self.share, self.mean_of(|table| table.concentration));
        let repeated_part = self.mean_of(|table| table.repeated_part).unwrap_or(0.0);
        Calibration {
            full_density: plain.full_density * self.share * relighting,
            repeats: 1.0 + self.tries * self.hits_a_try * repeated_part,
            ..plain
        }
    }
}

/// A plain walk is better if it is quicker, or if it is affordable and the routes are in doubt.
fn is_better_than_plain(table: &RouteTable) -> bool {
    let plain_steps = 1.0 / table.share;
    table.steps_a_hit() < plain_steps
        && (table.error < UNSURE / 2.0 || plain_steps > MOST_STEPS_A_SAMPLE / 2.0)
}

/// Says so if a picture may misplace much of its light: about the part `error`.
pub fn warn_if_unsure(error: f64, monitor: &dyn Monitor) {
    if error > UNSURE {
        warning!(monitor, Unsure =>
            "the guided walk is unsure of this view: its two halves disagree, and about {:.0}% of the light may be \
             misplaced; raise ‹samples›, or zoom less",
            100.0 * error.min(1.0)
        );
    }
}

/// The exposure that layer `index` of a guided `job` would have as a still picture.
pub fn exposure_of_still(job: &Job, index: usize) -> Result<Exposure> {
    let mut job = job.clone();
    job.dive = None;
    job.scene.settings.samples = Some(EXPOSURE_SAMPLES);
    Guidance::new(&job, index, SampleCount::InView(EXPOSURE_SAMPLES as f64), &())?.exposure(&job, index)
}

/// Searches for the routes of layer `index` into this `area` of the film.
fn search(
    job: &Job,
    index: usize,
    area: PixelRect,
    samples: f64,
    monitor: &dyn Monitor,
) -> Result<SearchOutcome> {
    let view = job.film_view();
    let still = Dive {
        anchor: view.center,
        first_view: view,
        seed: job.settings().seed.unwrap_or(0),
        searches: SearchMemory::default(),
    };
    let Dive { anchor, first_view: base, seed, searches } = job.dive.clone().unwrap_or(still);
    // In the coordinates of a search the anchor is at the origin, and the first view just fits within ±1.
    let anchor = base.pixel_from_world().matrix2 * (anchor - base.center) + base.rect().window().center();
    let reach = anchor.abs().max((base.rect().window().max - anchor).abs());
    let anchored_from_base = DAffine2::from_scale(1.0 / reach) * DAffine2::from_translation(-anchor);
    let anchored_from_film = anchored_from_base * base.pixel_from_pixels_of(&view);
    let order = RouteOrder {
        area: area.window().mapped(anchored_from_film),
        image: view.rect().window().mapped(anchored_from_film),
        pixels: UVec2::new(area.width, area.height) / job.filter().supersample,
        samples,
        seed: derive_seed(seed, index as u64),
        is_frame: job.dive.is_some(),
    };
    let walking = Walking::of(job, index)?;
    let anchored_from_state = walking.target_from_state(&base, anchored_from_base);
    searches.search(index, walking.programs, anchored_from_state).run(&order, monitor)
}
