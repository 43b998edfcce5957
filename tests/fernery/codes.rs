//! Codes that several tests share.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

/// The fern's mean x, mean y, and covariance xx, xy, yy, solved independently.
pub const FERN_MOMENTS: [f64; 5] = [0.796833, 6.167579, 1.436309, 1.297832, 6.249628];
pub const FERN_WINDOW: [f64; 4] = [-5.0, 5.0, 0.0, 10.0];
pub const FERN_ROWS: &str =
    "0,0,0,.16,0,0,.01\n.2,-.26,.23,.22,0,1.6,.07\n-.15,.28,.26,.24,0,.44,.07\n.85,.04,-.04,.85,0,1.6,.85\n";

pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    }
}

/// CSV rows of contractions, with shears, unequal ratios, overlap, and now and then a singular map.
pub fn random_rows() -> impl Strategy<Value = String> {
    let turn = || 0.0..std::f64::consts::TAU;
    let map = (0.3..0.75, -1.2..1.2f64, turn(), turn(), -1.0..1.0, -1.0..1.0).prop_map(
        |(most, ratio, left, right, e, f): (f64, _, f64, f64, f64, f64)| {
            let least = if ratio.abs() > 1.0 { 0.0 } else { most * ratio };
            let matrix = glam::DMat2::from_angle(left)
                * glam::DMat2::from_diagonal([most, least].into())
                * glam::DMat2::from_angle(right);
            let [a, c, b, d] = matrix.to_cols_array();
            format!("{a},{b},{c},{d},{e},{f},1\n")
        },
    );
    prop::collection::vec(map, 2..6).prop_map(|rows| rows.concat())
}

/// `count` small similarities round a circle.
pub fn ring_rows(count: usize, ratio: f64) -> String {
    let row = |index: usize| {
        let (sin, cos) = (std::f64::consts::TAU * index as f64 / count as f64).sin_cos();
        format!("{ratio},0,0,{ratio},{cos},{sin},1\n")
    };
    (0..count).map(row).collect()
}

pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64, what: &str) {
    let is_close = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(is_close, "{what}: found {found:?}, expected {expected:?} within {tolerance}");
}

/// Five turned and sheared copies that cover their attractor nearly three times over.
pub const RAGGED_ROWS: &str = ".6,-.6,.5,.55,1,0,.2\n-.8,.2,-.1,-.7,0,1,.2\n.3,.7,-.7,.2,-1,0,.2\n.85,0,.2,.6,0,-1,.2\n-.4,-.6,-.7,.3,1,1,.2\n";

/// CSV rows of four copies that shrink toward the corners of the unit square. With a `ratio` of a half or more they fill
/// it, and each coordinate has the variance (1 - ratio) / (4 + 4 ratio).
pub fn crowded_square(ratio: f64) -> String {
    let row =
        |[x, y]: [f64; 2]| format!("{ratio},0,0,{ratio},{},{},.25\n", x * (1.0 - ratio), y * (1.0 - ratio));
    [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]].map(row).concat()
}
