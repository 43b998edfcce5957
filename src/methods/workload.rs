//! About how long a job would take on the CPU. It is for choosing a device, so it is never timed: the same job
//! on the same machine must get the same one.

use super::chaos::budget::{guided_samples, layer_shares, samples_to_expose, total_samples};
use super::chaos::preview::Preview;
use super::job::Job;
use crate::device::strength::processor_threads;
use crate::model::Method;

/// Nanoseconds of one thread, from docs/performance.md. For a sample: in pieces of the plane, in other pieces, and in runs.
const PLANAR_SAMPLE: f64 = 0.7;
const SPATIAL_SAMPLE: f64 = 2.0;
const RUN_SAMPLE: f64 = 14.0;
/// Along routes, at the depths that a GPU can draw.
const GUIDED_SAMPLE: f64 = 200.0;
/// For a subsample.
const DEVELOPING: f64 = 10.0;
const ESTIMATING: f64 = 50.0;
const ESCAPE_TIME: f64 = 200.0;
const FEEDBACK_LIMIT: f64 = 100.0;
const FEEDBACK_PASS: f64 = 25.0;
/// The passes of feedback with a threshold or an aperture, if they are not given.
const USUAL_PASSES: f64 = 48.0;

pub fn cpu_seconds(job: &Job) -> f64 {
    let subsamples = job.film_view().rect().area() as f64 * job.scene.layers.len() as f64;
    let method = match job.method {
        Method::Chaos if job.estimator().is_some() => walking(job) + ESTIMATING * subsamples,
        Method::Chaos => walking(job),
        Method::Escape => ESCAPE_TIME * subsamples,
        Method::Feedback if job.wants_limit_of_feedback() => FEEDBACK_LIMIT * subsamples,
        Method::Feedback => {
            FEEDBACK_PASS * job.settings().passes.map_or(USUAL_PASSES, f64::from) * subsamples
        }
    };
    (method + DEVELOPING * subsamples) * 1e-9 / processor_threads() as f64
}

fn walking(job: &Job) -> f64 {
    let mut nanoseconds = 0.0;
    for (index, share) in layer_shares(job).into_iter().enumerate() {
        let samples = total_samples(job, false).times(share);
        nanoseconds += if !job.is_bounded(index) && job.is_guided() {
            GUIDED_SAMPLE * guided_samples(job, index, samples)
        } else if !job.is_bounded(index) {
            // A job whose preview fails will say so itself.
            let seen = Preview::new(&job.for_adding(), index, samples).map_or(1.0, |preview| preview.seen);
            RUN_SAMPLE * samples_to_expose(job, samples, share, seen, &()).number()
        } else if job.scene.layers[index].system.dim() == 2 {
            PLANAR_SAMPLE * samples.number()
        } else {
            SPATIAL_SAMPLE * samples.number()
        };
    }
    nanoseconds
}
