//! Paints by image feedback.

use glam::Vec4;

use super::backend::Backend;
use super::converged::Converged;
use super::evolution::{Evolution, capture_warnings, start_light};
use super::job::{EMPTY_VIEW, Job};
use super::painter::{Painter, StagedPainter};
use super::plate::Projector;
use super::start::Start;
use crate::error::{Result, bail};
use crate::model::{PixelRect, Style};
use crate::monitor::{Monitor, Stretch};
use crate::picture::canvas::Ramp;
use crate::picture::tone::{Exposure, Tone, ink_on};
use crate::plan::texel::{Medium, Mode, Texel};

/// Room for two images of 23,000² pixels.
const DEFAULT_MEMORY: u64 = 8 << 30;
const PREVIEW_SIDE: f64 = 192.0;
/// Rows of a plate that its exposure is read from.
const EXPOSURE_ROWS: u32 = 256;
const MOST_AUTOMATIC_STAGES: u32 = 100;

struct Layer<'a> {
    converged: Option<Converged<'a>>,
    evolution: Option<Evolution>,
    /// For the stage on show.
    exposure: Option<Exposure>,
}

pub struct FeedbackPainter<'a> {
    job: &'a Job,
    backend: Backend,
    start: Start,
    layers: Vec<Layer<'a>>,
    ramps: Vec<Ramp>,
    /// For the limit and for single passes, which may carry the start's own colours.
    projectors: [Option<Projector>; 2],
    mode: Mode,
    /// The number of the last stage; stage N is the image after N passes, or else the limit.
    last_stage: u32,
    stage: u32,
}

impl<'a> FeedbackPainter<'a> {
    pub fn new(
        job: &'a Job,
        backend: Backend,
        memory: Option<u64>,
        is_staged: bool,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let settings = job.settings();
        let view = job.fine_view();
        let memory = memory.unwrap_or(DEFAULT_MEMORY);
        let needed = 2 * size_of::<Texel>() as u64 * view.rect().area() as u64;
        if needed > memory {
            let [needed, allowed] = [needed, memory].map(|bytes| bytes.div_ceil(1 << 20));
            bail!(
                "feedback at this size needs {needed} MiB of memory for its two images, past the limit of {allowed} MiB; raise --memory, or use --method chaos or escape, which work in tiles"
            );
        }
        let has_optics = settings.threshold.or(settings.aperture).is_some();
        let has_limit = settings.passes.is_none() && !has_optics;
        let layer = |index: usize| {
            job.require_planar(index, "feedback")?;
            let capture =
                settings.aperture.map(|radius| capture_warnings(&job.scene.layers[index].system, radius));
            capture.iter().flatten().for_each(|warning| monitor.warn(warning));
            let is_bounded = job.subjects.get(index).is_some_and(|subject| subject.extent.certified);
            let share = memory / job.scene.layers.len() as u64;
            let evolution = (is_staged || !has_limit || !is_bounded)
                .then(|| Evolution::new(job, index, share))
                .transpose()?;
            let converged = has_limit
                .then(|| Converged::new(&job.subjects[index], &view, job.developer.halo()))
                .transpose()?;
            Ok(Layer { converged, evolution, exposure: None })
        };
        let placed = |index: usize| {
            layer(index).map_err(|error: crate::Error| error.within(job.scene.place_of(index)))
        };
        let layers: Vec<Layer> = (0..job.scene.layers.len()).map(placed).collect::<Result<_>>()?;
        if !job.subjects.is_empty() && job.is_view_empty() {
            monitor.warn(EMPTY_VIEW);
        }
        let evolutions = layers.iter().filter_map(|layer| layer.evolution.as_ref());
        let automatic = evolutions.map(|evolution| {
            if has_optics { evolution.patience() } else { evolution.passes_needed.min(MOST_AUTOMATIC_STAGES) }
        });
        let last_stage = settings.passes.or(automatic.max()).unwrap_or(0);
        let mode = match (settings.threshold, job.style) {
            (Some(_), _) => Mode::Optical,
            (None, Style::Mask) => Mode::Set,
            (None, _) => Mode::Measure,
        };
        let start = Start::load(settings.start.as_deref(), view.size)?;
        let mut painter = Self {
            job,
            backend,
            start,
            layers,
            ramps: job.ramps(),
            projectors: [None, None],
            mode,
            last_stage,
            stage: last_stage,
        };
        if is_staged && has_optics && settings.passes.is_none() {
            // The stages end where the image stops changing, which only running them tells.
            let steady: Vec<u32> = (0..painter.layers.len())
                .map(|index| painter.evolve(index, monitor))
                .collect::<Result<_>>()?;
            painter.last_stage = steady.into_iter().max().unwrap_or(0);
            painter.stage = painter.last_stage;
        }
        Ok(painter)
    }

