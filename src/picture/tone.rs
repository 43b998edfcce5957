//! Log-density tone with automatic exposure.

use glam::Vec3;

use crate::model::{Background, Settings};

const DEFAULT_GAMMA: f64 = 1.6;
/// Brightness as seen is about this root of linear light.
const DISPLAY_GAMMA: f32 = 2.2;

/// Two amounts, in hits or in mass a pixel, that set the tone curve.
#[derive(Clone, Copy, Debug)]
pub struct Exposure {
    /// Below this the curve is linear, and above it logarithmic.
    pub knee: f32,
    /// Full brightness.
    pub white: f32,
}

impl Exposure {
    /// From the lit pixels of a whole view, so that every tile gets the same curve.
    pub fn of(mut amounts: Vec<f32>) -> Self {
        amounts.retain(|&amount| amount > 0.0);
        if amounts.is_empty() {
            return Self { knee: 1.0, white: 1.0 };
        }
        let mut quantile = |fraction: f64| {
            let rank = (fraction * amounts.len() as f64) as usize;
            *amounts.select_nth_unstable_by(rank, f32::total_cmp).1
        };
        let white = quantile(0.97);
        Self { knee: quantile(0.25).clamp(white / 3000.0, white / 2.0), white }
    }

    /// From a small preview of the view, `width` pixels wide, for an image with `magnification`
    /// times as many pixels a side. Finer pixels hold less, by the power of the box dimension.
    pub fn of_preview(amounts: Vec<f32>, width: usize, magnification: f64) -> Self {
        let coarse_width = width.div_ceil(2);
        let mut lit = 0;
        let mut coarse = vec![false; coarse_width * (amounts.len() / width).div_ceil(2)];
        for (index, _) in amounts.iter().enumerate().filter(|(_, amount)| **amount > 0.0) {
            coarse[index / width / 2 * coarse_width + index % width / 2] = true;
            lit += 1;
        }
        let coarse_lit = coarse.iter().filter(|&&is_lit| is_lit).count().max(1);
        let dimension = (f64::from(lit) / coarse_lit as f64).log2().max(0.0);
        Self::of(amounts).scaled(magnification.powf(-dimension))
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self { knee: self.knee * factor as f32, white: self.white * factor as f32 }
    }

    /// For counted hits: however few they are, a single one shows.
    pub fn for_hits(self) -> Self {
        Self { knee: self.knee.max(0.25), white: self.white.max(1.0) }
    }
}

fn is_on_light(settings: &Settings) -> bool {
    matches!(settings.background, Some(Background::Solid(color)) if color.to_unit().iter().sum::<f32>() > 1.8)
}

/// The colour of a picture of density alone: white, or black on a light background.
pub fn ink_on(settings: &Settings) -> Vec3 {
    if is_on_light(settings) { Vec3::ZERO } else { Vec3::ONE }
}

/// Turns an amount into opacity.
#[derive(Clone, Copy, Debug)]
pub struct Tone {
    per_knee: f32,
    per_log: f32,
    inverse_gamma: f32,
    is_on_light: bool,
}

impl Tone {
    pub fn new(exposure: Exposure, settings: &Settings) -> Self {
        Self {
            per_knee: settings.exposure.unwrap_or(1.0) as f32 / exposure.knee,
            per_log: 1.0 / (exposure.white / exposure.knee).ln_1p(),
            inverse_gamma: (1.0 / settings.gamma.unwrap_or(DEFAULT_GAMMA)) as f32,
            is_on_light: is_on_light(settings),
        }
    }

    /// How far from the background toward full colour the amount should look, from 0 to 1.
    fn level(&self, amount: f32) -> f32 {
        ((amount * self.per_knee).ln_1p() * self.per_log).min(1.0).powf(self.inverse_gamma)
    }

    /// The opacity in linear light that gives that look.
    pub fn opacity(&self, amount: f32) -> f32 {
        let level = self.level(amount);
        if self.is_on_light { 1.0 - (1.0 - level).powf(DISPLAY_GAMMA) } else { level.powf(DISPLAY_GAMMA) }
    }
}
