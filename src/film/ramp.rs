//! Palettes as lookup tables.

use glam::Vec3;

use crate::model::{Palette, linear_from_srgb};

/// A palette in linear light, for looking up many colours quickly.
pub struct Ramp(Vec<Vec3>);

impl Ramp {
    pub const STEPS: usize = 1023;

    pub fn new(palette: &Palette) -> Self {
        let color =
            |step: usize| palette.sample(step as f64 / Self::STEPS as f64).map(linear_from_srgb).into();
        Self((0..=Self::STEPS).map(color).collect())
    }

    /// One for each step from 0 to [`Self::STEPS`].
    pub fn colors(&self) -> &[Vec3] {
        &self.0
    }

    #[inline]
    pub fn at(&self, position: f32) -> Vec3 {
        self.0[((position * Self::STEPS as f32 + 0.5) as usize).min(Self::STEPS)]
    }
}
