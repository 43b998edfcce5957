//! The film of any method.

use super::escape::EscapeFilm;
use super::feedback::FeedbackFilm;
use super::histogram::Histogram;
use crate::error::Result;
use crate::model::PixelRect;

/// A method's raw result for one layer of a scene, in one region of the image.
///
/// A film holds no gamma, exposure or background, so it can be developed again with others.
pub enum Film {
    Histogram(Histogram),
    Escape(EscapeFilm),
    Feedback(FeedbackFilm),
}

impl Film {
    /// The subsamples that it covers, on the grid of the whole image.
    pub fn area(&self) -> PixelRect {
        match self {
            Self::Histogram(film) => film.area,
            Self::Escape(film) => film.area,
            Self::Feedback(film) => film.area,
        }
    }

    /// Joins the method's number for each subsample to those of other layers in `values`, which are zeros if it
    /// `is_first`. Hits and intensities add up. Of escape times, which are infinite inside, the latest counts.
    pub fn add_values(&self, values: &mut [f64], is_first: bool) -> Result<()> {
        match self {
            Self::Histogram(film) => film.bins.read(|bins| {
                for (value, bin) in values.iter_mut().zip(bins) {
                    *value += film.units.whole_hits(bin) as f64;
                }
            }),
            Self::Escape(film) => film.samples.read(|samples| {
                for (value, sample) in values.iter_mut().zip(samples) {
                    let time = if sample.coverage > 0.0 { f64::INFINITY } else { sample.time.into() };
                    *value = if is_first { time } else { value.max(time) };
                }
            }),
            Self::Feedback(film) => film.texels.read(|texels| {
                for (value, &texel) in values.iter_mut().zip(texels) {
                    *value += f64::from(film.format.amount(texel)) * film.mass_unit;
                }
            }),
        }
    }
}
