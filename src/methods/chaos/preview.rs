//! Small renders of a layer's whole view, which give its exposure and the part of its points that are seen.
//! They run on the CPU, so that every device and every tile gets the same answers.

use std::sync::Arc;

use super::plan::pieces::{ChaosPlan, WalkTables};
use super::runs::plan::{MomentRoutes, RunColors, RunPlan};
use super::{cpu, runs};
use crate::analysis::exposure::Exposure;
use crate::error::Result;
use crate::film::bins::BinFormat;
use crate::film::packed::{PACKED_HIT, PackedHistogram};
use crate::guide::table::RouteTable;
use crate::methods::job::Job;
use crate::methods::sampling::{SampleCount, Sampling};
use crate::model::View;
use crate::monitor::Progress;
use crate::prefix::attractor::Attractor;

const SIDE: f64 = 256.0;
const SAMPLES: f64 = 2e6;
/// As many as a plain preview lands in a small view, unless they take more than these steps.
const GUIDED_SAMPLES: f64 = SAMPLES / 2.0;
const MOST_GUIDED_STEPS: f64 = 3e8;
/// Where few points are seen, up to this many are walked. Beyond that the preview shrinks, down to `LEAST_SIDE`.
const MOST_SAMPLES: f64 = 3.2e7;
const LEAST_SIDE: f64 = 16.0;
/// The part that is seen is measured with these numbers of points in turn, until one gives `ENOUGH_HITS`.
const TRIALS: [f64; 3] = [2e5, 4e6, MOST_SAMPLES];
const ENOUGH_HITS: f64 = 1000.0;
/// A flame among several lights the part of the view that has this share of its hits, or else `LEAST_PART`.
const LIT_SHARE: f64 = 0.95;
const LEAST_PART: f64 = 1.0 / 16.0;

pub struct Preview<'a> {
    job: &'a Job,
    index: usize,
    /// The part of the walked points that land in the view. It is 1 where pieces aim them, and where it is not needed.
    pub seen: f64,
    /// A flame among several lights only this part of the preview, and needs only that part of the points.
    lit: f64,
}

impl<'a> Preview<'a> {
    /// For layer `index`.
    pub fn new(job: &'a Job, index: usize, samples: SampleCount) -> Result<Self> {
        let is_count_open = matches!(samples, SampleCount::InView(_)) && job.settings().samples.is_none();
        let lacks_exposure = job.needs_exposure(index) && job.given_exposure(index).is_none();
        if job.is_bounded(index) || !(lacks_exposure || is_count_open) {
            return Ok(Self { job, index, seen: 1.0, lit: 1.0 });
        }
        Self::measured(job, index)
    }

    /// For a plain walk of layer `index`, in runs.
    pub fn measured(job: &'a Job, index: usize) -> Result<Self> {
        let mut preview = Self { job, index, seen: 1.0, lit: 1.0 };
        let (view, _) = job.film_view().preview(LEAST_SIDE);
        for count in TRIALS {
            let cells = hits_in_runs(job, index, &view, count, None)?;
            let hits: f64 = cells.iter().sum();
            if job.scene.layers.len() > 1 && job.attractor(index).is_none() {
                preview.lit = lit_part(cells).max(LEAST_PART);
            }
            preview.seen = hits / count;
            if hits >= ENOUGH_HITS {
                break;
            }
        }
        Ok(preview)
    }

    /// The exposure for one sample in the view, where layer `index` is guided along the routes of `table`.
    pub fn exposure_along(job: &Job, index: usize, table: &Arc<RouteTable>) -> Result<Exposure> {
        let (view, magnification) = job.film_view().preview(SIDE);
        let tries = (GUIDED_SAMPLES / table.hits_a_try).min(MOST_GUIDED_STEPS / table.steps_a_try);
        let hits = hits_in_runs(job, index, &view, tries, Some(table))?;
        let amounts = hits.iter().map(|&hits| (hits / (tries * table.hits_a_try)) as f32).collect();
        Ok(Exposure::of_preview(amounts, view.size[0] as usize, magnification, job.is_bright_blend(index)))
    }

