//! How many samples a job gets, and each of its layers.

use glam::DVec2;

use crate::methods::job::Job;
use crate::methods::sampling::SampleCount;
use crate::methods::walk_choice::{GUIDED_BELOW, part_in_view};
use crate::monitor::Monitor;
use crate::warning::warning;

/// The least share that a layer gets, against the largest one's.
const LEAST_SHARE: f64 = 0.02;
/// With no number of samples given, points that cannot be aimed are walked until this many a pixel have landed
/// in the view, or `MOST_WALKED` have been walked.
const WELL_EXPOSED: f64 = 64.0;
pub const MOST_WALKED: f64 = 2e9;
/// This limits the work of the reference, which walks the points that are not plotted too.
const LEAST_PLOTTED: f64 = 1.0 / 256.0;

/// The samples of all layers together.
pub fn total_samples(job: &Job, is_reference: bool) -> SampleCount {
    let settings = job.settings();
    let pixels = job.view.rect().area() as f64;
    let in_view = match (settings.samples, settings.quality) {
        (Some(count), _) => count as f64,
        (None, Some(quality)) if job.heeds_quality() => {
            return SampleCount::Walked(quality * pixels / part_plotted(job));
        }
        (None, _) if is_reference => default_samples(pixels) / 8.0,
        (None, _) => default_samples(pixels),
    };
    // The reference cannot aim at the view, so its points land wherever they do.
    if is_reference { SampleCount::Walked(in_view) } else { SampleCount::InView(in_view) }
}

/// flam3 plots every point of a faint map, with a small weight. Pieces plot a few of them in full, and a flame's tone
/// curve makes those darker, unless density estimation spreads them. So more are walked, until as many are plotted.
pub fn part_plotted(job: &Job) -> f64 {
    if job.flame_tone().is_none() || job.estimator().is_some() {
        return 1.0;
    }
    let mut part = LEAST_PLOTTED;
    for (index, layer) in job.scene.layers.iter().enumerate() {
        part = part.max(if job.is_bounded(index) { layer.system.mean_visibility() } else { 1.0 });
    }
    part
}

/// 128 a pixel for a screen, falling to 16 for a poster, whose noise is too fine to see.
fn default_samples(pixels: f64) -> f64 {
    (128.0 * pixels).clamp(4e6, 5e8).max(16.0 * pixels)
}

/// The points to walk for a layer that cannot aim them, when only the part `seen` of them land in the view. It has
/// this `share` of all the samples. Its own `samples` are raised unless the user has given a number.
pub fn samples_to_expose(
    job: &Job,
    samples: SampleCount,
    share: f64,
    seen: f64,
    monitor: &dyn Monitor,
) -> SampleCount {
    let (SampleCount::InView(count), None) = (samples, job.settings().samples) else { return samples };
    if seen == 0.0 {
        return SampleCount::Walked(count);
    }
    let in_view = (count / 2.0).min(share * WELL_EXPOSED * job.view.rect().area() as f64);
    let walked = (in_view / seen).min(share * MOST_WALKED).max(count);
    if walked * seen < in_view / 4.0 {
        warning!(monitor, Grainy =>
            "only one point in {:.0} lands in this view, so the {walked:.1e} that are walked leave it grainy; \
             raise ‹samples›, or give ‹time›",
            1.0 / seen
        );
    }
    SampleCount::Walked(walked)
}

/// The points that should land in the view, for layer `index` of a guided job, which has these `samples`.
pub fn guided_samples(job: &Job, index: usize, samples: SampleCount) -> f64 {
    match (job.settings().samples, job.settings().quality) {
        (Some(_), _) => samples.number(),
        // As many as a plain walk would land, until guiding begins. So the grain does not jump there.
        (None, Some(_)) if job.heeds_quality() => {
            samples.number() * part_in_view(&job.scene.layers[index].system, &job.view).max(GUIDED_BELOW)
        }
        (None, _) => samples.number() / 2.0,
    }
}

/// The same for all the layers together.
pub fn guided_total(job: &Job, is_reference: bool) -> f64 {
    let mut total = 0.0;
    for (index, share) in layer_shares(job).into_iter().enumerate() {
        let samples = total_samples(job, is_reference).times(share);
        total += if job.is_bounded(index) { samples.number() } else { guided_samples(job, index, samples) };
    }
    total
}

/// Each layer's share of the samples: as the scene says, or by the area of its box in view.
pub fn layer_shares(job: &Job) -> Vec<f64> {
    let areas: Vec<f64> = (0..job.scene.layers.len()).map(|index| area_in_view(job, index)).collect();
    let largest = areas.iter().copied().fold(1.0, f64::max);
    let mut shares = Vec::new();
    for (layer, area) in job.scene.layers.iter().zip(areas) {
        let by_area = (area / largest).max(LEAST_SHARE);
        shares.push(if area > 0.0 { layer.share.unwrap_or(by_area) } else { 0.0 });
    }
    let total = shares.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    shares.iter().map(|share| share / total).collect()
}

fn area_in_view(job: &Job, index: usize) -> f64 {
    let image = job.view.rect().window();
    let bounds = job.box_of(index);
    if job.is_bounded(index) && !bounds.grown(1.0).touches(&image) {
        return 0.0;
    }
    bounds.intersection(image).size().max(DVec2::ONE).element_product()
}
