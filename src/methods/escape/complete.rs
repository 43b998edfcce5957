//! The complete search of one layer, for any kind of code and on any device.

use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;
use wgpu::Buffer;

use super::cpu::complete::{Stack, search};
use super::gpu::answers::{AnswerNumbers, keep_samples};
use super::gpu::complete::{Answer, DeviceCode, GpuSearch, answer_for};
use super::pixels::{pixels_within, sample_each};
use super::plan::complete::{CELL_PIXELS, CellOf, Coloring, CompletePlan};
use super::plan::copies::{NearestPoint, Tolerances};
use super::plan::crowded::CrowdedBounds;
use super::plan::planar::{OctagonBounds, PlanarCode};
use super::plan::spatial::SpatialCode;
use super::reference;
use crate::device::gpu::Gpu;
use crate::error::Result;
use crate::film::escape::EscapeSample;
use crate::geometry::algebra::singular_values;
use crate::model::{PixelRect, View};
use crate::monitor::{Monitor, Progress, stop_if_cancelled};
use crate::prefix::attractor::Attractor;
use crate::prefix::tree::PrefixTree;
use crate::warning::warning;

/// A code is crowded if its copies' areas add up to this many times its own, or if some sequence of maps
/// shrinks by no more than `CROWDED_RATE` a step.
const CROWDED_AREA: f64 = 1.3;
const CROWDED_RATE: f64 = 0.9;
/// Cells between two reports of progress.
const CELLS_A_REPORT: usize = 64;

/// What a layer asks of its search.
pub struct SearchSettings {
    pub view: View,
    pub halo: u32,
    pub tolerances: Tolerances,
    pub coloring: Coloring,
    pub shows_color: bool,
    /// The radius R of the ball that orbits escape from, in subsamples. The best orbit from distance d leaves
    /// it after about log(R/d) / `gain` steps.
    pub radius: f64,
    pub gain: f64,
    pub is_reference: bool,
}

pub trait CompleteSearch: Send {
    /// The samples of `area`, or `None` if nothing is near it.
    fn on_host(&self, area: PixelRect, monitor: &dyn Monitor) -> Result<Option<Vec<EscapeSample>>>;

    /// Writes the samples of `area` into `samples`, and says whether anything is near it.
    fn on_gpu(&mut self, gpu: &Gpu, area: PixelRect, samples: &Buffer, monitor: &dyn Monitor)
    -> Result<bool>;
}

/// The search that suits `attractor`, which must be certified.
pub fn complete_search(attractor: &Attractor, settings: SearchSettings) -> Box<dyn CompleteSearch> {
    let tree = PrefixTree::new(attractor, &settings.view);
    let usual = settings.coloring;
    let flat = if settings.shows_color { Coloring::Flat } else { usual };
    if is_crowded(attractor)
        && let Some(bounds) = CrowdedBounds::new(attractor, tree.root.size())
        && let Some(code) = PlanarCode::new(attractor, bounds)
    {
        return Box::new(CodeSearch::new(code, &tree, settings, flat));
    }
    if let Some(code) = PlanarCode::new(attractor, OctagonBounds) {
        return Box::new(CodeSearch::new(code, &tree, settings, usual));
    }
    let coloring = if mean_overlap(attractor) > CROWDED_AREA { flat } else { usual };
    Box::new(CodeSearch::new(SpatialCode::new(attractor), &tree, settings, coloring))
}

pub fn is_crowded(attractor: &Attractor) -> bool {
    mean_overlap(attractor) > CROWDED_AREA || attractor.extent.rate.is_some_and(|rate| rate > CROWDED_RATE)
}

/// About how many times the copies' pictures cover the attractor's.
fn mean_overlap(Attractor { unit, .. }: &Attractor) -> f64 {
    let chain = unit.chain();
    let mut overlap = 0.0;
    for (index, map) in unit.maps().iter().enumerate() {
        let [most, next, ..] = singular_values(&map.affine);
        let barring =
            (0..unit.maps().len()).filter(|&other| chain.has_memory() && chain.after(other)[index] == 0.0);
        overlap += most * next * (1.0 - barring.map(|other| chain.frequencies()[other]).sum::<f64>());
    }
    overlap
}

struct CodeSearch<Code: DeviceCode> {
    plan: CompletePlan<Code>,
    settings: SearchSettings,
    /// The plan's tables on the GPU, once it has run there.
    on_gpu: Option<GpuSearch>,
    has_given_up: AtomicBool,
}

impl<Code: DeviceCode> CodeSearch<Code> {
    fn new(code: Code, tree: &PrefixTree, settings: SearchSettings, coloring: Coloring) -> Self {
        let SearchSettings { view, halo, tolerances, .. } = settings;
        let plan = CompletePlan::new(code, tree, &view, halo, tolerances, coloring);
        Self { plan, settings, on_gpu: None, has_given_up: AtomicBool::new(false) }
    }

