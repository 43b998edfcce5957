//! The numbers of flam3's tone curve that make a code look as it does under automatic exposure.
//!
//! flam3's curve depends on the code's size, since it counts density in world units. Both curves are applied to a
//! small histogram, and brightness and gamma are chosen for the least squared difference.

use crate::analysis::estimate::weighted_points;
use crate::analysis::exposure::Exposure;
use crate::model::{FlameTone, Settings, System, View};

const RUNS: u64 = 128;
const SIDE: f64 = 160.0;
/// The lit pixels that are compared, evenly spread by their amounts.
const COMPARED: usize = 64;
/// The gammas that are tried are the powers of `GAMMA_STEP` in this range, which is from 0.1 to 20.
const GAMMA_STEP: f64 = 1.05;
const GAMMA_POWERS: std::ops::Range<i32> = -47..62;

/// How a pixel looks in Fernery, from 0 to 1, and the logarithm that flam3 takes of its density.
struct LitPixel {
    level: f64,
    log_density: f64,
}

/// The tone of a flame that shows `system` in `view` as these `settings` do.
pub fn tone_for(system: &System, settings: &Settings, view: &View) -> FlameTone {
    if let Some(tone) = settings.flame {
        return tone.adjusted(settings.gamma, settings.exposure);
    }
    let pixels = lit_pixels(system, settings, view);
    let mut best = FlameTone::DEFAULT;
    let mut least_error = f64::INFINITY;
    // Each trial makes the two curves meet at one pixel.
    for meeting in &pixels {
        for gamma in GAMMA_POWERS.map(|power| GAMMA_STEP.powi(power)) {
            let brightness = meeting.level.powf(gamma) / meeting.log_density;
            let error = squared_error(&pixels, brightness, gamma);
            let brightness = brightness / FlameTone::BRIGHTNESS_UNIT;
            if error < least_error && brightness <= FlameTone::MAX_BRIGHTNESS {
                least_error = error;
                // With no highlight power the brightest parts keep their hue.
                best = FlameTone { brightness, gamma, gamma_threshold: 0.0, highlight_power: 0.0, ..best };
            }
        }
    }
    best
}

fn squared_error(pixels: &[LitPixel], brightness: f64, gamma: f64) -> f64 {
    let level_in_flam3 = |pixel: &LitPixel| (brightness * pixel.log_density).powf(1.0 / gamma);
    pixels.iter().map(|pixel| (level_in_flam3(pixel).min(1.0) - pixel.level).powi(2)).sum()
}

fn lit_pixels(system: &System, settings: &Settings, view: &View) -> Vec<LitPixel> {
    let subsamples = view.refined(settings.supersample.unwrap_or(1));
    let (preview, magnification) = subsamples.preview(SIDE);
    let mut amounts = histogram(system, &preview);
    let width = preview.size[0] as usize;
    let exposure = Exposure::of_preview(amounts.clone(), width, 1.0, false);
    let in_full = Exposure::of_preview(amounts.clone(), width, magnification, false);
    let density_per_amount = f64::from(in_full.white / exposure.white) / subsamples.pixel.element_product();
    let [knee, white] = [exposure.knee, exposure.white].map(f64::from);
    let gain = settings.exposure.unwrap_or(1.0);
    let gamma = settings.gamma.unwrap_or(Settings::DEFAULT_GAMMA);

    amounts.retain(|&amount| amount > 0.0);
    amounts.sort_by(f32::total_cmp);
    let mut pixels = Vec::new();
    for &amount in amounts.iter().step_by(amounts.len().div_ceil(COMPARED).max(1)) {
        let amount = f64::from(amount);
        let level = ((amount * gain / knee).ln_1p() / (white / knee).ln_1p()).min(1.0).powf(1.0 / gamma);
        pixels.push(LitPixel {
            level,
            log_density: (amount * density_per_amount * system.hit_weight()).ln_1p(),
        });
    }
    pixels
}

/// The part of the measure in each pixel of `view`.
fn histogram(system: &System, view: &View) -> Vec<f32> {
    let pixel_from_world = view.pixel_from_world();
    let size = view.rect().window().size();
    let mut amounts = vec![0.0; view.rect().area()];
    for (point, weight) in weighted_points(system, RUNS) {
        let pixel = pixel_from_world.transform_point2(point);
        if (0.0..size.x).contains(&pixel.x) && (0.0..size.y).contains(&pixel.y) {
            amounts[pixel.y as usize * view.size[0] as usize + pixel.x as usize] += weight as f32;
        }
    }
    amounts
}
