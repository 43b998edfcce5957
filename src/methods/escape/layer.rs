//! One layer of escape time: its plans, and their films on any device.

use std::sync::atomic::{AtomicBool, Ordering};

use glam::DVec2;
use rayon::prelude::*;
use wgpu::Buffer;

use super::cells::{fill_gaps, search_cells};
use super::gpu::answers::{AnswerNumbers, keep_samples};
use super::gpu::complete::{Answer, GpuSearch};
use super::gpu::greedy::GpuOrbits;
use super::plan::complete::{CELL_PIXELS, CompletePlan};
use super::plan::copies::{NearestPoint, Tolerances};
use super::plan::greedy::{GreedyPlan, ball_radius, checked_tau};
use super::reference::greedy::PaperOrbits;
use super::{cpu, reference};
use crate::device::backend::Backend;
use crate::device::gpu::Gpu;
use crate::error::{Result, bail};
use crate::film::escape::{EscapeFilm, EscapeSample, Legend};
use crate::film::memory::FilmMemory;
use crate::geometry::algebra::{fixed_point, norm};
use crate::methods::job::{Job, Product};
use crate::model::{Affine, AffineSystem, PixelRect, Point, Search, Style, View};
use crate::monitor::{Monitor, Progress};

pub struct EscapeLayer {
    backend: Backend,
    /// The plan of the complete search, unless the greedy one was asked for. If present, it decides
    /// what is lit.
    complete: Option<CompletePlan>,
    /// The greedy plan and its reference version. If there is a complete plan too, this gives only
    /// the domains.
    greedy: Option<(GreedyPlan, PaperOrbits)>,
    view: View,
    /// The radius R of the ball that orbits escape from, in subsamples.
    radius: f64,
    legend: Legend,
    /// The plans' tables on the GPU, once they have run there.
    search_on_gpu: Option<GpuSearch>,
    orbits_on_gpu: Option<GpuOrbits>,
}

impl EscapeLayer {
    pub fn new(job: &Job, index: usize, backend: &Backend) -> Result<Self> {
        let system = job.planar_system(index, "escape time")?;
        let attractor = job.attractor_for(index, "escape time")?;
        let bounds = attractor.extent.bounds;
        let settings = job.settings();
        let view = job.film_view();
        if !attractor.extent.certified {
            bail!(
                "escape time needs a bounded attractor, and this code contracts only on average; use ‹method = chaos›"
            );
        }
        checked_tau(settings, attractor.unit.maps().len())?;

        let plan_greedy = || {
            let plan = GreedyPlan::new(&system, bounds, &view, settings)?;
            match backend {
                Backend::Gpu(_) => {
                    plan.check_precision(f32::MANTISSA_DIGITS, "use ‹search = complete› or ‹device = cpu›")?
                }
                _ => plan.check_precision(f64::MANTISSA_DIGITS, "use ‹search = complete›")?,
            }
            Ok((plan, PaperOrbits::new(&system, bounds, &view, settings)?))
        };
        let is_greedy = settings.search == Some(Search::Greedy);
        let shows_domains = job.style == Style::Domains && job.product == Product::Picture;
        let greedy = if is_greedy {
            Some(plan_greedy()?)
        } else {
            shows_domains.then(plan_greedy).and_then(Result::ok)
        };

        // Without inverses, a pixel's domain is the map whose copy lies nearest (the paper's equation 2).
        let needs_nearest_copy = shows_domains && greedy.is_none();
        let subsample = view.pixel.element_product().sqrt();
        let delta = settings.delta.map_or(1.0, |delta| (delta / subsample).max(1.0));
        let wants_distance = job.product == Product::Values || job.style == Style::Time || needs_nearest_copy;
        let tolerances = Tolerances::new(delta, job.is_toned(), wants_distance);
        let plan_complete =
            || CompletePlan::new(attractor, &view, job.filter().halo(), tolerances, needs_nearest_copy);
        let radius = ball_radius(settings, &view, bounds) / subsample;
        Ok(Self {
            backend: backend.clone(),
            complete: (!is_greedy).then(plan_complete).transpose()?,
            greedy,
            view,
            radius,
            legend: legend(&system, &view, radius),
            search_on_gpu: None,
            orbits_on_gpu: None,
        })
    }

    /// The film of the subsamples in `area`, or `None` if nothing is near it.
    pub fn film(&mut self, area: PixelRect, monitor: &dyn Monitor) -> Result<Option<EscapeFilm>> {
        let has_given_up = AtomicBool::new(false);
        let samples = match self.backend.gpu().cloned() {
            Some(gpu) => self.samples_on_gpu(&gpu, area, &has_given_up, monitor)?,
            None => self.samples_on_host(area, &has_given_up, monitor)?.map(FilmMemory::from),
        };
        if has_given_up.into_inner() {
            monitor.warn(
                "the copies overlap so heavily that the search gave up on some pixels and left them dark; \
                 ‹method = feedback› or chaos can fill them",
            );
        }
        Ok(samples.map(|samples| EscapeFilm { area, samples, legend: self.legend.clone() }))
    }

