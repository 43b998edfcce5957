//! Variations that take a complex root, and pick one of its branches at random.

use std::f64::consts::TAU;

use super::definition::{Definition, Input, planar, random_below, random_sign, spatial};
use crate::formula::expr::{Expr, random};
use crate::formula::xy::{Xy, cis, xy};

use super::angular::with_wedges;

pub const ALL: &[Definition] = &[
    // It halves the old angle, where `julian` divides the usual one.
    planar("julia", &[], |v| cis(v.theta() * 0.5) * (v.r().sqrt() * random_sign())),
    planar("julian", JULIA, |v| {
        let [power, distance] = v.parameters();
        cis(any_root(v.phi(), power)) * v.r2().pow(distance / (2.0 * power))
    }),
    planar("juliascope", JULIA, |v| {
        let [power, distance] = v.parameters();
        let branch = random_below(power.abs());
        let mirrored = (branch % 2.0).above(0.5).pick(-v.phi(), v.phi());
        cis((mirrored + branch * TAU) / power) * v.r2().pow(distance / (2.0 * power))
    }),
    planar("wedge_julia", &[("angle", 0.0), ("count", 1.0), ("power", 1.0), ("dist", 0.0)], |v| {
        let [gap, count, power, distance] = v.parameters();
        cis(with_wedges(any_root(v.phi(), power), gap, count)) * v.r2().pow(distance / (2.0 * power))
    }),
    planar("juliaq", &[("power", 3.0), ("divisor", 2.0)], |v| {
        let [_, divisor] = v.parameters().map(Expr::round_ties_even);
        let power = whole_power(v);
        cis(any_root(v.phi() * divisor, power)) * v.r2().pow(divisor / (2.0 * power))
    }),
    planar("cpow", &[("r", 1.0), ("i", 0.0), ("power", 1.0)], |v| {
        let [real, imaginary, power] = v.parameters();
        complex_power(v, xy(real, imaginary) / power, random_below(power) * (TAU / power))
    }),
    planar("escher", &[("beta", 0.0)], |v| {
        let [beta] = v.parameters();
        complex_power(v, xy(1.0 + beta.cos(), beta.sin()) / 2.0, 0.0.into())
    }),
    planar("glynnia", &[], |v| {
        let half = cis(v.phi() * 0.5);
        let across = v.r().below(1.0).pick(-half.x, half.x);
        random().above(0.5).pick_xy(xy(across, -half.y) * v.r().sqrt(), xy(across, half.y) / v.r().sqrt())
    }),
    spatial("julia3D", &[("power", 2.0)], |v| {
        let power = whole_power(v);
        let height = v.z / power.abs();
        let factor = (v.r2() + height.squared()).pow((1.0 / power - 1.0) / 2.0);
        v.weighted(cis(any_root(v.phi(), power)) * (v.r() * factor), height * factor)
    }),
    spatial("julia3Dz", &[("power", 2.0)], |v| {
        let power = whole_power(v);
        let radius = v.r2().pow(0.5 / power);
        v.weighted(cis(any_root(v.phi(), power)) * radius, v.z * radius / (v.r() * power.abs()))
    }),
];

const JULIA: &[(&str, f64)] = &[("power", 1.0), ("dist", 1.0)];

/// The angle of one of the `power` roots of a number at `angle`.
pub fn any_root(angle: Expr, power: Expr) -> Expr {
    (angle + random_below(power.abs()) * TAU) / power
}

/// The point to a complex `power`, and then turned by `turn`.
fn complex_power(v: &Input, power: Xy, turn: Expr) -> Xy {
    let exponent = xy(v.r2().ln() * 0.5, v.phi()).times(power);
    cis(exponent.y + turn) * exponent.x.exp()
}

/// Apophysis rounds the power, and takes 0 as 1.
fn whole_power(v: &Input) -> Expr {
    let [power] = v.parameters().map(Expr::round_ties_even);
    power.abs().below(0.5).pick(1.0, power)
}
