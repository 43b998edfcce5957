//! The complete search of one layer, for any kind of code and on any device.

use std::sync::atomic::{AtomicBool, Ordering};

use wgpu::Buffer;

use super::cells::{fill_gaps, sample_each, search_cells};
use super::gpu::answers::{AnswerNumbers, keep_samples};
use super::gpu::complete::{Answer, DeviceCode, GpuSearch, SearchedCells};
use super::plan::complete::{CELL_PIXELS, Coloring, CompletePlan};
use super::plan::copies::{NearestPoint, Tolerances};
use super::plan::crowded::CrowdedCode;
use super::plan::planar::PlanarCode;
use super::plan::spatial::SpatialCode;
use super::reference;
use crate::device::gpu::Gpu;
use crate::error::Result;
use crate::film::escape::EscapeSample;
use crate::geometry::algebra::singular_values;
use crate::geometry::hull_table::HullTable;
use crate::model::{PixelRect, View};
use crate::monitor::{Monitor, Progress};
use crate::prefix::attractor::Attractor;
use crate::prefix::tree::PrefixTree;
use crate::warning::warning;

/// A code is crowded if its copies' areas add up to this many times its own, or if some sequence of maps
/// shrinks by no more than `CROWDED_RATE` a step.
const CROWDED_AREA: f64 = 1.3;
const CROWDED_RATE: f64 = 0.9;

/// What a layer asks of its search.
#[derive(Clone, Copy)]
pub struct SearchOrder {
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
pub fn complete_search(attractor: &Attractor, order: SearchOrder) -> Box<dyn CompleteSearch> {
    let tree = PrefixTree::new(attractor, &order.view);
    let flat = if order.shows_color { Coloring::Flat } else { order.coloring };
    let Some(planar) = PlanarCode::new(attractor) else {
        let coloring = if mean_overlap(attractor) > CROWDED_AREA { flat } else { order.coloring };
        return CodeSearch::boxed(SpatialCode::new(attractor), &tree, order, coloring);
    };
    match attractor.unit_hull.as_ref().filter(|_| is_crowded(attractor)).and_then(HullTable::new) {
        Some(hull) => {
            CodeSearch::boxed(CrowdedCode::new(planar, hull, attractor, tree.root.size()), &tree, order, flat)
        }
        None => CodeSearch::boxed(planar, &tree, order, order.coloring),
    }
}

pub fn is_crowded(attractor: &Attractor) -> bool {
    mean_overlap(attractor) > CROWDED_AREA || attractor.extent.rate.is_some_and(|rate| rate > CROWDED_RATE)
}

/// About how many times the copies' pictures cover the attractor's.
fn mean_overlap(Attractor { unit, .. }: &Attractor) -> f64 {
    let chain = unit.chain();
    let area = |map: usize| {
        let [most, next, ..] = singular_values(&unit.maps()[map].affine);
        let barring =
            (0..unit.maps().len()).filter(|&other| chain.has_memory() && chain.after(other)[map] == 0.0);
        most * next * (1.0 - barring.map(|other| chain.frequencies()[other]).sum::<f64>())
    };
    (0..unit.maps().len()).map(area).sum()
}

struct CodeSearch<Code: DeviceCode> {
    plan: CompletePlan<Code>,
    order: SearchOrder,
    /// The plan's tables on the GPU, once it has run there.
    on_gpu: Option<GpuSearch>,
    has_given_up: AtomicBool,
}

impl<Code: DeviceCode + 'static> CodeSearch<Code> {
    fn boxed(
        code: Code,
        tree: &PrefixTree,
        order: SearchOrder,
        coloring: Coloring,
    ) -> Box<dyn CompleteSearch> {
        let plan = CompletePlan::new(code, tree, &order.view, order.halo, order.tolerances, coloring);
        Box::new(Self { plan, order, on_gpu: None, has_given_up: AtomicBool::new(false) })
    }

    fn note_if_given_up(&self, nearest: NearestPoint) {
        if nearest.distance >= self.order.tolerances.lit && !nearest.is_certain {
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
        let SearchOrder { tolerances, radius, gain, .. } = &self.order;
        let time =
            if tolerances.wants_distance { ((radius / nearest.distance).ln() / gain).max(0.0) } else { 0.0 };
        EscapeSample {
            coverage: tolerances.coverage(nearest.distance) as f32,
            color: nearest.color as f32,
            time: time as f32,
            domain: nearest.color.round() as u32,
        }
    }
}

impl<Code: DeviceCode + 'static> CompleteSearch for CodeSearch<Code> {
    fn on_host(&self, area: PixelRect, monitor: &dyn Monitor) -> Result<Option<Vec<EscapeSample>>> {
        let plan = &self.plan;
        let samples = if self.order.is_reference {
            sample_each(area, |pixel| self.sample_from(reference::complete::search(plan, pixel)), monitor)?
        } else if let cells @ [_, ..] = &plan.cells(area)[..] {
            let progress = Progress::new(monitor, cells.len() as f64);
            search_cells(plan, cells, area, |nearest| self.sample_from(nearest), &progress)?
        } else {
            return Ok(None);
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
        let on_gpu = self.on_gpu.take().map_or_else(|| GpuSearch::new(gpu, &self.plan), Ok)?;
        let SearchedCells { cells, answers } = self.on_gpu.insert(on_gpu).run(&self.plan, area, monitor)?;
        if cells.is_empty() {
            return Ok(false);
        }
        let numbers = AnswerNumbers::new(area, &self.order.tolerances, self.order.radius, self.order.gain);
        let keep = || keep_samples(gpu, numbers, &cells, area, [&answers, samples]);
        let mut report = keep()?;
        if report.has_gaps {
            let mut filled = gpu.read(&answers, 0, cells.len() * CELL_PIXELS, <[Answer]>::to_vec)?;
            fill_gaps(
                &self.plan,
                &cells,
                area,
                &mut filled,
                |nearest| self.note_if_given_up(nearest),
                monitor,
            )?;
            gpu.write(&answers, 0, &filled);
            report = keep()?;
        }
        self.has_given_up.fetch_or(report.has_given_up, Ordering::Relaxed);
        self.warn_if_given_up(monitor);
        Ok(true)
    }
}
