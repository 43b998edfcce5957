//! What Fractorium and JWildfire do to a flame's colours beyond flam3's tone curve. Its twin is in
//! shaders/film/pixels.wgsl. Colours here are sRGB values.

use glam::{Vec3, Vec4};

use crate::model::{Settings, ToneSpline};

/// The curves are tabulated at these many levels.
pub const CURVE_LEVELS: usize = 512;

#[derive(Clone, PartialEq)]
pub struct Grading {
    /// Factors on the light before gamma.
    pub balance: Vec3,
    /// A factor on the opacity.
    pub coverage: f32,
    /// What is added to the saturation in HSL.
    pub saturation: f32,
    /// What each channel becomes at even levels from 0 to 1. It is empty if there are no curves.
    pub curves: Vec<Vec4>,
}

impl Grading {
    pub const NONE: Self = Self { balance: Vec3::ONE, coverage: 1.0, saturation: 0.0, curves: Vec::new() };

    pub fn new(settings: &Settings) -> Self {
        let Settings { curve, red_curve, green_curve, blue_curve, .. } = settings;
        let mut curves = Vec::new();
        if [curve, red_curve, green_curve, blue_curve].iter().any(|curve| curve.is_some()) {
            for step in 0..CURVE_LEVELS {
                let level = along(curve, step as f64 / (CURVE_LEVELS - 1) as f64);
                curves.push(
                    Vec3::from([red_curve, green_curve, blue_curve].map(|own| along(own, level) as f32))
                        .extend(0.0),
                );
            }
        }
        Self {
            balance: settings.balance.unwrap_or([1.0; 3]).map(|factor| factor as f32).into(),
            coverage: settings.coverage.unwrap_or(1.0) as f32,
            saturation: settings.saturation.unwrap_or(1.0) as f32 - 1.0,
            curves,
        }
    }

    /// For a colour that is on its background already, with channels from 0 to 1.
    #[inline]
    pub fn finish(&self, mut color: Vec3) -> Vec3 {
        if self.saturation != 0.0 {
            color = saturated(color, self.saturation);
        }
        if !self.curves.is_empty() {
            color = Vec3::from(std::array::from_fn(|channel| self.curved(channel, color[channel])));
        }
        color
    }

    fn curved(&self, channel: usize, level: f32) -> f32 {
        let place = level * (CURVE_LEVELS - 1) as f32;
        let index = (place as usize).min(CURVE_LEVELS - 2);
        self.curves[index].lerp(self.curves[index + 1], place - index as f32)[channel]
    }
}

fn along(curve: &Option<ToneSpline>, level: f64) -> f64 {
    curve.as_ref().map_or(level, |curve| curve.at(level))
}

/// A grey has no hue, and stays as it is.
fn saturated(color: Vec3, change: f32) -> Vec3 {
    let chroma = color.max_element() - color.min_element();
    let lightness = color.min_element() + chroma / 2.0;
    let most = 1.0 - (2.0 * lightness - 1.0).abs();
    let wanted = (chroma + change * most).min(most).max(0.0);
    if chroma < 1e-3 { color } else { lightness + (color - lightness) * (wanted / chroma) }
}
