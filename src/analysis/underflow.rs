//! Whether a flame depends on numbers that are too small for f32.
//!
//! Some walkers come ever nearer to the origin or an axis, and are still thrown back out by variations that read only
//! their angle. In f32 they land on it, and never leave. So a walker in f64 is given a *twin* whose small coordinates
//! become zero, and both take the same steps.

use rayon::prelude::*;

use super::programs::WalkPrograms;
use super::run::{FUSE_STEPS, RUN_STEPS, Run};
use crate::random::Random;

/// Most flames are cleared by these few short runs, in which no coordinate is too small.
const FIRST_RUNS: u64 = 8;
const FIRST_STEPS: u64 = RUN_STEPS / 2;
/// Even a few runs in ten can make the difference.
const RUNS: u64 = 48;
/// Twins that are this far apart land in different places of most pictures.
const APART: f64 = 1e-2;
/// The part of the steps that they may be apart for.
const HARMLESS: f64 = 0.005;

pub fn needs_f64(programs: &WalkPrograms) -> bool {
    let underflows =
        |seed| steps_to_underflow(&mut Run::new(programs, seed, FUSE_STEPS), FIRST_STEPS) < FIRST_STEPS;
    if !(0..FIRST_RUNS).into_par_iter().any(underflows) {
        return false;
    }
    let apart: u64 = (0..RUNS).into_par_iter().map(|seed| steps_apart(programs, seed)).sum();
    apart as f64 > HARMLESS * (RUNS * RUN_STEPS) as f64
}

/// Walks on until a coordinate is too small, or for the `most` steps.
fn steps_to_underflow(run: &mut Run, most: u64) -> u64 {
    let mut steps = 0;
    while steps < most && !run.place().iter().any(|&coordinate| is_lost_in_f32(coordinate)) {
        run.step();
        steps += 1;
    }
    steps
}

fn steps_apart(programs: &WalkPrograms, seed: u64) -> u64 {
    let mut run = Run::new(programs, seed, FUSE_STEPS);
    let steps = steps_to_underflow(&mut run, RUN_STEPS);
    let mut random = Random::new(!seed);
    let mut twin = run.clone();
    let mut apart = 0;
    for _ in steps..RUN_STEPS {
        for coordinate in twin.place_mut() {
            if is_lost_in_f32(*coordinate) {
                *coordinate = 0.0;
            }
        }
        twin.step_with(&mut run, random.bits());
        let is_trapped = twin.place().contains(&0.0);
        if is_trapped && twin.place().iter().zip(run.place()).any(|(a, b)| (a - b).abs() > APART) {
            apart += 1;
        }
    }
    apart
}

fn is_lost_in_f32(coordinate: f64) -> bool {
    coordinate != 0.0 && coordinate.abs() < f64::from(f32::MIN_POSITIVE)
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
