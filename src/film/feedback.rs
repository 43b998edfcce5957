//! The film of image feedback.

use glam::Vec3;

use super::exposure::Exposure;
use super::memory::FilmMemory;
use super::texel::{Texel, TexelFormat, TexelKind};
use crate::error::Result;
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

impl FeedbackFilm {
    pub fn intensities(&self) -> Result<Vec<f32>> {
        let intensity = |&texel: &Texel| (f64::from(self.format.amount(texel)) * self.mass_unit) as f32;
        self.texels.read(|texels| texels.iter().map(intensity).collect())
    }

    /// Adds the intensities of another film of the same area. The sum is a measure with no colours.
    pub fn add(&mut self, other: &Self) -> Result<()> {
        let format = TexelFormat { kind: TexelKind::Measure, has_rgb: false };
        let sums = self.intensities()?.into_iter().zip(other.intensities()?).map(|(own, other)| own + other);
        self.texels = sums.map(|sum| format.texel(sum, Vec3::ZERO)).collect::<Vec<_>>().into();
        self.format = format;
        self.exposure = self.exposure.map(|exposure| exposure.scaled(self.mass_unit));
        self.mass_unit = 1.0;
        Ok(())
    }
}
