//! Develops films into finished pixels. This is the only stage that knows the tone, the background
//! and the pixel format.

use std::borrow::Borrow;

use super::bins::BinContent;
use super::canvas::Compositor;
use super::estimator::DensityEstimator;
use super::filter::Filter;
use super::kinds::Film;
use super::pixels::PixelFormat;
use super::relief::RELIEF_REACH;
use super::shading::appearance::Appearance;
use super::shading::{escape, feedback, histogram};
use crate::error::{Result, bail};
use crate::model::{Background, Color, FlameTone, Layer, PixelRect, Scene, Style};

pub struct Developer {
    compositor: Compositor,
    estimator: Option<DensityEstimator>,
    /// One for each layer of the scene.
    layers: Vec<Appearance>,
}

impl Developer {
    /// `scene` gives the palettes and the settings. With `flame`, histograms get flam3's tone curve.
    pub fn new(scene: &Scene, filter: Filter, flame: Option<FlameTone>, format: PixelFormat) -> Self {
        let settings = &scene.settings;
        let background = settings.background.filter(|_| settings.style != Some(Style::Mask));
        let background = background.unwrap_or(Background::Solid(Color::BLACK));
        let appearance = |layer: &Layer| Appearance::new(&layer.palette_or_default(), settings, flame);
        Self {
            estimator: flame.and_then(|_| DensityEstimator::new(settings, &filter)),
            compositor: Compositor::new(format, background, filter, flame),
            layers: scene.layers.iter().map(appearance).collect(),
        }
    }

    /// The pixels of `tile`. `films` gives each layer's film from the bottom up, or `None` for a
    /// layer that is dark there. Each is dropped before the next is asked for.
    pub fn develop(
        &mut self,
        tile: PixelRect,
        films: impl ExactSizeIterator<Item = Result<Option<impl Borrow<Film>>>>,
    ) -> Result<Vec<u8>> {
        let mut canvas = self.compositor.canvas(tile);
        let count = films.len();
        for (index, (film, appearance)) in films.zip(&mut self.layers).enumerate() {
            let Some(film) = film? else { continue };
            let is_top = index + 1 == count;
            match film.borrow() {
                Film::Histogram(film) => {
                    let shading = histogram::Shading::new(film, appearance)?;
                    let margin = margin(film.content, self.estimator.as_ref());
                    if film.area != self.compositor.filter.subsamples_of(tile).refined(1, margin) {
                        bail!("this film was made for another filter or estimator; render it again");
                    }
                    let units = film.units;
                    film.read(|bins| match (&shading, &self.estimator) {
                        (histogram::Shading::Flame(flame), Some(estimator)) => canvas.add_estimated(
                            is_top,
                            estimator.estimate(bins, units, tile, |bin| flame.light(units, bin)),
                        ),
                        _ => canvas.add(is_top, |row, out| shading.shade(bins, units, row, out)),
                    })?;
                }
                Film::Escape(film) => {
                    canvas.add(is_top, |row, out| escape::shade(film, appearance, row, out))
                }
                Film::Feedback(film) => {
                    canvas.add(is_top, |row, out| feedback::shade(film, appearance, row, out))
                }
            }
        }
        Ok(canvas.finish())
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