    fn shows_limit(&self) -> bool {
        self.stage == self.last_stage && self.layers[0].converged.is_some()
    }

    fn medium(&self) -> Medium {
        Medium { mode: self.mode, has_rgb: matches!(self.start, Start::Picture(_)) && !self.shows_limit() }
    }

    /// The projector for the stage on show, and layer `index`.
    fn equipment(&mut self, index: usize) -> Result<(&mut Projector, &mut Layer<'a>, &Start)> {
        let medium = self.medium();
        let projector = match &mut self.projectors[usize::from(medium.has_rgb)] {
            Some(projector) => projector,
            empty => empty.insert(Projector::new(&self.backend, medium)?),
        };
        Ok((projector, &mut self.layers[index], &self.start))
    }

    fn evolve(&mut self, index: usize, monitor: &dyn Monitor) -> Result<u32> {
        let job = self.job;
        let stage = self.stage;
        let (projector, layer, start) = self.equipment(index)?;
        layer
            .evolution
            .as_mut()
            .map_or(Ok(0), |evolution| evolution.advance_to(stage, job, start, projector, monitor))
    }

    /// Layer `index`'s texels in `area`, or none if all are dark, and the factor on their amounts.
    fn texels(&mut self, index: usize, area: PixelRect, monitor: &dyn Monitor) -> Result<(Vec<Texel>, f64)> {
        let shows_limit = self.shows_limit();
        let is_measure = self.mode == Mode::Measure;
        if !shows_limit {
            self.evolve(index, monitor)?;
        }
        let (projector, layer, _) = self.equipment(index)?;
        match (&mut layer.converged, layer.evolution.as_ref().and_then(Evolution::plate)) {
            (Some(converged), _) if shows_limit => Ok((
                converged.texels(area, projector, monitor)?,
                if is_measure { converged.pyramid.mass_unit } else { 1.0 },
            )),
            (_, Some(plate)) => Ok((projector.read(plate, area)?, 1.0)),
            _ => Ok((Vec::new(), 1.0)),
        }
    }

    /// From the whole view, so that all tiles agree.
    fn exposure(&mut self, index: usize) -> Result<Exposure> {
        if let Some(exposure) = self.layers[index].exposure {
            return Ok(exposure);
        }
        let view = self.job.fine_view();
        let medium = self.medium();
        let amounts = |texels: Vec<Texel>| texels.into_iter().map(move |texel| medium.amount(texel));
        let exposure = if self.shows_limit() {
            let (preview, magnification) = view.preview(PREVIEW_SIDE);
            let mut small = Converged::new(&self.job.subjects[index], &preview, 0)?;
            let texels = small.texels(preview.rect(), &mut Projector::new(&Backend::Cpu, medium)?, &())?;
            let own_unit =
                self.layers[index].converged.as_ref().map_or(1.0, |converged| converged.pyramid.mass_unit);
            let exposure =
                Exposure::of_preview(amounts(texels).collect(), preview.size[0] as usize, magnification);
            exposure.scaled(small.pyramid.mass_unit / own_unit)
        } else if medium.has_rgb && self.stage == 0 {
            let white = (1.0 / start_light(self.job, &self.start).0) as f32;
            Exposure { knee: white, white }
        } else {
            let mut sample = Vec::new();
            for top in (0..view.size[1]).step_by(view.size[1].div_ceil(EXPOSURE_ROWS) as usize) {
                sample.extend(amounts(
                    self.texels(index, PixelRect { top: top as i32, height: 1, ..view.rect() }, &())?.0,
                ));
            }
            Exposure::of(sample)
        };
        Ok(*self.layers[index].exposure.insert(exposure))
    }

