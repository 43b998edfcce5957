//! One layer that is cut into pieces: its plan, and what developing must know about it.

use std::ops::Range;
use std::sync::Arc;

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

pub struct PieceLayer<'a> {
    pub plan: ChaosPlan<'a>,
    attractor: &'a Attractor,
    view: View,
    sampling: Sampling,
    calibration: Calibration,
    /// The layer's tables on the GPU, once it has run there.
    on_gpu: Option<GpuChaos>,
}

impl<'a> PieceLayer<'a> {
    pub fn new(
        job: &Job,
        index: usize,
        attractor: &'a Attractor,
        samples: SampleCount,
        preview: &Preview,
    ) -> Result<Self> {
        let view = job.film_view();
        let sampling = job.sampling(index, samples);
        let walk = Arc::new(WalkTables::new(attractor, sampling.seed));
        let palette = job.scene.layers[index].palette_or_default();
        let mode = job.settings().palette_mode.unwrap_or_default();
        let colors = cell_colors(&job.scene.layers[index].system, mode, PALETTE_ENTRIES);
        let format = BinFormat::new(job.bin_content(index), &palette, mode, &colors);
        let plan = ChaosPlan::new(attractor, walk.clone(), &view, job.film_border(index), sampling, format)?;
        let [far, near] = plan.depths;
        let calibration = Calibration {
            exposure: job
                .needs_exposure(index)
                .then(|| preview.exposure_in_pieces(attractor, walk))
                .transpose()?,
            full_density: plan.mass_in_view / view.pixel.element_product(),
            depth_unit: (near - far) / f64::from(NEAREST_DEPTH) / view.pixel.min_element(),
        };
        Ok(Self { plan, attractor, view, sampling, calibration, on_gpu: None })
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
        let plan = &self.plan;
        let fraction = range.end - range.start;
        let mut batches = plan.batches(area, range.clone()).peekable();
        let progress = Progress::new(monitor, plan.work_in(area) * fraction);
        let mut lit_boxes = None;
        let bins = match backend {
            Backend::Reference => {
                let walk = self.reference_walk();
                let steps = [range.start, range.end]
                    .map(|part| (self.sampling.samples.number() * part).round() as u64);
                let mut bins = vec![[0; 4]; area.area()];
                walk.accumulate(steps[0]..steps[1], area, &mut bins, monitor)?;
                bins.into()
            }
            _ if batches.peek().is_none() => return Ok(None),
            Backend::Cpu(host) => {
                let mut bins = host.zeroed(area.area());
                cpu::accumulate(plan, batches, area, &mut bins, &progress)?;
                FilmMemory::Host(bins)
            }
            Backend::Gpu(gpu) => {
                let on_gpu = match &mut self.on_gpu {
                    Some(on_gpu) => on_gpu,
                    empty => empty.insert(GpuChaos::new(gpu, plan)?),
                };
                let boxes: &mut Vec<PixelRect> = lit_boxes.insert(Vec::new());
                let batches = batches.inspect(|batch| {
                    let own = batch.box_in(area);
                    boxes.extend((boxes.last() != Some(&own)).then_some(own));
                });
                FilmMemory::on_device(gpu, area.area(), |bins| {
                    on_gpu.accumulate(batches, area, bins, &progress)
                })?
            }
        };
        Ok(Some(Histogram {
            area,
            content: plan.format.content,
            units: BinUnits::WIDE,
            samples: plan.samples_in_view * fraction,
            calibration: self.calibration,
            bins,
            lit_boxes,
        }))
    }

    /// What a kept film must know of all the layer's samples.
    pub fn without_bins(&self) -> KeptLayer {
        KeptLayer {
            content: self.plan.format.content,
            units: BinUnits::WIDE,
            calibration: self.calibration,
            samples: self.plan.samples_in_view,
            bins: Vec::new(),
        }
    }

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
