//! One layer that is cut into pieces: its plans, and what developing must know about it.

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
use crate::film::bins::{BinFormat, BinUnits, NEAREST_DEPTH, PALETTE_ENTRIES};
use crate::film::histogram::{Calibration, Histogram};
use crate::film::kept::KeptLayer;
use crate::film::memory::FilmMemory;
use crate::methods::job::Job;
use crate::methods::sampling::{SampleCount, Sampling};
use crate::model::{PixelRect, View};
use crate::monitor::{Monitor, Progress};
use crate::prefix::attractor::Attractor;

/// The layer at one moment.
struct PieceMoment<'a> {
    plan: ChaosPlan<'a>,
    attractor: &'a Attractor,
    view: View,
    sampling: Sampling,
    /// Its tables on the GPU, once it has run there.
    on_gpu: Option<GpuChaos>,
}

pub struct PieceLayer<'a> {
    /// There is one, unless the picture is blurred by motion.
    moments: Vec<PieceMoment<'a>>,
    calibration: Calibration,
}

impl<'a> PieceLayer<'a> {
    pub fn new(job: &'a Job, index: usize, samples: SampleCount, preview: &Preview) -> Result<Self> {
        let content = job.bin_content(index);
        let border = job.film_border(index);
        let supersample = job.filter().supersample;
        let share = samples.times(1.0 / job.sampled_jobs().len() as f64);
        let tables = |own: &'a Job| {
            let attractor = own.attractor_for(index, "a tree of prefixes")?;
            Ok((own, attractor, Arc::new(WalkTables::new(attractor, own.sampling(index, share).seed))))
        };
        let tables: Vec<_> = job.sampled_jobs().par_iter().map(tables).collect::<Result<_>>()?;
        let moment = |(own, attractor, walk): (&'a Job, &'a Attractor, Arc<WalkTables>)| {
            let view = own.view.refined(supersample);
            let sampling = own.sampling(index, share);
            let layer = &own.scene.layers[index];
            let mode = job.settings().palette_mode.unwrap_or_default();
            let colors = cell_colors(&layer.system, mode, PALETTE_ENTRIES);
            let format = BinFormat::new(content, &layer.palette_or_default(), mode, &colors);
            let plan = ChaosPlan::new(attractor, walk, &view, border, sampling, format)?;
            Ok(PieceMoment { plan, attractor, view, sampling, on_gpu: None })
        };
        let (_, attractor, walk) = tables[0].clone();
        let exposure = || match job.moments.is_empty() {
            true => preview.exposure_in_pieces(attractor, walk),
            false => preview.exposure(),
        };
        // Much of a plan is made on one thread, so the preview runs beside it.
        let (moments, exposure) = rayon::join(
            || tables.into_par_iter().map(moment).collect::<Result<Vec<PieceMoment>>>(),
            || job.needs_exposure(index).then(exposure).transpose(),
        );
        let moments = moments?;
        let PieceMoment { plan, view, .. } = &moments[0];
        let [far, near] = plan.depths;
        let density = |own: &PieceMoment| own.plan.mass_in_view / own.view.pixel.element_product();
        let calibration = Calibration {
            exposure: exposure?,
            full_density: moments.iter().map(density).sum::<f64>() / moments.len() as f64,
            depth_unit: (near - far) / f64::from(NEAREST_DEPTH) / view.pixel.min_element(),
        };
        Ok(Self { moments, calibration })
    }

    pub fn samples_in_view(&self) -> f64 {
        self.moments.iter().map(|own| own.plan.samples_in_view).sum()
    }

    /// About how many points are plotted for `area`.
    pub fn work_in(&self, area: PixelRect) -> f64 {
        self.moments.iter().map(|own| own.plan.work_in(area)).sum()
    }

    /// As [`ChaosPlan::repeats_in_tiles_of`]. The moments are alike, so the first stands for all.
    pub fn repeats_in_tiles_of(&self, side: u32) -> f64 {
        self.moments[0].plan.repeats_in_tiles_of(side)
    }

    /// The histogram that the samples in `range` leave in `area`, where 0..1 stands for
    /// all of them. `None` if no point can land there.
    pub fn histogram(
        &mut self,
        area: PixelRect,
        range: Range<f64>,
        backend: &Backend,
        monitor: &dyn Monitor,
    ) -> Result<Option<Histogram>> {
        let fraction = range.end - range.start;
        let progress = Progress::new(monitor, self.work_in(area) * fraction);
        let is_dark = |own: &PieceMoment| own.plan.batches(area, range.clone()).next().is_none();
        let mut lit_boxes = None;
        let bins = match backend {
            Backend::Reference => {
                let mut bins = vec![[0; 4]; area.area()];
                for own in &self.moments {
                    let steps = [range.start, range.end]
                        .map(|part| (own.sampling.samples.number() * part).round() as u64);
                    own.reference_walk().accumulate(steps[0]..steps[1], area, &mut bins, monitor)?;
                }
                bins.into()
            }
            _ if self.moments.iter().all(is_dark) => return Ok(None),
            Backend::Cpu(host) => {
                let mut bins = host.zeroed(area.area())?;
                for PieceMoment { plan, .. } in &self.moments {
                    cpu::accumulate(plan, plan.batches(area, range.clone()), area, &mut bins, &progress)?;
                }
                FilmMemory::Host(bins)
            }
            Backend::Gpu(gpu) => FilmMemory::on_device(gpu, area.area(), |bins| {
                let boxes: &mut Vec<PixelRect> = lit_boxes.insert(Vec::new());
                for PieceMoment { plan, on_gpu, .. } in &mut self.moments {
                    let kept = on_gpu.take().map_or_else(|| GpuChaos::new(gpu, plan), Ok)?;
                    let batches = plan.batches(area, range.clone()).inspect(|batch| {
                        let own = batch.box_in(area);
                        boxes.extend((boxes.last() != Some(&own)).then_some(own));
                    });
                    on_gpu.insert(kept).accumulate(batches, area, bins, &progress)?;
                }
                Ok(())
            })?,
        };
        let KeptLayer { content, units, calibration, samples, .. } = self.without_bins();
        Ok(Some(Histogram {
            area,
            content,
            units,
            samples: samples * fraction,
            calibration,
            bins,
            lit_boxes,
        }))
    }

    /// What a kept film must know of all the layer's samples.
    pub fn without_bins(&self) -> KeptLayer {
        KeptLayer {
            content: self.moments[0].plan.format.content,
            units: BinUnits::WIDE,
            calibration: self.calibration,
            samples: self.samples_in_view(),
            bins: Vec::new(),
        }
    }
}

impl PieceMoment<'_> {
    fn reference_walk(&self) -> reference::ReferenceWalk<'_> {
        reference::ReferenceWalk {
            system: &self.attractor.system,
            format: &self.plan.format,
            pixel_from_world: self.attractor.pixel_from_world(&self.view),
            depths: self.plan.depths,
            image: self.view.rect().window(),
            seed: self.sampling.seed,
        }
    }
}