    fn note_if_given_up(&self, nearest: NearestPoint) {
        if nearest.distance >= self.settings.tolerances.lit && !nearest.is_certain {
            self.has_given_up.store(true, Ordering::Relaxed);
        }
    }

    fn warn_if_given_up(&self, monitor: &dyn Monitor) {
        if self.has_given_up.swap(false, Ordering::Relaxed) {
            warning!(monitor, Incomplete =>
                "the copies overlap so heavily that the search gave up on some pixels and left them dark; \
                 ‹method = chaos› can fill them"
            );
        }
    }

    fn sample_from(&self, nearest: NearestPoint) -> EscapeSample {
        self.note_if_given_up(nearest);
        let SearchSettings { tolerances, radius, gain, .. } = &self.settings;
        let time =
            if tolerances.wants_distance { ((radius / nearest.distance).ln() / gain).max(0.0) } else { 0.0 };
        EscapeSample {
            coverage: tolerances.coverage(nearest.distance) as f32,
            color: nearest.color as f32,
            time: time as f32,
            domain: nearest.color.round() as u32,
        }
    }

    /// The samples of `area`, which are dark outside its `cells`.
    fn search_cells(
        &self,
        cells: &[CellOf<Code>],
        area: PixelRect,
        monitor: &dyn Monitor,
    ) -> Result<Vec<EscapeSample>> {
        let progress = Progress::new(monitor, cells.len() as f64);
        let mut found = vec![[EscapeSample::default(); CELL_PIXELS]; cells.len()];
        let slots = cells.par_iter().zip(&mut found).enumerate();
        slots.try_for_each_init(Stack::<Code>::new, |stack, (slot, (cell, found))| {
            for (lane, center, _) in pixels_within(cell.corner, area) {
                found[lane] = self.sample_from(search(&self.plan, cell, center, stack));
            }
            if slot % CELLS_A_REPORT == 0 {
                progress.advance(CELLS_A_REPORT as u64)?;
            }
            progress.stop_if_cancelled()
        })?;
        let mut samples = vec![EscapeSample::default(); area.area()];
        for (cell, found) in cells.iter().zip(&found) {
            for (lane, _, index) in pixels_within(cell.corner, area) {
                samples[index] = found[lane];
            }
        }
        Ok(samples)
    }
}

impl<Code: DeviceCode> CompleteSearch for CodeSearch<Code> {
    fn on_host(&self, area: PixelRect, monitor: &dyn Monitor) -> Result<Option<Vec<EscapeSample>>> {
        let plan = &self.plan;
        let samples = if self.settings.is_reference {
            sample_each(area, |pixel| self.sample_from(reference::complete::search(plan, pixel)), monitor)?
        } else {
            let cells = plan.cells(area);
            if cells.is_empty() {
                return Ok(None);
            }
            self.search_cells(&cells, area, monitor)?
        };
        self.warn_if_given_up(monitor);
        Ok(Some(samples))
    }

    fn on_gpu(
        &mut self,
        gpu: &Gpu,
        area: PixelRect,
        samples: &Buffer,
        monitor: &dyn Monitor,
    ) -> Result<bool> {
        let on_gpu = match &mut self.on_gpu {
            Some(on_gpu) => on_gpu,
            empty => empty.insert(GpuSearch::new(gpu, &self.plan)?),
        };
        let (cells, answers) = on_gpu.run(&self.plan, area, monitor)?;
        if cells.is_empty() {
            return Ok(false);
        }
        let SearchSettings { tolerances, radius, gain, .. } = self.settings;
        let numbers = AnswerNumbers::new(area, &tolerances, radius, gain);
        let mut report = keep_samples(gpu, numbers, &cells, area, &answers, samples)?;
        if report.has_gaps {
            // The host searches the pixels that the shader has left.
            let mut filled = gpu.read(&answers, 0, cells.len(), <[[Answer; CELL_PIXELS]]>::to_vec)?;
            let slots = cells.par_iter().zip(&mut filled);
            slots.try_for_each_init(Stack::<Code>::new, |stack, (cell, found)| {
                for (lane, center, _) in pixels_within(cell.corner, area) {
                    if found[lane][0] == 0.0 {
                        let nearest = search(&self.plan, cell, center, stack);
                        self.note_if_given_up(nearest);
                        found[lane] = answer_for(nearest, tolerances.lit);
                    }
                }
                stop_if_cancelled(monitor)
            })?;
            gpu.write(&answers, 0, &filled);
            report = keep_samples(gpu, numbers, &cells, area, &answers, samples)?;
        }
        self.has_given_up.fetch_or(report.has_given_up, Ordering::Relaxed);
        self.warn_if_given_up(monitor);
        Ok(true)
    }
}
