//! One layer of escape time: its plans, and their films on any device.

use glam::DVec2;

use super::complete::{CompleteSearch, SearchSettings, complete_search};
use super::cpu::greedy::follow;
use super::gpu::greedy::GpuOrbits;
use super::pixels::sample_each;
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
use crate::model::{Affine, AffineSystem, PixelRect, Search, Style, View, Window};
use crate::monitor::Monitor;

/// The greedy plan and its reference version.
type GreedyPlans = (GreedyPlan, PaperOrbits);

pub struct EscapeLayer {
    backend: Backend,
    /// The complete search, unless the greedy one was asked for. If present, it decides
    /// what is lit.
    complete: Option<Box<dyn CompleteSearch>>,
    /// If there is a complete search too, these give only the domains.
    greedy: Option<GreedyPlans>,
    view: View,
    legend: Legend,
    /// The greedy plan's tables on the GPU, once it has run there.
    orbits_on_gpu: Option<GpuOrbits>,
}

impl EscapeLayer {
    pub fn new(job: &Job, index: usize, backend: &Backend) -> Result<Self> {
        let attractor = job.attractor_for(index, "escape time")?;
        let settings = job.settings();
        let view = job.film_view();
        if !attractor.extent.certified {
            bail!(
                "escape time needs a bounded attractor, and this code contracts only on average; use ‹method = chaos›"
            );
        }
        checked_tau(settings, attractor.unit.maps().len())?;

        let is_greedy = settings.search == Some(Search::Greedy);
        let shows_domains = job.style == Style::Domains && job.product == Product::Picture;
        let bounds = attractor.extent.bounds;
        let greedy = if is_greedy {
            Some(plan_greedy(job, index, bounds, backend)?)
        } else if shows_domains {
            plan_greedy(job, index, bounds, backend).ok()
        } else {
            None
        };

        // Without inverses, a pixel's domain is the map whose copy lies nearest (the paper's equation 2).
        let needs_nearest_copy = shows_domains && greedy.is_none();
        let subsample = view.pixel.element_product().sqrt();
        let delta = settings.delta.map_or(1.0, |delta| (delta / subsample).max(1.0));
        let wants_distance = job.product == Product::Values || job.style == Style::Time || needs_nearest_copy;
        let radius = ball_radius(settings, &view, bounds) / subsample;
        let legend = legend(&attractor.system, &view, radius);
        let search = SearchSettings {
            view,
            halo: job.filter().halo(),
            tolerances: Tolerances::new(delta, job.is_toned(), wants_distance),
            coloring: if needs_nearest_copy { Coloring::FirstMap } else { Coloring::Address },
            shows_color: job.is_toned() && job.style == Style::Color,
            radius,
            gain: legend.gain,
            is_reference: matches!(backend, Backend::Reference),
        };
        let complete = (!is_greedy).then(|| complete_search(attractor, search));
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
        let Some(search) = &self.complete else {
            return self.orbits_on_host(area, monitor);
        };
        let searched = search.on_host(area, monitor)?;
        let Some(orbits) = self.orbits_on_host(area, &())? else {
            return Ok(searched);
        };
        let mut samples = searched.unwrap_or_else(|| vec![EscapeSample::default(); area.area()]);
        for (sample, orbit) in samples.iter_mut().zip(orbits) {
            sample.domain = orbit.domain;
        }
        Ok(Some(samples))
    }

    fn orbits_on_host(&self, area: PixelRect, monitor: &dyn Monitor) -> Result<Option<Vec<EscapeSample>>> {
        let Some((plan, paper)) = &self.greedy else { return Ok(None) };
        let orbits = if matches!(self.backend, Backend::Reference) {
            let world_from_pixel = self.view.world_from_pixel();
            sample_each(area, |pixel| paper.follow(world_from_pixel.transform_point2(pixel)), monitor)?
        } else {
            sample_each(area, |pixel| follow(plan, plan.ball_from_pixel.transform_point2(pixel)), monitor)?
        };
        Ok(Some(orbits))
    }

    fn samples_on_gpu(
        &mut self,
        gpu: &Gpu,
        area: PixelRect,
        monitor: &dyn Monitor,
    ) -> Result<Option<FilmMemory<EscapeSample>>> {
        let mut is_needed = self.greedy.is_some();
        let samples = FilmMemory::on_device(gpu, area.area(), |samples| {
            if let Some(search) = &mut self.complete {
                is_needed |= search.on_gpu(gpu, area, samples, monitor)?;
            }
            let Some((plan, _)) = &self.greedy else { return Ok(()) };
            let on_gpu = match &mut self.orbits_on_gpu {
                Some(on_gpu) => on_gpu,
                empty => empty.insert(GpuOrbits::new(gpu, plan)?),
            };
            let only_domains = self.complete.is_some();
            on_gpu.run(plan, area, samples, only_domains, if only_domains { &() } else { monitor })
        })?;
        Ok(is_needed.then_some(samples))
    }
}

fn plan_greedy(job: &Job, index: usize, bounds: Window, backend: &Backend) -> Result<GreedyPlans> {
    let system = job.planar_system(index, "the greedy search", "‹search = complete›")?;
    let view = job.film_view();
    let plan = GreedyPlan::new(&system, bounds, &view, job.settings())?;
    plan.check_precision(f64::MANTISSA_DIGITS, "use ‹search = complete›")?;
    if backend.gpu().is_some() {
        plan.check_precision(f32::MANTISSA_DIGITS, "use ‹search = complete› or ‹device = cpu›")
            .map_err(Error::beyond_gpu)?;
    }
    Ok((plan, PaperOrbits::new(&system, bounds, &view, job.settings())?))
}

/// What shading needs to know of a layer. `radius` is the ball's radius R, in subsamples.
fn legend(system: &AffineSystem, view: &View, radius: f64) -> Legend {
    let maps: Vec<&Affine> = system.chain().live_maps().map(|map| &system.maps()[map].affine).collect();
    let gain = maps.iter().map(|map| -norm(map).clamp(0.01, 0.99).ln()).sum::<f64>() / maps.len() as f64;
    let mut fixed_points = Vec::new();
    for point in maps.iter().filter_map(|map| fixed_point(map)) {
        let world = DVec2::from_slice(&system.world_from_state().apply(&point));
        fixed_points.push(view.pixel_from_world().transform_point2(world));
    }
    let size = view.rect().window().size();
    Legend {
        latest_time: radius.ln() / gain,
        time_span: (size.length() / 2.0).max(2.0).ln() / gain,
        gain,
        domains: maps.len(),
        fixed_points,
        dot_radius: (size.min_element() / 120.0).max(2.5),
    }
}
