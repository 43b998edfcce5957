//! The film of any method.

use super::escape::{EscapeFilm, EscapeSample};
use super::feedback::FeedbackFilm;
use super::histogram::Histogram;
use crate::error::{Result, bail};
use crate::model::PixelRect;

/// A method's raw result for one layer of a scene, in one region of the image.
///
/// A film holds no gamma, exposure or background, so it can be developed again with others. Films of
/// one region add, so a render can be split by range of samples as well as by region.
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

    /// Adds another film of the same method and area.
    pub fn add(&mut self, other: &Self) -> Result<()> {
        if self.area() != other.area() {
            bail!("films of different regions cannot be added");
        }
        match (self, other) {
            (Self::Histogram(own), Self::Histogram(other)) => own.add(other),
            (Self::Escape(own), Self::Escape(other)) => own.add(other),
            (Self::Feedback(own), Self::Feedback(other)) => own.add(other),
            _ => bail!("films of different methods cannot be added"),
        }
    }

    /// The sum of some films, of which `None` stands for a dark one. It holds two at a time at most.
    pub fn sum(films: impl Iterator<Item = Result<Option<Self>>>) -> Result<Option<Self>> {
        let mut total: Option<Self> = None;
        for film in films.filter_map(Result::transpose) {
            match &mut total {
                Some(total) => total.add(&film?)?,
                None => total = Some(film?),
            }
        }
        Ok(total)
    }

    /// The method's own number for each subsample, little-endian. It is a count of hits as a u64,
    /// an escape time as an f32 that is infinite inside, or an intensity as an f32.
    pub fn values(&self) -> Result<Vec<u8>> {
        Ok(match self {
            Self::Histogram(film) => {
                film.bins.read(|bins| bins.iter().flat_map(|bin| bin[0].to_le_bytes()).collect())?
            }
            Self::Escape(film) => {
                let time =
                    |sample: &EscapeSample| if sample.coverage > 0.0 { f32::INFINITY } else { sample.time };
                film.samples.read(|samples| samples.iter().map(time).flat_map(f32::to_le_bytes).collect())?
            }
            Self::Feedback(film) => film.intensities()?.into_iter().flat_map(f32::to_le_bytes).collect(),
        })
    }
}
