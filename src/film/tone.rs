//! The log-density tone curve, which turns an amount of light into opacity.

use glam::Vec3;

use crate::analysis::exposure::Exposure;
use crate::model::{Background, Color, Settings};

const DEFAULT_GAMMA: f64 = Settings::DEFAULT_GAMMA;
/// Brightness as seen is about this root of linear light.
pub const DISPLAY_GAMMA: f32 = 2.2;

/// What the user chose of the curve.
#[derive(Clone, Copy, Debug)]
pub struct ToneSettings {
    /// A factor on every amount.
    pub brightness: f32,
    inverse_gamma: f32,
    /// The default gamma over the user's.
    pub relative_power: f32,
    /// On a light background, light is drawn as ink that darkens it.
    is_on_light: bool,
}

impl ToneSettings {
    pub fn new(settings: &Settings) -> Self {
        let background = settings.background.map_or(Color::BLACK, Background::mean_color);
        Self {
            brightness: settings.exposure.unwrap_or(1.0) as f32,
            inverse_gamma: (1.0 / settings.gamma.unwrap_or(DEFAULT_GAMMA)) as f32,
            relative_power: (DEFAULT_GAMMA / settings.gamma.unwrap_or(DEFAULT_GAMMA)) as f32,
            is_on_light: background.to_unit().iter().sum::<f32>() > 1.8,
        }
    }

    /// The colour of a picture of density alone: white, or black on a light background.
    pub fn ink(&self) -> Vec3 {
        if self.is_on_light { Vec3::ZERO } else { Vec3::ONE }
    }

    /// Applies the user's exposure and gamma to `light` that is shown with no curve, such as the lamp's on a
    /// solid. Their defaults leave it as it is.
    #[inline]
    pub fn adjusted(&self, light: f32) -> f32 {
        let exposed = light * self.brightness;
        if self.relative_power == 1.0 || exposed >= 1.0 { exposed } else { exposed.powf(self.relative_power) }
    }

    pub fn curve(&self, exposure: Exposure) -> ToneCurve {
        ToneCurve {
            per_knee: self.brightness / exposure.knee,
            per_log: 1.0 / (exposure.white / exposure.knee).ln_1p(),
            inverse_gamma: self.inverse_gamma,
            is_on_light: self.is_on_light,
        }
    }
}

/// Turns an amount into opacity.
#[derive(Clone, Copy, Debug, Default)]
pub struct ToneCurve {
    pub per_knee: f32,
    pub per_log: f32,
    pub inverse_gamma: f32,
    pub is_on_light: bool,
}

impl ToneCurve {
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
