//! Motion blur: how many moments a frame needs, and their jobs.

use glam::DVec2;
use rayon::prelude::*;

use super::track::Track;
use crate::analysis::programs::WalkPrograms;
use crate::analysis::run::{RUN_STEPS, Run};
use crate::animate::shutter::Shutter;
use crate::error::Result;
use crate::formula::evaluation::Evaluation;
use crate::methods::chaos::budget::total_samples;
use crate::methods::job::Job;
use crate::model::Affine;
use crate::random::derive_seed;

/// Moments are about this many pixels apart, where the limits allow it.
const MOMENT_PIXELS: f64 = 1.0;
/// Planning a moment costs about as much as this many samples, in pieces and in runs. So a frame of few samples gets
/// fewer moments.
const MOMENT_COST_IN_PIECES: f64 = 2.5e5;
const MOMENT_COST_IN_RUNS: f64 = 3e4;
const LEAST_LIMIT: f64 = 12.0;
const MOST_MOMENTS: f64 = 64.0;
/// The points that are followed to see how far things move, and the part of them that may move further than that.
const FOLLOWED_POINTS: usize = 256;
const FASTER_PART: f64 = 0.1;
/// Short moments still need many walkers to fill a device, and each needs this many steps to be worth its warm-up.
const LEAST_WALKERS: f64 = 1024.0;
const LEAST_RUN: f64 = 250.0;

/// The jobs that divide among them the samples of `job`, which is frame `number`.
pub fn moments(track: &Track, job: &Job, number: i64) -> Result<Vec<Job>> {
    let script = track.script;
    let half = script.shutter.width() / 2.0;
    let samples = total_samples(job, false).number();
    let opening = track.job_at(script.time_of(number, -half))?;
    let closing = track.job_at(script.time_of(number, half))?;
    let wanted = (movement(&opening, &closing) / MOMENT_PIXELS).ceil();
    let cost = if is_in_runs(job) { MOMENT_COST_IN_RUNS } else { MOMENT_COST_IN_PIECES };
    let limit = (samples / cost).clamp(LEAST_LIMIT, MOST_MOMENTS);
    let count = wanted.min(limit).max(2.0);
    let offsets = script.shutter.moments(count.min(samples) as usize);
    let samples_each = samples / offsets.len() as f64;
    // flam3 begins new runs at each of its steps, and the length of a run can show in a picture.
    let flam3_runs = if let Shutter::Flam3(filter) = script.shutter {
        f64::from(filter.steps) / offsets.len() as f64
    } else {
        0.0
    };
    let wanted_walkers = flam3_runs.max(LEAST_WALKERS).min(samples_each / LEAST_RUN);
    let walkers = wanted_walkers.max(samples_each / RUN_STEPS as f64).ceil() as u64;
    let times = offsets.par_iter().map(|&offset| script.time_of(number, offset));
    times.enumerate().map(|(index, time)| moment(track, time, index, walkers)).collect()
}

/// The job of a frame's moment number `index`. If it is drawn in runs, its default is this many `walkers`.
fn moment(track: &Track, time: f64, index: usize, walkers: u64) -> Result<Job> {
    let mut job = track.job_at(time)?;
    if is_in_runs(&job) && !job.is_guided() {
        job.scene.settings.walkers.get_or_insert(walkers);
    }
    let settings = &mut job.scene.settings;
    settings.seed = Some(derive_seed(settings.seed.unwrap_or(0), index as u64));
    Ok(job)
}

fn is_in_runs(job: &Job) -> bool {
    (0..job.scene.layers.len()).all(|layer| job.attractor(layer).is_none())
}

/// About how many pixels the picture moves between two jobs.
fn movement(from: &Job, to: &Job) -> f64 {
    let image = from.view.rect().window();
    let mut distances = Vec::new();
    for layer in 0..from.scene.layers.len() {
        let pairs = points(from, layer).into_iter().zip(points(to, layer));
        let seen = pairs.filter(|(start, _)| start.clamp(image.min, image.max) == *start);
        distances.extend(seen.map(|(start, end)| start.distance(end)));
    }
    distances.sort_by(f64::total_cmp);
    if let Some(&distance) = distances.get(((1.0 - FASTER_PART) * distances.len() as f64) as usize) {
        return distance;
    }
    // A deep view holds none of those points.
    let later_from_earlier = to.view.pixel_from_world() * from.view.world_from_pixel();
    let of_corners =
        image.corners().map(|corner| later_from_earlier.transform_point2(corner).distance(corner));
    of_corners.into_iter().fold(0.0, f64::max)
}

/// Points of `layer`, in pixels. Every job gets them from the same random numbers.
fn points(job: &Job, layer: usize) -> Vec<DVec2> {
    let system = &job.scene.layers[layer].system;
    let programs = WalkPrograms::new(system);
    let target = Affine::from_glam(job.view.pixel_from_world())
        .extended(system.dim())
        .after(&system.world_from_state());
    let plot = Evaluation::new(&programs.plot(&target, |point| point.place[..2].to_vec()));
    let mut run = Run::new(&programs, 0, 64);
    let mut points = Vec::with_capacity(FOLLOWED_POINTS);
    for _ in 0..FOLLOWED_POINTS {
        run.step();
        points.push(DVec2::from_slice(run.plot(&plot)));
    }
    points
}
