//! How soon a walker forgets where it started.
//!
//! A fresh walker, the *follower*, is given the same random numbers as an *elder* that has long been under way. Once
//! the two have met, nothing is left of the follower's start. In some flames they never meet.

use super::programs::WalkPrograms;
use super::run::{FUSE_STEPS, Run};
use crate::random::Random;

const ELDERS: usize = 16;
/// For each elder, one after another.
const FOLLOWERS: usize = 8;
const MOST_STEPS: u32 = 1000;
/// A start counts as forgotten once only this part is left of the steps that flam3 plots before they meet.
const LEFT_OVER: f64 = 1.0 / 16.0;
/// One entry of a palette.
const COLOR_TOLERANCE: f64 = 1.0 / 256.0;

/// The steps after which a walker of these `codes` is nearly always within `tolerance` of where another start would
/// have led it, unless some take too many. There are at least those that flam3 does not plot.
pub fn steps_to_forget(codes: &[&WalkPrograms], tolerance: f64) -> Option<u32> {
    let mut random = Random::new(0);
    let mut meetings = Vec::new();
    for index in 0..ELDERS {
        let programs = codes[index * codes.len() / ELDERS];
        let frequencies = programs.system.chain().frequencies();
        let mut elder = Run::new(programs, random.bits(), FUSE_STEPS);
        for trial in 0..FOLLOWERS {
            // A rare map may lead to a place that no walker leaves, so each map gets its turn.
            let map = (index * FOLLOWERS + trial) % frequencies.len();
            if frequencies[map] > 0.0 {
                elder.step_by(map);
            }
            meetings.push(steps_to_meet(programs, &mut elder, tolerance, &mut random)?);
        }
    }
    let allowed = LEFT_OVER * steps_apart_after(FUSE_STEPS, &meetings);
    (FUSE_STEPS..=MOST_STEPS).find(|&warm_up| steps_apart_after(warm_up, &meetings) <= allowed)
}

/// For followers that met their elders at these steps.
fn steps_apart_after(warm_up: u32, meetings: &[u32]) -> f64 {
    meetings.iter().map(|meeting| f64::from(meeting.saturating_sub(warm_up))).sum()
}

fn steps_to_meet<'a>(
    programs: &'a WalkPrograms,
    elder: &mut Run<'a>,
    tolerance: f64,
    random: &mut Random,
) -> Option<u32> {
    // Where no map changes the colour, it is as random in a short run as in a long one.
    let minds_color = programs.system.color_steps().into_iter().any(|step| step.keep != 1.0);
    let mut follower = Run::new(programs, random.bits(), 0);
    for steps in 1..=MOST_STEPS {
        follower.step_with(elder, random.bits());
        let is_color_alike = !minds_color || (follower.color() - elder.color()).abs() <= COLOR_TOLERANCE;
        if is_color_alike && are_near(follower.place(), elder.place(), tolerance) {
            return Some(steps);
        }
    }
    None
}

/// Far out, the tolerance grows with the distance, since the maps that bring a walker back shrink it as much.
fn are_near(first: &[f64], second: &[f64], tolerance: f64) -> bool {
    first.iter().zip(second).all(|(a, b)| (a - b).abs() <= tolerance * a.abs().max(1.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Scene;

    fn steps(text: &str, tolerance: f64) -> Option<u32> {
        let scene = Scene::from_bytes(text.as_bytes()).unwrap();
        steps_to_forget(&[&WalkPrograms::new(&scene.layers[0].system)], tolerance)
    }

    #[test]
    fn a_distance_that_shrinks_at_one_rate_is_forgotten_in_its_logarithm() {
        for ratio in [0.5, 0.9] {
            let code = format!("[[map]]\nscale = {ratio}\n[[map]]\nscale = {ratio}\noffset = [0.05, 0]");
            // Starts are less than about 1 apart along an axis.
            let expected = f64::ln(1e-6) / f64::ln(ratio);
            let found = f64::from(steps(&code, 1e-6).unwrap());
            assert!((found / expected - 1.0).abs() < 0.12, "{found}, not {expected}");
        }
    }

    #[test]
    fn a_turn_is_never_forgotten_and_nor_is_a_rare_step_into_a_trap() {
        assert_eq!(steps("[[map]]\nscale = 1\nrotate = 40", 1e-3), None);
        // x - sin(x) / 2 has a stable fixed point at each multiple of 2π. Only the rare map leads to the second.
        let trap = "[[map]]\nscale = 1\nweight = 1\nvariations = { linear = 1, sinusoidal = -0.5 }\n";
        assert!(steps(trap, 1e-3).is_some());
        let rare = "[[map]]\nscale = 0.1\noffset = [6, 0]\nweight = 1e-5";
        assert_eq!(steps(&format!("{trap}{rare}"), 1e-3), None);
    }
}
