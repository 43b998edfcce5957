use super::*;
use crate::analysis::extent::Extent;
use crate::analysis::orbit::Orbit;
use crate::analysis::samples::{FERN, planar};
use crate::model::{AffineSystem, Code, Map, Point, System};
use crate::random::Random;

fn step(name: &str, numbers: &[f64]) -> TransformStep {
    TransformStep::from_numbers(name, numbers).unwrap()
}

fn random_system(random: &mut Random, dim: usize) -> AffineSystem {
    let map = |_| {
        let numbers: Vec<f64> = (0..42).map(|_| random.between(-0.9, 0.9)).collect();
        Map::new(
            Affine::from_fn(dim, |row, column| numbers[6 * row + column] / dim as f64, &numbers[36..]),
            1.0,
        )
    };
    AffineSystem::new(Code::new((0..3).map(map).collect())).unwrap()
}

/// The state and the picture's point that one long address leads to.
fn addressed(system: &System, seed: u64) -> (Point, Point) {
    let mut random = Random::new(seed);
    let state = (0..400).fold([0.0; MAX_DIM], |point, _| system.maps()[random.below(3)].affine.apply(&point));
    (state, system.world_from_state().apply(&state))
}

fn assert_near(found: &[f64], expected: &[f64]) {
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-5), "{found:?} is not {expected:?}");
}

#[test]
fn a_placed_code_draws_the_moved_picture_in_any_dimension() {
    let mut random = Random::new(3);
    for seed in 0..100 {
        let layer = Layer::new(random_system(&mut random, 2 + seed as usize % 5));
        let [h, v, degrees, kx, ky] = [9.0, 9.0, 360.0, 0.9, 0.9].map(|most| random.between(-most, most));
        let steps =
            [step("translate", &[h, v]), step("rotate", &[degrees, 1.0, 2.0]), step("shear", &[kx, ky])];
        let once = place(std::slice::from_ref(&layer), &steps).unwrap();
        let twice = place(&once, &[step("scale", &[2.0, -3.0])]).unwrap();

        let [x, y, ..] = addressed(&layer.system, seed).1;
        let pivot = DVec2::new(1.0, 2.0);
        let p = pivot + DVec2::from_angle(degrees.to_radians()).rotate(DVec2::new(x + h, y + v) - pivot);
        assert_near(&addressed(&twice[0].system, seed).1, &[2.0 * (p.x + kx * p.y), -3.0 * (ky * p.x + p.y)]);
    }
}

#[test]
fn a_3d_code_moves_in_its_space() {
    let layer = Layer::new(random_system(&mut Random::new(4), 3));
    let [x, y, z, ..] = addressed(&layer.system, 1).0;
    let cases = [
        (step("translate", &[1.0, 2.0, 3.0]), [x + 1.0, y + 2.0, z + 3.0]),
        (step("scale", &[2.0]), [2.0 * x, 2.0 * y, 2.0 * z]),
        (step("scale", &[2.0, 3.0]), [2.0 * x, 3.0 * y, z]),
        (step("scale", &[2.0, 3.0, 4.0]), [2.0 * x, 3.0 * y, 4.0 * z]),
        (step("rotate", &[90.0]), [-y, x, z]),
        (step("rotate_x", &[90.0]), [x, -z, y]),
        (step("rotate_y", &[90.0]), [z, y, -x]),
        (
            step("matrix", &[0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 4.0, 5.0, 6.0]),
            [y + 4.0, z + 5.0, x + 6.0],
        ),
    ];
    for (step, expected) in cases {
        let moved = transform(std::slice::from_ref(&layer), &[step]).unwrap();
        assert_near(&addressed(&moved[0].system, 1).0, &expected);
    }
}

#[test]
fn fitting_fills_the_box_or_keeps_the_shape() {
    let fitted = |systems: Vec<AffineSystem>, name: &str| {
        let layers: Vec<Layer> = systems.into_iter().map(Layer::new).collect();
        let moved =
            transform(&layers, &[step("translate", &[5.0, 5.0]), step(name, &[0.0, 10.0, -4.0, 4.0])]);
        let bounds = moved
            .unwrap()
            .into_iter()
            .map(|layer| Extent::of(&layer.system.affine().unwrap()).unwrap().bounds);
        let Window { min, max } = bounds.fold(Window::EMPTY, Window::union);
        [min.x, max.x, min.y, max.y]
    };
    let triangle = || planar(".5 0 0 .5 0 0; .5 0 0 .5 1 0; .5 0 0 .5 .5 .5");
    for systems in
        [vec![planar(FERN)], vec![planar(FERN), triangle()], vec![random_system(&mut Random::new(5), 3)]]
    {
        assert_near(&fitted(systems, "fit"), &[0.0, 10.0, -4.0, 4.0]);
    }
    assert_near(&fitted(vec![triangle()], "fit_inside"), &[0.0, 10.0, -2.5, 2.5]);
    assert_near(&fitted(vec![planar(".5 0 0 .5 0 0; .5 0 0 .5 1 0")], "fit"), &[0.0, 10.0, 0.0, 0.0]);
    assert_near(&fitted(vec![planar(".5 0 0 .5 3 1")], "fit"), &[5.0, 5.0, 0.0, 0.0]);
}

#[test]
fn a_far_shift_keeps_the_detail() {
    let far = transform(&[Layer::new(planar(FERN))], &[step("translate", &[1e9, -1e9])]).unwrap();
    let [x, y, ..] = Orbit::new(&far[0].system.affine().unwrap(), 0).point;
    assert!((x - 1e9).abs() < 2.7 && (-0.01..10.0).contains(&(y + 1e9)));
    assert_eq!(far[0].system.maps()[3].affine.matrix, planar(FERN).maps()[3].affine.matrix);
}
