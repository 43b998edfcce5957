//! Whether f32 would trap a flame's walkers.
//!
//! Some walkers come ever nearer to a fixed point or an axis, and are still thrown back out. In f32 they land on it, and
//! never leave. So a walker in f64 is given a *twin* that is rounded to f32 after each step, and both get the same
//! random numbers. Their paths may part in any flame, but they should move as much.

use glam::DVec2;
use rayon::prelude::*;

use super::programs::WalkPrograms;
use super::run::{FUSE_STEPS, RUN_STEPS, Run};
use crate::random::Random;

/// Most flames are cleared by a few short runs, in which the twins' movement differs by less than this part.
const FIRST_RUNS: u64 = 8;
const FIRST_STEPS: u64 = RUN_STEPS / 4;
const SUSPICIOUS: f64 = 0.03;
/// In the whole trial it must differ by this part, and by these many standard errors.
const RUNS: u64 = 64;
const HARMFUL: f64 = 0.02;
const STANDARD_ERRORS: f64 = 3.5;

pub fn needs_f64(programs: &WalkPrograms) -> bool {
    if Shortfall::of(programs, FIRST_RUNS, FIRST_STEPS).part <= SUSPICIOUS {
        return false;
    }
    let Shortfall { part, error } = Shortfall::of(programs, RUNS, RUN_STEPS);
    part > HARMFUL && part > STANDARD_ERRORS * error
}

/// The part of the walkers' movement that their twins lack, and its standard error.
struct Shortfall {
    part: f64,
    error: f64,
}

impl Shortfall {
    fn of(programs: &WalkPrograms, runs: u64, steps: u64) -> Self {
        let pairs: Vec<[f64; 2]> =
            (0..runs).into_par_iter().map(|seed| movements(programs, seed, steps)).collect();
        let count = runs as f64;
        let total = pairs.iter().map(|[own, _]| own).sum::<f64>().max(f64::MIN_POSITIVE);
        let mean = pairs.iter().map(|[own, twin]| own - twin).sum::<f64>() / count;
        let scatter: f64 = pairs.iter().map(|[own, twin]| (own - twin - mean).powi(2)).sum();
        Self { part: mean * count / total, error: scatter.sqrt() / total }
    }
}

/// How far a walker moves in these many `steps`, and how far its twin does.
fn movements(programs: &WalkPrograms, seed: u64, steps: u64) -> [f64; 2] {
    let mut run = Run::new(programs, seed, FUSE_STEPS);
    let mut twin = run.clone();
    let mut random = Random::new(!seed);
    let mut sums = [0.0; 2];
    for _ in 0..steps {
        round_to_f32(twin.place_mut());
        let before = [plane_of(&run), plane_of(&twin)];
        twin.step_with(&mut run, random.bits());
        // A rare leap far out must not outweigh the rest.
        sums[0] += plane_of(&run).distance(before[0]).min(1.0);
        sums[1] += plane_of(&twin).distance(before[1]).min(1.0);
    }
    sums
}

fn plane_of(run: &Run) -> DVec2 {
    DVec2::from_slice(run.place())
}

/// A GPU has no subnormal numbers, and most variations lose a point whose squared radius is one.
fn round_to_f32(place: &mut [f64]) {
    let least = f64::from(f32::MIN_POSITIVE);
    let is_at_origin = DVec2::from_slice(place).length_squared() < least;
    for coordinate in place {
        *coordinate =
            if is_at_origin || coordinate.abs() < least { 0.0 } else { f64::from(*coordinate as f32) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Scene;

    fn needs(text: &str) -> bool {
        needs_f64(&WalkPrograms::new(&Scene::from_bytes(text.as_bytes()).unwrap().layers[0].system))
    }

    #[test]
    fn a_coordinate_that_fades_for_good_is_harmless_and_one_that_comes_back_is_not() {
        assert!(!needs("[[map]]\nscale = 0.5\n[[map]]\nscale = 0.5\noffset = [1, 0]"));
        // The two maps take turns, and each undoes the other.
        let there = "[[map]]\nscale = 1e-50\nnext_weights = [0, 1]\n";
        assert!(needs(&format!("{there}[[map]]\nscale = 1e50\nnext_weights = [1, 0]")));
    }
}
