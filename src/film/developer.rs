//! Develops films into finished pixels. This is the only stage that knows the tone, the background
//! and the pixel format.

use wgpu::Texture;

use super::bins::BinContent;
use super::canvas::{Canvas, Compositor};
use super::estimator::DensityEstimator;
use super::filter::Filter;
use super::flame_tone::DensityLook;
use super::gpu::developer::{GpuCanvas, GpuDeveloper};
use super::kinds::Film;
use super::pending::PendingPixels;
use super::pixels::{PixelFormat, SampleType};
use super::relief::RELIEF_REACH;
use super::shading::appearance::Appearance;
use super::shading::{escape, feedback, histogram};
use crate::device::gpu::Gpu;
use crate::error::Result;
use crate::model::framing::image_size;
use crate::model::{FlameTone, PixelRect, Scene, Settings};

pub struct Developer {
    compositor: Compositor,
    estimator: Option<DensityEstimator>,
    /// One for each layer of the scene.
    layers: Vec<Appearance>,
    on_gpu: Option<GpuDeveloper>,
}

impl Developer {
    /// `scene` gives the palettes and the settings. With `flame`, histograms get flam3's tone curve.
    pub fn new(scene: &Scene, filter: Filter, flame: Option<FlameTone>, format: PixelFormat) -> Self {
        let highlights = scene.settings.highlights.filter(|_| format.sample == SampleType::F32);
        let settings = &Settings { highlights, ..scene.settings.clone() };
        let subsamples = PixelRect::of_size(image_size(settings)).refined(filter.supersample, 0).area();
        let look = flame.map(|tone| DensityLook::new(tone, settings, subsamples));
        let palettes = scene.palettes();
        Self {
            estimator: flame.and_then(|_| DensityEstimator::new(settings, &filter)),
            compositor: Compositor::new(format, settings, filter, flame),
            layers: palettes.iter().map(|palette| Appearance::new(palette, settings, look)).collect(),
            on_gpu: None,
        }
    }

    /// Has `gpu` do the developing. Films must then be on that device or on the host. With a `texture`, the pixels
    /// go there.
    pub fn on(self, gpu: &Gpu, texture: Option<Texture>) -> Result<Self> {
        let on_gpu =
            GpuDeveloper::new(gpu, texture, &self.compositor, self.estimator.as_ref(), &self.layers)?;
        Ok(Self { on_gpu: Some(on_gpu), ..self })
    }

    pub fn begin(&mut self, tile: PixelRect) -> Development<'_> {
        let Self { compositor, estimator, layers, on_gpu } = self;
        let on_gpu = on_gpu.as_mut().map(|on_gpu| on_gpu.canvas(compositor, tile));
        Development { on_host: compositor.canvas(tile), on_gpu, estimator: estimator.as_ref(), layers }
    }
}

/// One tile being developed.
pub struct Development<'a> {
    on_host: Canvas<'a>,
    on_gpu: Option<GpuCanvas<'a>>,
    estimator: Option<&'a DensityEstimator>,
    layers: &'a mut [Appearance],
}

impl Development<'_> {
    /// Lays the `film` of `layer` over those before it. It covers the subsamples that the tile sees, and any [`margin`].
    pub fn add(&mut self, layer: usize, film: &Film) -> Result<()> {
        let is_top = layer + 1 == self.layers.len();
        let appearance = &mut self.layers[layer];
        match &mut self.on_gpu {
            Some(canvas) => canvas.add(layer, is_top, film, appearance),
            None => add_on_host(&mut self.on_host, is_top, film, appearance, self.estimator),
        }
    }

    pub fn finish(self) -> Result<PendingPixels> {
        match self.on_gpu {
            Some(canvas) => canvas.finish(),
            None => Ok(PendingPixels::Ready(self.on_host.finish())),
        }
    }
}

fn add_on_host(
    canvas: &mut Canvas,
    is_top: bool,
    film: &Film,
    appearance: &mut Appearance,
    estimator: Option<&DensityEstimator>,
) -> Result<()> {
    match film {
        Film::Histogram(film) => {
            let shading = histogram::Shading::new(film, appearance)?;
            let units = film.units;
            film.bins.read(|bins| match (&shading, estimator) {
                (histogram::Shading::Flame(flame), Some(estimator)) => {
                    let repeats = film.calibration.repeats as f32;
                    let light =
                        estimator.estimate(bins, units, repeats, canvas.tile, |bin| flame.light(units, bin));
                    canvas.add_estimated(is_top, light)
                }
                _ => canvas.add(is_top, |row, out| shading.shade(bins, units, row, out)),
            })
        }
        Film::Escape(film) => film.samples.read(|samples| {
            canvas.add(is_top, |row, out| escape::shade(film, samples, appearance, row, out))
        }),
        Film::Feedback(film) => film.texels.read(|texels| {
            canvas.add(is_top, |row, out| feedback::shade(film, texels, appearance, row, out))
        }),
    }
}

/// Subsamples beyond the filter's halo that a histogram with this content must cover.
pub fn margin(content: BinContent, estimator: Option<&DensityEstimator>) -> u32 {
    match content {
        BinContent::Nearest => RELIEF_REACH,
        BinContent::FlameColors => estimator.map_or(0, DensityEstimator::margin),
        BinContent::Hits | BinContent::Light => 0,
    }
}
