//! Fills a job's films by image feedback.

use super::evolution::{Evolution, start_light, warn_of_capture};
use super::limit::LimitImages;
use super::runner::PassRunner;
use super::start::Start;
use crate::analysis::exposure::Exposure;
use crate::device::backend::Backend;
use crate::error::{Result, bail};
use crate::film::Film;
use crate::film::feedback::FeedbackFilm;
use crate::film::memory::FilmMemory;
use crate::film::texel::{Texel, TexelFormat, TexelKind};
use crate::methods::empty_view::warn_of_empty_view;
use crate::methods::integrator::{Integrator, Needs, TileOrder};
use crate::methods::job::Job;
use crate::model::{PixelRect, Style, View};
use crate::monitor::Monitor;

/// Room for two images of 23,000² pixels.
const DEFAULT_MEMORY: u64 = 8 << 30;
const PREVIEW_SIDE: f64 = 192.0;
/// However small, a picture and its preview may take the work of images with these sides.
const WORK_SIDE: f64 = 1024.0;
const PREVIEW_WORK_SIDE: f64 = 320.0;
/// Rows of an image that its exposure is read from.
const EXPOSURE_ROWS: u32 = 256;
const MOST_AUTOMATIC_STAGES: u32 = 100;
/// How much more a pixel within the attractor's box costs than one outside.
const COPY_COST: f64 = 5.0;

/// A layer can reach its image in two ways, and has one or both of them.
struct FeedbackLayer<'a> {
    /// The limit, reached from coarse to fine.
    limit: Option<LimitImages<'a>>,
    /// Single passes at full size.
    evolution: Option<Evolution>,
    /// The exposure of the current stage, once it has been measured.
    exposure: Option<Exposure>,
}

pub struct FeedbackIntegrator<'a> {
    job: &'a Job,
    backend: Backend,
    /// One for each layer.
    starts: Vec<Start>,
    layers: Vec<FeedbackLayer<'a>>,
    /// The first is for texels with a place in the palette, and the second for those with the
    /// start's own colours.
    runners: [Option<PassRunner>; 2],
    kind: TexelKind,
    /// Stage N is the image after N passes, except that the last stage is the limit if that is wanted.
    last_stage: u32,
    stage: u32,
}

impl<'a> FeedbackLayer<'a> {
    /// The images of all layers may take `memory` bytes.
    fn new(job: &'a Job, index: usize, memory: u64, is_staged: bool, monitor: &dyn Monitor) -> Result<Self> {
        let view = job.film_view();
        let system = job.planar_system(index, "feedback", "‹method = chaos› or escape")?;
        if let Some(radius) = job.settings().aperture {
            warn_of_capture(&system, radius, monitor);
        }
        let mut layer = Self { limit: None, evolution: None, exposure: None };
        // The limit is drawn tile by tile from small images, so only passes need whole ones.
        if is_staged || !job.wants_limit_of_feedback() || !job.is_bounded(index) {
            check_memory(&view, memory)?;
            layer.evolution =
                Some(Evolution::new(job, index, &system, memory / job.scene.layers.len() as u64)?);
        }
        if job.wants_limit_of_feedback() {
            let attractor = job.attractor_for(index, "feedback")?;
            layer.limit =
                Some(LimitImages::new(attractor, &view, job.filter().halo(), kind_of(job), WORK_SIDE)?);
        }
        Ok(layer)
    }
}

impl<'a> FeedbackIntegrator<'a> {
    /// `memory` is the user's limit, if there is one. Only with `is_staged` can earlier stages be shown.
    pub fn new(
        job: &'a Job,
        backend: Backend,
        memory: Option<u64>,
        is_staged: bool,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let settings = job.settings();
        let has_optics = settings.threshold.or(settings.aperture).is_some();
        let memory = memory.unwrap_or(DEFAULT_MEMORY);
        let layers = job.map_layers(|index| FeedbackLayer::new(job, index, memory, is_staged, monitor))?;
        if job.is_view_empty() {
            warn_of_empty_view(job.settings(), monitor);
        }
        let automatic_passes = layers.iter().filter_map(|layer| layer.evolution.as_ref()).map(|evolution| {
            if has_optics {
                evolution.passes_with_optics()
            } else {
                evolution.passes_needed.min(MOST_AUTOMATIC_STAGES)
            }
        });
        let last_stage = settings.passes.or(automatic_passes.max()).unwrap_or(0);
        let starts = Start::of_layers(job)?;
        let kind = kind_of(job);
        let mut integrator =
            Self { job, backend, starts, layers, runners: [None, None], kind, last_stage, stage: last_stage };
        if is_staged && has_optics && settings.passes.is_none() {
            integrator.end_stages_when_steady(monitor)?;
        }
        Ok(integrator)
    }

