//! Variations that ripple or bend each coordinate.

use std::f64::consts::{PI, TAU};

use super::definition::{Definition, EPSILON, planar, spatial, with_weight};
use crate::formula::expr::{Expr, random};
use crate::formula::xy::{Xy, xy};

pub const ALL: &[Definition] = &[
    planar("sinusoidal", &[], |v| v.point.map(Expr::sin)),
    spatial("cylinder", &[], |v| {
        v.weighted(xy(v.x.sin(), v.y), if v.keeps_z { v.x.cos() } else { 0.0.into() })
    }),
    planar("tangent", &[], |v| xy(v.x.sin(), v.y.sin()) / v.y.cos()),
    planar("waves", &[], |v| {
        v.point + xy(v.y_axis.x * ripple(v.y, v.offset.x), v.y_axis.y * ripple(v.x, v.offset.y))
    }),
    planar("waves2", &[("scalex", 0.0), ("scaley", 0.0), ("freqx", 0.0), ("freqy", 0.0)], |v| {
        let [scale_x, scale_y, frequency_x, frequency_y] = v.parameters();
        v.point + xy(scale_x * (frequency_x * v.y).sin(), scale_y * (frequency_y * v.x).sin())
    }),
    planar("popcorn", &[], |v| popcorn(v.point, v.offset, 3.0.into())),
    planar("popcorn2", &[("x", 0.0), ("y", 0.0), ("c", 0.0)], |v| {
        let [x, y, frequency] = v.parameters();
        popcorn(v.point, xy(x, y), frequency)
    }),
    planar("pdj", &[("a", 0.0), ("b", 0.0), ("c", 0.0), ("d", 0.0)], |v| {
        let [a, b, c, d] = v.parameters();
        xy((a * v.y).sin() - (b * v.x).cos(), (c * v.x).sin() - (d * v.y).cos())
    }),
    planar("auger", &[("freq", 1.0), ("weight", 0.5), ("sym", 0.0), ("scale", 1.0)], |v| {
        let [frequency, strength, symmetry, scale] = v.parameters();
        let x = symmetry * strength * growing_ripple(v.x, v.y, frequency, scale);
        let y = strength * growing_ripple(v.y, v.x, frequency, scale);
        v.point + xy(x, y)
    }),
    planar("curve", &[("xamp", 0.0), ("yamp", 0.0), ("xlength", 1.0), ("ylength", 1.0)], |v| {
        let [height_x, height_y, length_x, length_y] = v.parameters();
        v.point + xy(height_x * bell(v.y, length_x), height_y * bell(v.x, length_y))
    }),
    planar(
        "oscilloscope",
        &[("separation", 1.0), ("frequency", PI), ("amplitude", 1.0), ("damping", 0.0)],
        |v| {
            let [separation, frequency, amplitude, damping] = v.parameters();
            let trace = amplitude * (v.x.abs() * -damping).exp() * (TAU * frequency * v.x).cos() + separation;
            xy(v.x, v.y.abs().above(trace).pick(v.y, -v.y))
        },
    ),
    with_weight("secant2", &[], |v| {
        let cosine = (v.weight * v.r()).cos();
        xy(v.x, 1.0 / cosine + cosine.below(0.0).pick(1.0, -1.0)) * v.weight
    }),
    planar("bent", &[], |v| bent(v.point, xy(2.0, 0.5))),
    planar("bent2", &[("x", 1.0), ("y", 1.0)], |v| {
        let [x, y] = v.parameters();
        bent(v.point, xy(x, y))
    }),
];

/// The shortest wavelength, over 2π, that f32 can follow.
const FINEST_RIPPLE: f64 = 1e-5;

fn ripple(along: Expr, length: Expr) -> Expr {
    // Files often have a length of 0. That ripple is far finer than f32, and amounts to noise.
    let is_too_fine = length.squared().below(FINEST_RIPPLE);
    is_too_fine.pick(random() * TAU, along / (length.squared() + EPSILON)).sin()
}

/// A ripple along one coordinate, whose height grows with the one `across` it.
fn growing_ripple(across: Expr, along: Expr, frequency: Expr, scale: Expr) -> Expr {
    (frequency * along).sin() * (across.abs() + scale / 2.0)
}

fn bell(along: Expr, length: Expr) -> Expr {
    (along.squared() / -length.squared().max(1e-20)).exp()
}

fn popcorn(point: Xy, size: Xy, frequency: Expr) -> Xy {
    let kick = point.swapped().map(|other| (other * frequency).tan().sin());
    point + xy(size.x * kick.x, size.y * kick.y)
}

/// Scales each coordinate where it is negative.
fn bent(point: Xy, scale: Xy) -> Xy {
    xy(point.x * point.x.below(0.0).pick(scale.x, 1.0), point.y * point.y.below(0.0).pick(scale.y, 1.0))
}
