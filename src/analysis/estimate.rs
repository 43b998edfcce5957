//! What can be said of a nonlinear code: only what a sample of its points shows.

use glam::DVec2;
use rayon::prelude::*;

use super::box_count::BoxCount;
use super::extent::Extent;
use super::programs::{PlottedPoint, WalkPrograms};
use super::run::{FUSE_STEPS, Run};
use crate::error::{Result, bail};
use crate::formula::program::Program;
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
    /// The part of the points that lie in `bounds`.
    pub coverage: f64,
    points: Vec<DVec2>,
}

impl Estimate {
    pub fn of(system: &System) -> Result<Self> {
        let points = sample_points(system);
        if points.is_empty() {
            bail!(
                "the code plots no point that can be placed; check its weights, visibilities and variations"
            );
        }
        let [x, y] = [0, 1].map(|axis| {
            let mut values: Vec<f64> = points.iter().map(|point| point[axis]).collect();
            let last = values.len() - 1;
            let strays = (STRAY_PART * last as f64) as usize;
            [strays, last - strays].map(|rank| *values.select_nth_unstable_by(rank, f64::total_cmp).1)
        });
        let core = Window::from_ranges([x[0], x[1], y[0], y[1]]);
        let bounds = core
            .grown(GENEROSITY * core.size().max_element())
            .intersection(Window::around(points.iter().copied()));
        let inside = points.iter().filter(|&&point| bounds.contains(&Window::around([point]))).count();
        Ok(Self { bounds, coverage: inside as f64 / points.len() as f64, points })
    }

    pub fn box_dimension(&self) -> Option<f64> {
        let mut boxes = BoxCount::new(self.bounds);
        self.points.iter().for_each(|&point| boxes.add(point));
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
    let programs = WalkPrograms::new(system);
    let plot = Program::record(|| {
        let PlottedPoint { place: [x, y, _], visibility, .. } = programs.plotted(&system.world_from_state());
        vec![x, y, visibility]
    });
    let points_of = |seed: u64| {
        let mut run = Run::new(&programs, seed, 10 * FUSE_STEPS);
        let plot = &plot;
        (0..STEPS).filter_map(move |_| {
            run.step();
            let outputs = run.plot(plot);
            Some(DVec2::from_slice(outputs)).filter(|point| outputs[2] > 0.0 && point.is_finite())
        })
    };
    (0..RUNS).into_par_iter().flat_map_iter(points_of).collect()
}