    /// Makes the last stage the one at which the image stops changing. Only running the passes can
    /// tell which.
    fn end_stages_when_steady(&mut self, monitor: &dyn Monitor) -> Result<()> {
        let mut last_change = 0;
        for index in 0..self.layers.len() {
            last_change = last_change.max(self.evolve(index, monitor)?);
        }
        self.last_stage = last_change;
        self.stage = last_change;
        Ok(())
    }

    fn shows_limit(&self) -> bool {
        self.stage == self.last_stage && self.layers[0].limit.is_some()
    }

    fn format(&self) -> TexelFormat {
        TexelFormat {
            kind: self.kind,
            has_rgb: matches!(self.starts[0], Start::Picture(_)) && !self.shows_limit(),
        }
    }

    /// The current stage's runner, layer `index` and its start, borrowed together.
    fn runner_layer_and_start(
        &mut self,
        index: usize,
    ) -> Result<(&mut PassRunner, &mut FeedbackLayer<'a>, &Start)> {
        let format = self.format();
        let runner = match &mut self.runners[usize::from(format.has_rgb)] {
            Some(runner) => runner,
            empty => empty.insert(PassRunner::new(&self.backend, format)?),
        };
        Ok((runner, &mut self.layers[index], &self.starts[index]))
    }

    /// Runs layer `index`'s passes up to the current stage. Returns the number run, which is
    /// smaller if the image stopped changing.
    fn evolve(&mut self, index: usize, monitor: &dyn Monitor) -> Result<u32> {
        let job = self.job;
        let stage = self.stage;
        let (runner, layer, start) = self.runner_layer_and_start(index)?;
        match &mut layer.evolution {
            Some(evolution) => evolution.advance_to(stage, job, start, runner, monitor),
            None => Ok(0),
        }
    }

    /// Layer `index`'s texels in `area`, or none at all if it is dark.
    fn texels(
        &mut self,
        index: usize,
        area: PixelRect,
        monitor: &dyn Monitor,
    ) -> Result<Option<FilmMemory<Texel>>> {
        let shows_limit = self.shows_limit();
        if !shows_limit {
            self.evolve(index, monitor)?;
        }
        let (runner, layer, _) = self.runner_layer_and_start(index)?;
        match (&mut layer.limit, layer.evolution.as_ref().and_then(Evolution::image)) {
            (Some(limit), _) if shows_limit => limit.texels(area, runner, monitor),
            (_, Some(image)) => runner.cut(image, area).map(Some),
            _ => Ok(None),
        }
    }

    /// The intensity that an amount of 1 in layer `index`'s texels stands for.
    fn mass_unit(&self, index: usize) -> f64 {
        match &self.layers[index].limit {
            Some(limit) if self.shows_limit() && self.kind == TexelKind::Measure => limit.pyramid.mass_unit,
            _ => 1.0,
        }
    }

