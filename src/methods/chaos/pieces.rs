//! One layer that is cut into pieces: its plans, and their kernel on each device.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::gpu::GpuChaos;
use super::plan::pieces::{ChaosPlan, WalkTables};
use super::preview::Preview;
use super::{cpu, reference};
use crate::analysis::colors::cell_colors;
use crate::device::backend::Backend;
use crate::error::Result;
use crate::film::bins::{BinFormat, NEAREST_DEPTH, PALETTE_ENTRIES};
use crate::film::histogram::Calibration;
use crate::film::store::Store;
use crate::methods::job::Job;
use crate::methods::sampling::SampleCount;
use crate::model::PixelRect;
use crate::monitor::Progress;

pub struct PieceLayer<'a> {
    /// One for each moment. There is only one, unless the picture is blurred by motion.
    pub plans: Vec<ChaosPlan<'a>>,
    pub calibration: Calibration,
    /// The samples that each plan is made for.
    pub planned: u64,
}

/// A device, with what the plans keep there once they have run.
pub struct PieceDevice {
    pub backend: Backend,
    pub tables: Vec<GpuChaos>,
}

impl<'a> PieceLayer<'a> {
    /// Each moment gets these many `samples`.
    pub fn new(job: &'a Job, index: usize, samples: SampleCount, preview: &Preview) -> Result<Self> {
        let moments = job.sampled_jobs();
        let tables = moments.par_iter().map(|moment| {
            let attractor = moment.attractor_for(index, "a tree of prefixes")?;
            Ok(Arc::new(WalkTables::new(attractor, moment.sampling(index, samples).seed)))
        });
        let tables: Vec<Arc<WalkTables>> = tables.collect::<Result<_>>()?;
        // Much of a plan is made on one thread, so the preview runs beside it.
        let (plans, exposure) = rayon::join(
            || plans_of(job, index, &tables, samples),
            || preview.needed_exposure(job.moments.is_empty().then(|| tables[0].clone())),
        );
        let plans = plans?;
        let [far, near] = plans[0].depths;
        let densities = plans.iter().map(|plan| plan.mass_in_view / plan.view.pixel.element_product());
        let calibration = Calibration {
            repeats: 1.0,
            exposure: exposure?,
            full_density: densities.sum::<f64>() / plans.len() as f64,
            depth_unit: (near - far) / f64::from(NEAREST_DEPTH) / plans[0].view.pixel.min_element(),
        };
        Ok(Self { plans, calibration, planned: samples.number().round().max(1.0) as u64 })
    }

    pub fn samples_in_view(&self) -> f64 {
        self.plans.iter().map(|plan| plan.samples_in_view).sum()
    }

    /// About how many points are plotted for `area`.
    pub fn work_in(&self, area: PixelRect) -> f64 {
        self.plans.iter().map(|plan| plan.work_in(area)).sum()
    }

    /// Whether none of `samples` can land in `area`.
    pub fn misses(&self, area: PixelRect, samples: &Range<u64>) -> bool {
        self.plans.iter().all(|plan| {
            let branches = plan.branches(area, self.fractions(samples), 1);
            branches.flat_map(|branch| plan.batches(branch, area)).next().is_none()
        })
    }

    /// Adds `samples` to `store`, which covers `area` and lies on the `device`.
    pub fn add(
        &self,
        samples: &Range<u64>,
        area: PixelRect,
        store: &mut Store,
        device: &mut PieceDevice,
        progress: &Progress,
    ) -> Result<()> {
        match store {
            Store::Wide(bins) if device.backend.is_reference() => {
                for plan in &self.plans {
                    reference::accumulate(plan, samples, area, bins, progress)?;
                }
            }
            Store::Wide(bins) => {
                for plan in &self.plans {
                    cpu::accumulate(plan, self.fractions(samples), area, bins, progress)?;
                }
            }
            Store::Gpu(store) => {
                if device.tables.is_empty() {
                    device.tables = GpuChaos::for_layer(&store.gpu, &self.plans)?;
                }
                for chaos in &mut device.tables {
                    chaos.accumulate(&self.plans, self.fractions(samples), store, progress)?;
                }
            }
            Store::Packed(_) => unreachable!("pieces have wide bins"),
        }
        Ok(())
    }

    fn fractions(&self, samples: &Range<u64>) -> Range<f64> {
        samples.start as f64 / self.planned as f64..samples.end as f64 / self.planned as f64
    }
}

/// The plan of layer `index` at each moment of `job`, which has its own `tables`.
fn plans_of<'a>(
    job: &'a Job,
    index: usize,
    tables: &[Arc<WalkTables>],
    samples: SampleCount,
) -> Result<Vec<ChaosPlan<'a>>> {
    let mode = job.settings().palette_mode.unwrap_or_default();
    let colors = cell_colors(&job.scene.layers[index].system, mode, PALETTE_ENTRIES);
    let plans = job.sampled_jobs().par_iter().zip(tables).map(|(moment, tables)| {
        let attractor = moment.attractor_for(index, "a tree of prefixes")?;
        let view = moment.view.refined(job.filter().supersample);
        let palette = moment.scene.layers[index].palette_or_default();
        let format = BinFormat::new(job.bin_content(index), &palette, mode, &colors);
        let sampling = moment.sampling(index, samples);
        ChaosPlan::new(attractor, tables.clone(), &view, job.film_border(index), sampling, format)
    });
    plans.collect()
}
