//! The tone curve of fractal flames (Draves and Reckase), with flam3's constants, so that a
//! flame file looks as its author saw it. Colours here are sRGB values, not linear light.

use glam::{Vec3, Vec4};

use crate::model::FlameTone;

const BRIGHTNESS_UNIT: f32 = 268.0 / 256.0;

/// The step before the spatial filter. `density` is the measure for each unit of world area.
pub fn log_density(tone: &FlameTone, density: f32) -> f32 {
    tone.brightness as f32 * BRIGHTNESS_UNIT * density.ln_1p()
}

/// The step after it: from colour times log density, and log density, to premultiplied colour.
pub fn finish(tone: &FlameTone, sum: Vec4) -> Vec4 {
    let color = sum.truncate();
    let density = sum.w;
    let [power, threshold, vibrancy] =
        [1.0 / tone.gamma, tone.gamma_threshold, tone.vibrancy].map(|value| value as f32);
    let mut alpha = density.powf(power);
    if density < threshold {
        // A straight line near zero keeps the noise of sparse pixels down.
        let part = density / threshold;
        alpha = part * ((1.0 - part) * threshold.powf(power) + alpha);
    }
    let mut shown = limit_highlight(color * (vibrancy * alpha / density), tone.highlight_power as f32);
    if vibrancy != 1.0 {
        shown += (1.0 - vibrancy) * color.powf(power);
    }
    shown.extend(alpha.min(1.0))
}

/// Brings a colour brighter than white back without changing its hue, as far as `power` asks.
fn limit_highlight(color: Vec3, power: f32) -> Vec3 {
    let peak = color.max_element();
    if peak <= 1.0 {
        color
    } else if power >= 0.0 {
        Vec3::ONE.lerp(color / peak, peak.powf(-power))
    } else {
        (color / peak).lerp(color, (-power).min(1.0))
    }
}
