//! The film of image feedback.

use super::memory::FilmMemory;
use super::texel::{Texel, TexelFormat};
use crate::analysis::exposure::Exposure;
use crate::model::PixelRect;

pub struct FeedbackFilm {
    /// The subsamples that it covers, on the grid of the whole image.
    pub area: PixelRect,
    pub texels: FilmMemory<Texel>,
    pub format: TexelFormat,
    /// The intensity that an amount of 1 stands for. At a deep zoom the true mass would underflow in f32.
    pub mass_unit: f64,
    /// In the texels' own amounts. Only a measure is toned, so only a measure has one.
    pub exposure: Option<Exposure>,
}
