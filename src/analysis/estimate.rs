//! What can be said of a nonlinear code: only what a sample of its points shows.

use glam::DVec2;
use rayon::prelude::*;

use super::box_count::{BoxCount, BoxDimension};
use super::extent::Extent;
use super::programs::WalkPrograms;
use super::quantiles::trimmed_box;
use super::run::{FUSE_STEPS, Run};
use crate::error::{Result, bail};
use crate::formula::evaluation::Evaluation;
use crate::model::{System, Window};

const RUNS: u64 = 32;
const STEPS: usize = 4000;
/// A flame often sends a few points far away. This part of them may be left out at each side.
const STRAY_PART: f64 = 0.02;
/// The box grows by this part of its size to take in more points, if there are any.
const GENEROSITY: f64 = 0.15;

pub struct Estimate {
    /// A box that holds most of the picture, and all of it unless it has a thin far-flung fringe.
    pub bounds: Window,
    pub points: Vec<DVec2>,
}

impl Estimate {
    pub fn of(system: &System) -> Result<Self> {
        let points = sample_points(system);
        if points.is_empty() {
            bail!(
                "the code plots no point that can be placed; check its weights, visibilities and variations"
            );
        }
        let strays = (STRAY_PART * (points.len() - 1) as f64) as usize;
        let core = trimmed_box(&points, strays);
        let generous = core.grown(GENEROSITY * core.size().max_element());
        let bounds = generous.intersection(Window::around(points.iter().copied()));
        Ok(Self { bounds, points })
    }

    /// The part of the points that lie in `bounds`.
    pub fn coverage(&self) -> f64 {
        self.points.iter().filter(|&&point| self.bounds.holds(point)).count() as f64
            / self.points.len() as f64
    }

    /// That of its points, which may miss parts of the set.
    pub fn box_dimension(&self) -> Option<BoxDimension> {
        let mut boxes = BoxCount::new(self.bounds);
        for &point in &self.points {
            boxes.add(point);
        }
        boxes.dimension()
    }
}

/// The box that the default view shows: exact for an affine code, and estimated for any other.
pub fn bounds_of(system: &System) -> Result<Window> {
    match system.affine() {
        Some(affine) => Ok(Extent::of(&affine)?.bounds),
        None => Ok(Estimate::of(system)?.bounds),
    }
}

pub fn sample_points(system: &System) -> Vec<DVec2> {
    weighted_points(system, RUNS).into_iter().map(|(point, _)| point).collect()
}

/// The visible points of these many `runs`, each with the part of the measure that it stands for.
pub fn weighted_points(system: &System, runs: u64) -> Vec<(DVec2, f64)> {
    let programs = WalkPrograms::new(system);
    let plot = programs
        .plot(&system.world_from_state(), |point| vec![point.place[0], point.place[1], point.visibility]);
    let plot = Evaluation::new(&plot);
    let points = (0..runs).into_par_iter().flat_map_iter(|seed| points_of_run(&programs, &plot, seed));
    points.map(|(point, visibility)| (point, visibility / (runs as f64 * STEPS as f64))).collect()
}

/// The visible points of one run. `plot` gives x, y and the visibility.
fn points_of_run(programs: &WalkPrograms, plot: &Evaluation, seed: u64) -> Vec<(DVec2, f64)> {
    let mut run = Run::new(programs, seed, 10 * FUSE_STEPS);
    let mut points = Vec::with_capacity(STEPS);
    for _ in 0..STEPS {
        run.step();
        let outputs = run.plot(plot);
        let point = DVec2::from_slice(outputs);
        let visibility = outputs[2];
        if visibility > 0.0 && point.is_finite() {
            points.push((point, visibility));
        }
    }
    points
}