    /// The exposure of layer `index`. It is measured over the whole view, so that all tiles agree.
    fn exposure(&mut self, index: usize) -> Result<Exposure> {
        if let Some(exposure) = self.layers[index].exposure {
            return Ok(exposure);
        }
        let view = self.job.film_view();
        let format = self.format();
        let exposure = if self.shows_limit() {
            let (preview, magnification) = view.preview(PREVIEW_SIDE);
            let attractor = self.job.attractor_for(index, "feedback")?;
            let mut small = LimitImages::new(attractor, &preview, 0, self.kind, PREVIEW_WORK_SIDE)?;
            let texels = small.texels(preview.rect(), &mut PassRunner::new(&Backend::cpu(), format)?, &())?;
            let width = preview.size[0] as usize;
            let exposure = Exposure::of_preview(amounts(texels, format)?, width, magnification, false);
            exposure.scaled(small.pyramid.mass_unit / self.mass_unit(index))
        } else if format.has_rgb && self.stage == 0 {
            // The start picture is shown as it is.
            let white = (1.0 / start_light(self.job, &self.starts[index], view.rect()).0) as f32;
            Exposure { knee: white, white }
        } else {
            let sample = self.amounts_in_rows(index, view.size[1].div_ceil(EXPOSURE_ROWS))?;
            // A level line may lie between those rows.
            Exposure::of(if sample.is_empty() { self.amounts_in_rows(index, 1)? } else { sample })
        };
        Ok(*self.layers[index].exposure.insert(exposure))
    }

    /// Those of the lit texels of layer `index`, in one of every so many rows.
    fn amounts_in_rows(&mut self, index: usize, every: u32) -> Result<Vec<f32>> {
        let image = self.job.film_view().rect();
        let mut sample = Vec::new();
        for top in (0..image.height).step_by(every as usize) {
            let row = PixelRect { top: top as i32, height: 1, ..image };
            let amounts = amounts(self.texels(index, row, &())?, self.format())?;
            sample.extend(amounts.into_iter().filter(|&amount| amount > 0.0));
        }
        Ok(sample)
    }
}

impl Integrator for FeedbackIntegrator<'_> {
    fn needs(&self) -> Needs {
        let bytes_per_subsample = 3 * size_of::<Texel>() + size_of::<glam::Vec4>();
        Needs { bytes_per_subsample, last_stage: self.last_stage as usize, ..Needs::default() }
    }

    fn film(&mut self, layer: usize, order: &TileOrder, monitor: &dyn Monitor) -> Result<Option<Film>> {
        let stage = order.stage.map_or(self.last_stage, |stage| stage as u32);
        if stage != self.stage {
            self.stage = stage;
            for layer in &mut self.layers {
                layer.exposure = None;
            }
        }
        let area = self.job.filter().subsamples_of(order.tile);
        let Some(texels) = self.texels(layer, area, monitor)? else {
            return Ok(None);
        };
        let needs_exposure = self.kind == TexelKind::Measure && self.job.is_toned();
        let exposure = needs_exposure.then(|| self.exposure(layer)).transpose()?;
        let film =
            FeedbackFilm { area, texels, format: self.format(), mass_unit: self.mass_unit(layer), exposure };
        Ok(Some(Film::Feedback(film)))
    }

    fn cost(&self, tile: PixelRect) -> f64 {
        // Full-size passes are all run for the first tile.
        let runs_passes = !self.shows_limit() && tile.origin() == glam::IVec2::ZERO;
        let passes = if runs_passes { f64::from(self.stage) } else { 0.0 };
        tile.area() as f64
            + COPY_COST * self.job.covered_area(tile)
            + passes * self.job.view.rect().area() as f64
    }
}

fn kind_of(job: &Job) -> TexelKind {
    match (job.settings().threshold, job.style) {
        (Some(_), _) => TexelKind::Optical,
        (None, Style::Mask) => TexelKind::Set,
        (None, _) => TexelKind::Measure,
    }
}

fn amounts(texels: Option<FilmMemory<Texel>>, format: TexelFormat) -> Result<Vec<f32>> {
    let Some(texels) = texels else { return Ok(Vec::new()) };
    texels.read(|texels| texels.iter().map(|&texel| format.amount(texel)).collect())
}

fn check_memory(view: &View, memory: u64) -> Result<()> {
    let needed = 2 * size_of::<Texel>() as u64 * view.rect().area() as u64;
    if needed > memory {
        let [needed, allowed] = [needed, memory].map(|bytes| bytes.div_ceil(1 << 20));
        bail!(Memory =>
            "passes of feedback at this size need {needed} MiB of memory for their two images, past the limit of {allowed} MiB; \
             raise ‹memory›, use ‹method = chaos›, or leave out ‹passes›, ‹frames›, ‹threshold› and ‹aperture› to draw the limit in tiles"
        );
    }
    Ok(())
}
