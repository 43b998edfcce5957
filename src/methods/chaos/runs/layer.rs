//! One layer that is walked in runs: its plans, and their kernel on each device.

use std::ops::Range;

use super::plan::RunPlan;
use super::{cpu, gpu, reference};
use crate::error::Result;
use crate::film::bins::NEAREST_DEPTH;
use crate::film::exposure::Exposure;
use crate::film::histogram::Calibration;
use crate::film::store::Store;
use crate::methods::job::Job;
use crate::methods::sampling::SampleCount;
use crate::monitor::Progress;

pub struct RunLayer {
    /// One for each moment. They have equally many samples.
    pub plans: Vec<RunPlan>,
    is_reference: bool,
}

impl RunLayer {
    /// Each moment gets these many `samples`.
    pub fn new(job: &Job, index: usize, samples: SampleCount, is_reference: bool) -> Result<Self> {
        let area = job.film_view().rect().refined(1, job.film_border(index));
        let mut plans = Vec::new();
        for moment in job.sampled_jobs() {
            let view = moment.view.refined(job.filter().supersample);
            let sampling = moment.sampling(index, samples);
            let plan = RunPlan::new(moment, index, &view, area, job.bin_content(index), sampling)?;
            if !is_reference {
                plan.check_precision()?;
            }
            plans.push(plan);
        }
        Ok(Self { plans, is_reference })
    }

    pub fn calibration(&self, job: &Job, exposure: Option<Exposure>) -> Calibration {
        let pixel = job.film_view().pixel;
        let depth_unit = self.plans[0].depth_range / f64::from(NEAREST_DEPTH) / pixel.min_element();
        Calibration { exposure, full_density: 1.0 / pixel.element_product(), depth_unit }
    }

    pub fn add(&self, samples: &Range<u64>, store: &mut Store, progress: &Progress) -> Result<()> {
        for plan in &self.plans {
            match store {
                Store::Packed(bins) if self.is_reference => {
                    reference::walk(plan, samples.clone(), bins, progress)?
                }
                Store::Packed(bins) => cpu::walk(plan, samples.clone(), bins, progress)?,
                // The points can land anywhere, so each band walks them all.
                Store::Gpu(store) => {
                    for band in 0..store.bands.len() {
                        gpu::walk(plan, samples.clone(), store, band, progress)?;
                    }
                }
                Store::Wide(_) => unreachable!("runs have packed bins"),
            }
        }
        Ok(())
    }
}