    fn samples_on_host(
        &self,
        area: PixelRect,
        has_given_up: &AtomicBool,
        monitor: &dyn Monitor,
    ) -> Result<Option<Vec<EscapeSample>>> {
        let is_reference = matches!(self.backend, Backend::Reference);
        let mut searched = None;
        if let Some(plan) = &self.complete {
            let sample = |nearest: NearestPoint| {
                note_if_given_up(nearest, plan, has_given_up);
                sample_from(nearest, &plan.tolerances, self.radius, self.legend.gain)
            };
            if is_reference {
                searched = Some(sample_each(
                    area,
                    |pixel| sample(reference::complete::search(plan, pixel)),
                    monitor,
                )?);
            } else if let cells @ [_, ..] = &plan.cells(area)[..] {
                searched = Some(search_cells(
                    plan,
                    cells,
                    area,
                    sample,
                    &Progress::new(monitor, cells.len() as f64),
                )?);
            }
        }
        let Some((plan, paper)) = &self.greedy else {
            return Ok(searched);
        };
        let world_from_pixel = self.view.world_from_pixel();
        let follow = |pixel: DVec2| match is_reference {
            true => paper.follow(world_from_pixel.transform_point2(pixel)),
            false => cpu::greedy::follow(plan, plan.ball_from_pixel.transform_point2(pixel)),
        };
        if self.complete.is_none() {
            return sample_each(area, follow, monitor).map(Some);
        }
        let mut samples = searched.unwrap_or_else(|| vec![EscapeSample::default(); area.area()]);
        let orbits = sample_each(area, follow, &())?;
        samples.iter_mut().zip(orbits).for_each(|(sample, orbit)| sample.domain = orbit.domain);
        Ok(Some(samples))
    }

    fn samples_on_gpu(
        &mut self,
        gpu: &Gpu,
        area: PixelRect,
        has_given_up: &AtomicBool,
        monitor: &dyn Monitor,
    ) -> Result<Option<FilmMemory<EscapeSample>>> {
        let mut searched = None;
        if let Some(plan) = &self.complete {
            let on_gpu = self.search_on_gpu.take().map_or_else(|| GpuSearch::new(gpu, plan), Ok)?;
            let (cells, answers) = self.search_on_gpu.insert(on_gpu).run(plan, area, monitor)?;
            searched = (!cells.is_empty()).then_some((plan, cells, answers));
        }
        if searched.is_none() && self.greedy.is_none() {
            return Ok(None);
        }
        let fill = |samples: &Buffer| {
            if let Some((plan, cells, answers)) = &searched {
                let numbers = AnswerNumbers::new(area, &plan.tolerances, self.radius, self.legend.gain);
                let keep = || keep_samples(gpu, numbers, cells, area, [answers, samples]);
                let report = keep()?;
                has_given_up.fetch_or(report.has_given_up, Ordering::Relaxed);
                if report.has_gaps {
                    let mut filled = gpu.read(answers, 0, cells.len() * CELL_PIXELS, <[Answer]>::to_vec)?;
                    let notice = |nearest| note_if_given_up(nearest, plan, has_given_up);
                    fill_gaps(plan, cells, area, &mut filled, notice, monitor)?;
                    gpu.write(answers, 0, &filled);
                    keep()?;
                }
            }
            let Some((plan, _)) = &self.greedy else { return Ok(()) };
            let only_domains = self.complete.is_some();
            let on_gpu = self.orbits_on_gpu.take().map_or_else(|| GpuOrbits::new(gpu, plan), Ok)?;
            self.orbits_on_gpu.insert(on_gpu).run(
                plan,
                area,
                samples,
                only_domains,
                if only_domains { &() } else { monitor },
            )
        };
        FilmMemory::on_device(gpu, area.area(), fill).map(Some)
    }
}

fn note_if_given_up(nearest: NearestPoint, plan: &CompletePlan, has_given_up: &AtomicBool) {
    if nearest.distance >= plan.tolerances.lit && !nearest.is_certain {
        has_given_up.store(true, Ordering::Relaxed);
    }
}

/// `radius` is R in subsamples. The best orbit from distance d leaves the ball after about
/// log(R/d) / `gain` steps.
fn sample_from(nearest: NearestPoint, tolerances: &Tolerances, radius: f64, gain: f64) -> EscapeSample {
    let time =
        if tolerances.wants_distance { ((radius / nearest.distance).ln() / gain).max(0.0) } else { 0.0 };
    EscapeSample {
        coverage: tolerances.coverage(nearest.distance) as f32,
        color: nearest.color as f32,
        time: time as f32,
        domain: nearest.color.round() as u32,
    }
}

/// Calls `sample` with the centre of each pixel of `area`.
fn sample_each(
    area: PixelRect,
    sample: impl Fn(DVec2) -> EscapeSample + Sync,
    monitor: &dyn Monitor,
) -> Result<Vec<EscapeSample>> {
    let mut samples = vec![EscapeSample::default(); area.area()];
    let progress = Progress::new(monitor, area.height.into());
    samples.par_chunks_mut(area.width as usize).enumerate().try_for_each(|(row, line)| {
        for (column, place) in line.iter_mut().enumerate() {
            *place = sample(area.origin().as_dvec2() + DVec2::new(column as f64, row as f64) + 0.5);
        }
        progress.advance(1)
    })?;
    Ok(samples)
}

/// What shading needs to know of a layer. `radius` is the ball's radius R, in subsamples.
fn legend(system: &AffineSystem, view: &View, radius: f64) -> Legend {
    let maps: Vec<&Affine> = system.chain().live_maps().map(|map| &system.maps()[map].affine).collect();
    let gain = maps.iter().map(|map| -norm(map).clamp(0.01, 0.99).ln()).sum::<f64>() / maps.len() as f64;
    let in_view = |point: Point| {
        let world = DVec2::from_slice(&system.world_from_state().apply(&point));
        view.pixel_from_world().transform_point2(world)
    };
    let size = view.rect().window().size();
    Legend {
        latest_time: radius.ln() / gain,
        time_span: (size.length() / 2.0).max(2.0).ln() / gain,
        gain,
        domains: maps.len(),
        fixed_points: maps.iter().filter_map(|map| fixed_point(map)).map(in_view).collect(),
        dot_radius: (size.min_element() / 120.0).max(2.5),
    }
}
