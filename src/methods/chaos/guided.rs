//! The guided walk of one layer: its routes, the tries that it needs, and how its picture is lit.

use std::sync::Arc;

use glam::{DAffine2, DVec2, UVec2};
use rayon::prelude::*;

use super::budget::{MOST_WALKED, guided_samples};
use super::preview::Preview;
use super::runs::walking::Walking;
use crate::analysis::estimate::Estimate;
use crate::analysis::exposure::Exposure;
use crate::error::Result;
use crate::film::histogram::Calibration;
use crate::guide::agreement::concentration_of;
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
/// The most steps that are spent on one sample, along routes and in a plain walk that stands in for them.
const MOST_STEPS_A_SAMPLE: f64 = 1000.0;
const MOST_PLAIN_STEPS_A_SAMPLE: f64 = 400.0;
/// A flame is lit by its true density up to the first of these magnifications, and as brightly as its whole picture
/// from the second on.
const RELIT_DEPTHS: [f64; 2] = [50.0, 2500.0];
/// A search that only serves to measure an exposure is made for this many.
const EXPOSURE_SAMPLES: u64 = 1 << 19;

pub struct Guidance {
    /// For each moment. One that has none is walked plainly.
    pub tables: Vec<Option<Arc<RouteTable>>>,
    /// At each moment.
    pub tries: f64,
    /// The part of those that land in the view, and the part of a plain walk that would.
    pub hits_a_try: f64,
    share: f64,
}

impl Guidance {
    /// For layer `index`, which has these `samples` of the job's.
    pub fn new(job: &Job, index: usize, samples: SampleCount, monitor: &dyn Monitor) -> Result<Self> {
        let moments = job.sampled_jobs();
        let samples = guided_samples(job, index, samples) / moments.len() as f64;
        if part_in_view(&job.scene.layers[index].system, &job.view) >= GUIDED_BELOW {
            return Self::unguided(job, index, samples, false, monitor);
        }
        let area = job.film_view().rect().refined(1, job.film_border(index));
        let searches = moments.par_iter().map(|moment| search(moment, index, area, samples, monitor));
        let mut tables = Vec::new();
        let mut is_lost = false;
        for outcome in searches.collect::<Result<Vec<_>>>()? {
            is_lost |= matches!(outcome, SearchOutcome::Lost);
            tables.push(if let SearchOutcome::Found(table) = outcome { Some(table) } else { None });
        }
        if is_lost || tables.iter().all(Option::is_none) {
            return Self::unguided(job, index, samples, is_lost, monitor);
        }
        let mut guidance = Self { tables, tries: 0.0, hits_a_try: 0.0, share: 0.0 };
        guidance.hits_a_try = guidance.mean_of(|table| table.hits_a_try);
        guidance.share = guidance.mean_of(|table| table.share);
        let steps_a_try = guidance.mean_of(|table| table.steps_a_try);
        if steps_a_try * guidance.share > guidance.hits_a_try {
            return Self::unguided(job, index, samples, true, monitor);
        }
        let affordable = samples * MOST_STEPS_A_SAMPLE / steps_a_try;
        guidance.tries = (samples / guidance.hits_a_try).min(affordable);
        guidance.warn_of_grain(samples, monitor);
        Ok(guidance)
    }

    /// A plain walk, until the `samples` have landed. It is quicker where much of it is in view, and is all that is left
    /// where the search `is_lost`. It may also find a haze that was too faint for the search.
    fn unguided(job: &Job, index: usize, samples: f64, is_lost: bool, monitor: &dyn Monitor) -> Result<Self> {
        let mut seen = Preview::measured(job, index)?.seen;
        if is_lost {
            // Such a view is not known to be empty.
            seen = seen.max(1.0 / MOST_WALKED);
        }
        let tries = (samples / seen).min(samples * MOST_PLAIN_STEPS_A_SAMPLE).min(samples.max(MOST_WALKED));
        if is_lost && tries * seen < samples / 2.0 {
            warning!(monitor, Unsure =>
                "this code hardly contracts, so its walk cannot be guided, and only about {:.0} points land in the \
                 view; zoom less, or raise ‹samples›",
                tries * seen
            );
        }
        Ok(Self { tables: vec![None; job.sampled_jobs().len()], tries, hits_a_try: seen, share: seen })
    }

    /// Over the moments. One with no routes counts as zero.
    fn mean_of(&self, figure: impl Fn(&RouteTable) -> f64) -> f64 {
        self.tables.iter().flatten().map(|table| figure(table)).sum::<f64>() / self.tables.len() as f64
    }

    /// About the part of the light that is misplaced.
    pub fn error(&self) -> f64 {
        self.mean_of(|table| table.error)
    }

    fn warn_of_grain(&self, samples: f64, monitor: &dyn Monitor) {
        let landed = self.tries * self.hits_a_try / samples;
        if landed < 0.5 {
            warning!(monitor, Grainy =>
                "this code contracts so slowly that only {:.0}% of the samples are drawn; zoom less, or raise ‹samples›",
                100.0 * landed
            );
        }
    }

    /// For one sample in the view.
    pub fn exposure(&self, job: &Job, index: usize) -> Result<Exposure> {
        if let Some(given) = job.given_exposure(index) {
            return Ok(given);
        }
        match self.tables.iter().flatten().next() {
            Some(table) => Preview::exposure_along(job, index, table),
            None if self.share == 0.0 => Ok(Exposure::of(Vec::new())),
            None => Ok(Preview::measured(job, index)?.exposure()?.scaled(1.0 / self.share)),
        }
    }

    /// That of a `plain` walk, for samples that all land in the view.
    pub fn calibration(&self, job: &Job, index: usize, plain: Calibration) -> Calibration {
        let hits = self.tries * self.hits_a_try;
        Calibration {
            full_density: plain.full_density * self.share * self.relighting(job, index),
            repeats: 1.0 + hits * self.mean_of(|table| table.repeated_part),
            ..plain
        }
    }

    /// A factor on the density. A fractal's grows without end as the view shrinks, so under flam3's tone curve a deep
    /// view would be white, or black where the flame is faint.
    fn relighting(&self, job: &Job, index: usize) -> f64 {
        let concentration = self.mean_of(|table| table.concentration);
        if job.flame_tone().is_none() || concentration == 0.0 {
            return 1.0;
        }
        let Ok(whole) = Estimate::of(&job.scene.layers[index].system) else { return 1.0 };
        let side = DVec2::splat(whole.bounds.size().max_element());
        let area = (job.view.pixel * job.view.rect().window().size()).element_product();
        let [shallow, deep] = RELIT_DEPTHS.map(f64::ln);
        let part =
            (((side.element_product() / area).ln() / 2.0 - shallow) / (deep - shallow)).clamp(0.0, 1.0);
        let inside = whole.points.iter().filter(|&&point| whole.bounds.holds(point));
        let places = inside.map(|point| (((point - whole.bounds.min) / side).as_vec2(), 1.0));
        let of_whole = whole.coverage / side.element_product() * concentration_of(places);
        let of_view = self.share / area * concentration;
        (of_whole / of_view).powf(part)
    }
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
