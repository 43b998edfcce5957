//! The tone curve of fractal flames (Draves and Reckase), with flam3's constants, so that a
//! flame file looks as its author saw it. Colours here are sRGB values, not linear light.

use glam::{Vec3, Vec4};

use super::bins::{Bin, BinUnits};
use crate::model::{FlameTone, Settings};

/// flam3 works in levels up to 256, and its white is level 255.
pub const WHITE: f32 = 255.0 / 256.0;

/// A small gamma would lift light past f32. This is far beyond white.
pub const MOST_LIFTED: f32 = 1e18;
/// The most hits times this are still within f32.
const MOST_DENSITY_PER_HIT: f64 = 1e24;

/// Most bins of a supersampled film have fewer hits than this.
const TABLE_HITS: usize = 256;

/// What a picture's settings say of its log density.
#[derive(Clone, Copy)]
pub struct DensityLook {
    brightness: f64,
    contrast: f64,
    /// The setting `low_density_brightness`, times the image's subsamples.
    glow: f64,
}

impl DensityLook {
    pub fn new(tone: FlameTone, settings: &Settings, subsamples: usize) -> Self {
        let glow = settings.low_density_brightness.unwrap_or(0.0) * subsamples as f64;
        Self { brightness: tone.brightness, contrast: settings.contrast.unwrap_or(1.0), glow }
    }
}

/// The step before density estimation and the spatial filter.
pub struct LogDensity {
    pub brightness: f32,
    pub density_per_hit: f32,
    /// A bin gets this too, divided by one more than its hits.
    pub glow: f32,
    /// The log density of each whole number of hits below [`TABLE_HITS`].
    of_few_hits: Vec<f32>,
}

impl LogDensity {
    /// `full_density` is the measure for each unit of world area in a bin that all the `samples` hit.
    pub fn new(look: DensityLook, full_density: f64, samples: f64) -> Self {
        let density_per_hit = full_density / samples / look.contrast;
        // Past what f32 holds, the logarithm is nearly all that of the density, so a factor can make up for the rest.
        let surplus = density_per_hit.log(MOST_DENSITY_PER_HIT).max(1.0);
        let density_per_hit = density_per_hit.min(MOST_DENSITY_PER_HIT);
        let brightness =
            (look.brightness * look.contrast * surplus) as f32 * FlameTone::BRIGHTNESS_UNIT as f32;
        let mut curve = Self {
            brightness,
            density_per_hit: density_per_hit as f32,
            glow: (look.glow / samples) as f32,
            of_few_hits: Vec::new(),
        };
        curve.of_few_hits = (0..TABLE_HITS).map(|hits| curve.of(hits as f32)).collect();
        curve
    }

    fn of(&self, hits: f32) -> f32 {
        self.brightness * (hits * self.density_per_hit).ln_1p() + self.glow / (hits + 1.0)
    }

    /// The colour times the log density, and the log density, of a bin that is not empty.
    #[inline]
    pub fn light(&self, units: BinUnits, bin: &Bin) -> Vec4 {
        let (hits, color) = units.read(bin);
        // The cast saturates, so the table serves only hits that are whole and few.
        let whole = hits as u16;
        let tabled = self.of_few_hits.get(usize::from(whole)).filter(|_| f32::from(whole) == hits);
        color * tabled.copied().unwrap_or_else(|| self.of(hits))
    }
}

/// The step after them: from colour times log density, and log density, to premultiplied colour. `coverage` is a factor
/// on its opacity.
pub fn finish(tone: &FlameTone, sum: Vec4, coverage: f32) -> Vec4 {
    // A filter's negative lobes can leave less than no light. flam3 turns that into bright specks.
    let color = sum.truncate().max(Vec3::ZERO);
    let density = sum.w;
    let [power, threshold, vibrancy] =
        [1.0 / tone.gamma, tone.gamma_threshold, tone.vibrancy].map(|value| value as f32);
    let mut alpha = density.powf(power).min(MOST_LIFTED);
    if density < threshold {
        // A straight line near zero keeps the noise of sparse pixels down.
        let part = density / threshold;
        alpha = part * ((1.0 - part) * threshold.powf(power) + alpha);
    }
    let mut shown =
        limit_highlight(color * (vibrancy * alpha / density / WHITE), tone.highlight_power as f32) * WHITE;
    if vibrancy != 1.0 {
        shown += (1.0 - vibrancy) * color.powf(power).min(Vec3::splat(MOST_LIFTED));
    }
    shown.extend((alpha * coverage).min(1.0))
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