    /// As [`Self::exposure_with`], for a layer that is exposed automatically.
    pub fn needed_exposure(&self, tables: Option<Arc<WalkTables>>) -> Result<Option<Exposure>> {
        self.job.needs_exposure(self.index).then(|| self.exposure_with(tables)).transpose()
    }

    /// The exposure for one sample.
    pub fn exposure(&self) -> Result<Exposure> {
        self.exposure_with(None)
    }

    /// `tables` are those of the layer's attractor, if they are at hand.
    fn exposure_with(&self, tables: Option<Arc<WalkTables>>) -> Result<Exposure> {
        if let Some(exposure) = self.job.given_exposure(self.index) {
            return Ok(exposure);
        }
        let wanted = if self.seen > 0.0 { SAMPLES / (2.0 * self.seen).min(1.0) } else { SAMPLES };
        let count = wanted.min(MOST_SAMPLES);
        let (view, magnification) =
            self.job.film_view().preview((SIDE * (count / wanted).sqrt()).max(LEAST_SIDE));
        let count = count * self.lit;
        // An affine code has one exposure, whether it is walked in runs or in pieces.
        let hits = match self.job.attractor(self.index) {
            Some(attractor) => {
                let seed = self.job.sampling(self.index, SampleCount::Walked(SAMPLES)).seed;
                let tables = tables.unwrap_or_else(|| Arc::new(WalkTables::new(attractor, seed)));
                hits_in_pieces(attractor, tables, &view, count)?
            }
            None => hits_in_runs(self.job, self.index, &view, count, None)?,
        };
        let amounts = hits.iter().map(|&hits| hits as f32 / count as f32).collect();
        let is_blend = self.job.is_bright_blend(self.index);
        Ok(Exposure::of_preview(amounts, view.size[0] as usize, magnification, is_blend))
    }
}

/// The fewest of `cells` that have [`LIT_SHARE`] of their hits, as a part of them all.
fn lit_part(mut cells: Vec<f64>) -> f64 {
    cells.sort_by(f64::total_cmp);
    let count = cells.len();
    let mut left = LIT_SHARE * cells.iter().sum::<f64>();
    while left > 0.0
        && let Some(hits) = cells.pop()
    {
        left -= hits;
    }
    1.0 - cells.len() as f64 / count as f64
}

/// The hits in each pixel of `view`, when layer `index` walks this `count` of points.
/// It takes the routes of `table`, if there is one.
pub fn hits_in_runs(
    job: &Job,
    index: usize,
    view: &View,
    count: f64,
    table: Option<&Arc<RouteTable>>,
) -> Result<Vec<f64>> {
    let sampling = Sampling::fixed(SampleCount::Walked(count));
    let routes = table.map(|table| MomentRoutes { table: table.clone(), kept: 1.0 });
    let plan = RunPlan::new(job, index, view, view.rect(), &RunColors::HITS, sampling, routes.as_ref())?;
    let mut film = PackedHistogram::new(plan.area, plan.content)?;
    runs::cpu::walk(&plan, 0..plan.schedule.samples, &mut film, &Progress::new(&(), count))?;
    let mut bins = vec![[0; 4]; plan.area.area()];
    film.read(0, &mut bins);
    Ok(bins.iter().map(|bin| (bin[0] / u64::from(PACKED_HIT)) as f64).collect())
}

fn hits_in_pieces(
    attractor: &Attractor,
    tables: Arc<WalkTables>,
    view: &View,
    count: f64,
) -> Result<Vec<f64>> {
    let area = view.rect();
    let sampling = Sampling::fixed(SampleCount::InView(count));
    let plan = ChaosPlan::new(attractor, tables, view, 0, sampling, BinFormat::HITS)?;
    let mut bins = vec![[0; 4]; area.area()];
    cpu::accumulate(&plan, 0.0..1.0, area, &mut bins, &Progress::new(&(), count))?;
    Ok(bins.iter().map(|bin| bin[0] as f64).collect())
}