    fn paint_layers(&mut self, tile: PixelRect, monitor: &dyn Monitor) -> Result<Vec<u8>> {
        let job = self.job;
        let count = self.layers.len();
        let medium = self.medium();
        let mut canvas = job.developer.canvas(tile);
        let fine = job.developer.fine(tile);
        let mut intensities = vec![0f32; if job.is_raw { tile.area() } else { 0 }];
        for index in 0..count {
            let (texels, unit) = self.texels(index, fine, &Stretch::part(monitor, index, count))?;
            if job.is_raw {
                intensities
                    .iter_mut()
                    .zip(&texels)
                    .for_each(|(sum, &texel)| *sum += (f64::from(medium.amount(texel)) * unit) as f32);
            } else if !texels.is_empty() {
                let exposure = if medium.mode == Mode::Measure { Some(self.exposure(index)?) } else { None };
                let tone = exposure.map(|exposure| Tone::new(exposure, job.settings()));
                let ink = ink_on(job.settings());
                let brighter = job.settings().exposure.unwrap_or(1.0) as f32;
                let shade = |texel: Texel| {
                    let amount = medium.amount(texel);
                    let payload = medium.unpack(texel[1]);
                    let opacity = match (exposure, tone) {
                        // A picture's copies keep their own contrast.
                        (Some(exposure), _) if medium.has_rgb => {
                            (amount * brighter / exposure.white).min(1.0)
                        }
                        (_, Some(tone)) => tone.opacity(amount),
                        _ => amount,
                    };
                    let color = match job.style {
                        Style::Mask => glam::Vec3::ONE,
                        Style::Density => ink,
                        _ if medium.has_rgb => payload,
                        _ => self.ramps[index].at(payload.x),
                    };
                    color.extend(1.0) * opacity
                };
                canvas.add(index + 1 == count, |row, out: &mut [Vec4]| {
                    let lit = out
                        .iter_mut()
                        .zip(&texels[row * fine.width as usize..])
                        .filter(|(_, texel)| texel[0] != 0);
                    lit.for_each(|(out, &texel)| *out = shade(texel));
                });
            }
        }
        Ok(if job.is_raw {
            intensities.iter().flat_map(|value| value.to_le_bytes()).collect()
        } else {
            canvas.finish()
        })
    }
}

impl Painter for FeedbackPainter<'_> {
    fn paint(&mut self, tile: PixelRect, monitor: &dyn Monitor) -> Result<Vec<u8>> {
        let pixels = self.paint_layers(tile, monitor);
        if self.backend.recover_from(&pixels)? {
            self.projectors = [None, None];
            self.rewind();
        }
        pixels
    }

    fn cost(&self, tile: PixelRect) -> f64 {
        // Full-size passes are all run for the first tile.
        let passes = if self.shows_limit() || tile.origin() != glam::IVec2::ZERO {
            0.0
        } else {
            f64::from(self.stage)
        };
        tile.area() as f64 + 5.0 * self.job.covered_area(tile) + passes * self.job.view.rect().area() as f64
    }

    fn bytes_per_pixel(&self) -> usize {
        self.job.subsamples() * (3 * size_of::<Texel>() + size_of::<Vec4>())
    }

    fn preferred_tile(&self) -> u32 {
        1024 / self.job.developer.supersample
    }
}

impl StagedPainter for FeedbackPainter<'_> {
    fn stage_count(&self) -> usize {
        self.last_stage as usize + 1
    }

    fn rewind(&mut self) {
        for layer in &mut self.layers {
            layer.converged.iter_mut().for_each(Converged::forget_images);
            layer.evolution.iter_mut().for_each(Evolution::forget_images);
        }
    }

    fn show_stage(&mut self, stage: usize) {
        self.stage = stage as u32;
        self.layers.iter_mut().for_each(|layer| layer.exposure = None);
    }
}
