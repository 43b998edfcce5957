//! The log-density tone curve, which turns an amount of light into opacity.

use glam::{Vec3, Vec4};

use crate::analysis::exposure::Exposure;
use crate::model::{Background, Color, Highlights, Settings};

const DEFAULT_GAMMA: f64 = Settings::DEFAULT_GAMMA;
/// Brightness as seen is about this root of linear light.
pub const DISPLAY_GAMMA: f32 = 2.2;

/// With highlights kept, a level may pass white by this much. It keeps linear light well within f32.
const KEPT_HEADROOM: f32 = 1e3;

/// How far a level may pass 1, which is white.
pub fn headroom(settings: &Settings) -> f32 {
    if settings.highlights == Some(Highlights::Keep) { KEPT_HEADROOM } else { 0.0 }
}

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
    headroom: f32,
}

impl ToneSettings {
    pub fn new(settings: &Settings) -> Self {
        let background = settings.background.map_or(Color::BLACK, Background::mean_color);
        Self {
            brightness: settings.exposure.unwrap_or(1.0) as f32,
            inverse_gamma: (1.0 / settings.gamma.unwrap_or(DEFAULT_GAMMA)) as f32,
            relative_power: (DEFAULT_GAMMA / settings.gamma.unwrap_or(DEFAULT_GAMMA)) as f32,
            is_on_light: background.to_unit().iter().sum::<f32>() > 1.8,
            headroom: headroom(settings),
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
            // Ink can do no more than cover the background.
            most_log: if self.is_on_light {
                1.0
            } else {
                (1.0 + self.headroom).powf(self.inverse_gamma.recip().min(1.0))
            },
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
    /// The limit of the scaled logarithm, where 1 is white.
    pub most_log: f32,
}

impl ToneCurve {
    /// How far from the background toward full colour the amount should look, where 1 is all the way.
    fn level(&self, amount: f32) -> f32 {
        ((amount * self.per_knee).ln_1p() * self.per_log).min(self.most_log).powf(self.inverse_gamma)
    }

    /// The opacity in linear light that gives that look. See [`lit`] for one above 1.
    pub fn opacity(&self, amount: f32) -> f32 {
        let level = self.level(amount);
        if self.is_on_light { 1.0 - (1.0 - level).powf(DISPLAY_GAMMA) } else { level.powf(DISPLAY_GAMMA) }
    }
}

/// An opaque `color` at this `opacity`. Above 1, that brightens the colour and covers no more.
#[inline]
pub fn lit(color: Vec4, opacity: f32) -> Vec4 {
    color * Vec4::new(opacity, opacity, opacity, opacity.min(1.0))
}
