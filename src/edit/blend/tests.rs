use glam::DVec2;

use super::*;
use crate::analysis::orbit::Orbit;
use crate::analysis::samples::{FERN, planar};
use crate::random::Random;

const STEPS: usize = 400_000;
const FIRST: &str = ".5 0 0 .5 0 0; .5 0 0 .5 0 100; .5 0 0 .5 100 0";
const SECOND: &str = ".4 0 0 .4 0 180; .4 0 0 .4 0 300; .4 0 0 .4 180 180";

fn plotted(system: &AffineSystem) -> Vec<DVec2> {
    let mut orbit = Orbit::new(system, 7);
    let world = system.world_from_state();
    let next = |_| {
        orbit.step();
        DVec2::from_slice(&world.apply(&orbit.point))
    };
    (0..STEPS).map(next).collect()
}

/// Rao's pseudocode, with his condition on the previous map. Maps count from 0 here, as his do.
fn pseudocode(combine: impl Fn(DVec2, DVec2) -> DVec2, previous_must_be: Option<usize>) -> Vec<DVec2> {
    let points =
        [[0, 0], [0, 200], [200, 0], [0, 300], [0, 500], [300, 300]].map(|p| glam::IVec2::from(p).as_dvec2());
    let mut a = DVec2::ZERO;
    let mut b = DVec2::ZERO;
    let mut previous = 0;
    let mut random = Random::new(8);
    let mut plot = Vec::new();
    for _ in 0..STEPS {
        let ran = random.below(3);
        a += (points[ran] - a) * 0.5;
        b += (points[ran + 3] - b) * 0.6;
        if ran == 2 && previous_must_be.is_none_or(|required| previous == required) {
            a = combine(a, b);
        }
        previous = ran;
        plot.push(a);
    }
    plot
}

/// The fraction of points that would have to change cell to turn one sample into the other.
fn distance(left: &[DVec2], right: &[DVec2], cell: f64) -> f64 {
    let mut surplus = std::collections::HashMap::new();
    for (points, sign) in [(left, 1.0), (right, -1.0)] {
        for point in points {
            *surplus.entry((point / cell + 0.123).floor().as_ivec2()).or_insert(0.0) += sign;
        }
    }
    surplus.values().map(|count: &f64| count.abs()).sum::<f64>() / (2 * STEPS) as f64
}

#[test]
fn the_general_model_draws_what_the_pseudocode_does() {
    let first = planar(FIRST);
    let second = planar(SECOND);
    let model = |mix: [f64; 2], shift: f64, after: Option<usize>| {
        let after = Vec::from_iter(after.map(|map| map + 1));
        plotted(
            &Blend { mix: mix.into(), offset: [shift; 2], on: vec![3], after }
                .of(&[&first, &second])
                .unwrap(),
        )
    };
    for after in [None, Some(0), Some(2)] {
        let union = pseudocode(|a, b| (a - b) / 2.0, after);
        let difference = pseudocode(|a, b| a - b + 400.0, after);
        assert!(distance(&model([0.5, -0.5], 0.0, after), &union, 20.0) < 0.02);
        assert!(distance(&model([1.0, -1.0], 400.0, after), &difference, 20.0) < 0.02);
        assert!(distance(&model([0.5, -0.5], 0.0, Some(1)), &union, 20.0) > 0.1);
    }
}

#[test]
fn the_papers_blends_have_their_exact_means() {
    let cases = [
        ([0.5, -0.5], 0.0, [-34.285714, -36.190476]),
        ([0.5, 0.5], 0.0, [91.428571, 150.476190]),
        ([1.0, -1.0], 400.0, [186.666667, 115.555556]),
    ];
    for (mix, shift, exact) in cases {
        let blend = Blend { mix: mix.into(), offset: [shift; 2], on: vec![3], after: vec![] };
        let points = plotted(&blend.of(&[&planar(FIRST), &planar(SECOND)]).unwrap());
        assert!((points.iter().sum::<DVec2>() / STEPS as f64).distance(exact.into()) < 1.0);
    }
}

#[test]
fn a_whole_factor_or_a_twin_gives_the_code_itself() {
    let fern = planar(FERN);
    let other = planar(FIRST);
    let alone = plotted(&fern);
    let cases: [(&[&AffineSystem], &[f64], &[usize]); 5] = [
        (&[&fern, &other], &[1.0, 0.0], &[]),
        (&[&other, &other, &fern], &[0.0, 0.0, 1.0], &[]),
        (&[&fern, &other], &[1.0, 0.0], &[2, 4]),
        (&[&fern, &fern], &[1.7, -0.7], &[]),
        (&[&fern, &fern], &[0.5, 0.5], &[2]),
    ];
    for (systems, mix, on) in cases {
        let blend = Blend { mix: mix.into(), on: on.into(), ..Blend::default() }.of(systems).unwrap();
        assert!(distance(&plotted(&blend), &alone, 0.5) < 0.02, "{mix:?} on {on:?}");
    }
}

#[test]
fn one_number_chooses_by_each_codes_own_weights() {
    let halves = planar(".5 0 0 .5 0 0 .5; .1 0 0 .1 9 9 0; .5 0 0 .5 1 0 .5");
    let found = intervals(&[&planar(FIRST), &halves]);
    let found: Vec<_> =
        found.iter().map(|part| ((part.width * 6e6).round() / 1e6, &part.choices[..])).collect();
    assert_eq!(found, [(2.0, &[0, 0][..]), (1.0, &[1, 0]), (1.0, &[1, 2]), (2.0, &[2, 2])]);
}

#[test]
fn a_condition_that_always_holds_changes_nothing() {
    let of = |after| Blend { mix: vec![0.5; 2], on: vec![3], after, ..Blend::default() };
    let [always, plain] =
        [vec![1, 2, 3], vec![]].map(|after| of(after).of(&[&planar(FIRST), &planar(SECOND)]));
    assert_eq!(always.unwrap(), plain.unwrap());
}
