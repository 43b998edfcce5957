//! One layer of escape time: its plans, and their films on any device.

use glam::DVec2;
use wgpu::Buffer;

use super::cells::sample_each;
use super::complete::{CompleteSearch, SearchOrder, complete_search};
use super::cpu;
use super::gpu::greedy::GpuOrbits;
use super::plan::complete::Coloring;
use super::plan::copies::Tolerances;
use super::plan::greedy::{GreedyPlan, ball_radius, checked_tau};
use super::reference::greedy::PaperOrbits;
use crate::device::backend::Backend;
use crate::device::gpu::Gpu;
use crate::error::{Error, Result, bail};
use crate::film::escape::{EscapeFilm, EscapeSample, Legend};
use crate::film::memory::FilmMemory;
use crate::geometry::algebra::{fixed_point, norm};
use crate::methods::job::{Job, Product};
use crate::model::{Affine, AffineSystem, PixelRect, Point, Search, Style, View};
use crate::monitor::Monitor;

pub struct EscapeLayer {
    backend: Backend,
    /// The complete search, unless the greedy one was asked for. If present, it decides
    /// what is lit.
    complete: Option<Box<dyn CompleteSearch>>,
    /// The greedy plan and its reference version. If there is a complete search too, this gives only
    /// the domains.
    greedy: Option<(GreedyPlan, PaperOrbits)>,
    view: View,
    legend: Legend,
    /// The greedy plan's tables on the GPU, once it has run there.
    orbits_on_gpu: Option<GpuOrbits>,
}

impl EscapeLayer {
    pub fn new(job: &Job, index: usize, backend: &Backend) -> Result<Self> {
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
            let system = job.planar_system(index, "the greedy search", "‹search = complete›")?;
            let plan = GreedyPlan::new(&system, bounds, &view, settings)?;
            plan.check_precision(f64::MANTISSA_DIGITS, "use ‹search = complete›")?;
            if backend.gpu().is_some() {
                plan.check_precision(f32::MANTISSA_DIGITS, "use ‹search = complete› or ‹device = cpu›")
                    .map_err(Error::beyond_gpu)?;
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
        let radius = ball_radius(settings, &view, bounds) / subsample;
        let legend = legend(&attractor.system, &view, radius);
        let order = SearchOrder {
            view,
            halo: job.filter().halo(),
            tolerances: Tolerances::new(delta, job.is_toned(), wants_distance),
            coloring: if needs_nearest_copy { Coloring::FirstMap } else { Coloring::Address },
            shows_color: job.is_toned() && job.style == Style::Color,
            radius,
            gain: legend.gain,
            is_reference: matches!(backend, Backend::Reference),
        };
        let complete = (!is_greedy).then(|| complete_search(attractor, order));
        Ok(Self { backend: backend.clone(), complete, greedy, view, legend, orbits_on_gpu: None })
    }

    /// The film of the subsamples in `area`, or `None` if nothing is near it.
    pub fn film(&mut self, area: PixelRect, monitor: &dyn Monitor) -> Result<Option<EscapeFilm>> {
        let samples = match self.backend.gpu().cloned() {
            Some(gpu) => self.samples_on_gpu(&gpu, area, monitor)?,
            None => self.samples_on_host(area, monitor)?.map(FilmMemory::from),
        };
        Ok(samples.map(|samples| EscapeFilm { area, samples, legend: self.legend.clone() }))
    }

    fn samples_on_host(&self, area: PixelRect, monitor: &dyn Monitor) -> Result<Option<Vec<EscapeSample>>> {
        let searched = self.complete.as_ref().map_or(Ok(None), |search| search.on_host(area, monitor))?;
        let Some((plan, paper)) = &self.greedy else {
            return Ok(searched);
        };
        let is_reference = matches!(self.backend, Backend::Reference);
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
        monitor: &dyn Monitor,
    ) -> Result<Option<FilmMemory<EscapeSample>>> {
        let mut is_needed = self.greedy.is_some();
        let fill = |samples: &Buffer| {
            if let Some(search) = &mut self.complete {
                is_needed |= search.on_gpu(gpu, area, samples, monitor)?;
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
        let samples = FilmMemory::on_device(gpu, area.area(), fill)?;
        Ok(is_needed.then_some(samples))
    }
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
