//! The shapes of the spatial filter, as flam3 computes them.

use std::f64::consts::PI;

use crate::model::FilterShape;

/// The shape's height at `offset` filter radii from its centre.
pub fn height(shape: FilterShape, offset: f64) -> f64 {
    use FilterShape::*;
    let t = offset.abs();
    match shape {
        // These four go on a little beyond their support.
        Gaussian => (-2.0 * t * t).exp(),
        Blackman => sinc(t) * (0.42 + 0.5 * (PI * t).cos() + 0.08 * (2.0 * PI * t).cos()),
        Hanning => sinc(t) * (0.5 + 0.5 * (PI * t).cos()),
        Hamming => sinc(t) * (0.54 + 0.46 * (PI * t).cos()),
        Box => f64::from(-0.5 < offset && offset <= 0.5),
        _ if t >= shape.support() => 0.0,
        Hermite => cubic(t, 0.0, 0.0),
        Triangle => 1.0 - t,
        Bell | Quadratic if t < 0.5 => 0.75 - t * t,
        Bell | Quadratic => (t - 1.5).powi(2) / 2.0,
        BSpline => cubic(t, 1.0, 0.0),
        Mitchell => cubic(t, 1.0 / 3.0, 1.0 / 3.0),
        SmoothMitchell => cubic(t, 0.42, 0.29),
        Catrom => cubic(t, 0.0, 0.5),
        // flam3 squares the window.
        Lanczos2 | Lanczos3 => sinc(t) * sinc(t / shape.support()).powi(2),
    }
}

fn sinc(t: f64) -> f64 {
    if t == 0.0 { 1.0 } else { (PI * t).sin() / (PI * t) }
}

/// Mitchell and Netravali's family of cubics, with their parameters B and C.
fn cubic(t: f64, b: f64, c: f64) -> f64 {
    let [constant, linear, square, cube] = if t < 1.0 {
        [6.0 - 2.0 * b, 0.0, -18.0 + 12.0 * b + 6.0 * c, 12.0 - 9.0 * b - 6.0 * c]
    } else {
        [8.0 * b + 24.0 * c, -12.0 * b - 48.0 * c, 6.0 * b + 30.0 * c, -b - 6.0 * c]
    };
    (constant + t * (linear + t * (square + t * cube))) / 6.0
}
