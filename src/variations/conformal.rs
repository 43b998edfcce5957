//! The plugins that are functions of a complex number, or work in bipolar or elliptic coordinates.

use std::f64::consts::{FRAC_2_PI, PI, TAU};

use super::complex::{on_ellipse, squares_to_foci};
use super::definition::{
    Definition, EPSILON, Input, Parameters, planar, random_below, random_sign, with_weight,
};
use super::roots::any_root;
use crate::formula::expr::Expr;
use crate::formula::xy::{Xy, cis, xy};

pub const ALL: &[Definition] = &[
    planar("acosh", &[], |v| area_cosine(v.point) * (random_sign() * FRAC_2_PI)),
    planar("acosech", &[], |v| area_cosine(v.point.reciprocal()).swapped() * (random_sign() * FRAC_2_PI)),
    planar("acoth", &[], |v| logarithm((v.point + xy(1.0, 0.0)).over(v.point - xy(1.0, 0.0))).swapped() / PI),
    planar("exp2_bs", &[("x1", 1.0), ("y1", 1.0), ("y2", 1.0)], |v| {
        let [growth, sine, cosine] = v.parameters();
        xy((v.y * cosine).cos(), (v.y * sine).sin()) * (v.x * growth).exp()
    }),
    planar("cos2_bs", &[("x1", 1.0), ("x2", 1.0), ("y1", 1.0), ("y2", 1.0)], |v| {
        detuned_cosine(v).conjugate()
    }),
    planar("sec2_bs", &[("x1", 1.25), ("x2", 0.75), ("y1", 1.5), ("y2", 0.5)], |v| {
        detuned_cosine(v) * (2.0 / ((v.x * 2.0).cos() + (v.y * 2.0).cosh()))
    }),
    planar("fibonacci", &[], |v| fibonacci(v.point, 1.0.into())),
    planar("fibonacci2", &[("sc", 1.0), ("sc2", 1.0)], |v| {
        let [size, growth] = v.parameters();
        fibonacci(v.point, growth) * size
    }),
    planar("joukowski", &[("P1", 2.5), ("P2", 0.0), ("inverse", 0.0)], |v| {
        let [size, thickness, is_inverse] = v.parameters();
        let center = xy(-thickness, 0.2);
        let wing = v.point + center + (v.point + center).reciprocal() * size.squared();
        let root = square_root(v.point.times(v.point) / 4.0 - xy(size.squared(), 0.0));
        let [first, second] = [1.0, -1.0].map(|sign| v.point / 2.0 + root * sign - center);
        let outer = first.length_squared().above(second.length_squared()).pick_xy(first, second);
        is_inverse.above(0.5).pick_xy(outer, wing)
    }),
    with_weight("hypershift", &[("shift", 0.01)], |v| {
        let [shift] = v.parameters();
        v.alone(hypershifted(v, shift))
    }),
    with_weight("hypershift_jw", &[("shift", 2.0), ("stretch", 1.0)], |v| {
        let [shift, stretch] = v.parameters();
        hypershifted(v, shift).scaled(xy(1.0, stretch))
    }),
    planar("Juliac", &[("re", 2.0), ("im", 1.0), ("dist", 1.0)], |v| {
        let [real, imaginary, distance] = v.parameters();
        let steps = Expr::Number(denominator(v.value("re")));
        let angle = v.phi() + random_below((real.abs() * steps).round_ties_even()) / steps * TAU;
        let exponent = xy(v.r2().ln() * (distance / 2.0), angle).times(xy(1.0 / real, imaginary / 100.0));
        cis(exponent.y) * exponent.x.exp()
    }),
    planar("julian2", AFFINE_ROOT, |v| {
        let [power, distance] = v.parameters();
        let point = before_root(v);
        cis(any_root(point.angle(), power)) * point.length_squared().pow(distance / (2.0 * power))
    }),
    planar("pow_block", POWER_BLOCK, |v| {
        let [above, below, root, divisor, factor] = v.parameters();
        let angle = (v.phi() + random_below(below) * (root * TAU)) * (above / below);
        cis(angle) * v.r2().pow(above * factor / (2.0 * below * divisor))
    }),
    with_weight("npolar", &[("parity", 0.0), ("n", 1.0)], polar_root),
    planar("bTransform", &[("rotate", 0.0), ("power", 1.0), ("move", 0.0), ("split", 0.0)], |v| {
        let [turn, power, shift, split] = v.parameters();
        let power = power.max(1.0);
        let [across, round] = bipolar(v);
        from_bipolar(across / power + shift + v.x.sign() * split, any_root(round + turn, power))
    }),
    planar("bSwirl", &[("in", 0.0), ("out", 0.0)], |v| {
        let [inner, outer] = v.parameters();
        let [across, round] = bipolar(v);
        from_bipolar(across, round + across * outer + inner / (across + 1e-30))
    }),
    planar("eJulia", &[("power", 2.0)], |v| {
        let [power] = v.parameters();
        let [across, round] = elliptic(power.below(0.0).pick_xy(v.point / v.r2(), v.point));
        from_elliptic(across / power, (round + random_below(power) * TAU) / power)
    }),
    planar("eScale", &[("scale", 1.0), ("angle", 0.0)], |v| {
        let [scale, cut] = v.parameters();
        let [across, round] = elliptic(v.point);
        from_elliptic(across * scale, ((round + PI + cut) % TAU - PI) * scale - cut)
    }),
    planar("elliptic_jw", &[("mode", 1.0)], |v| {
        let [across, leg] = on_ellipse(v.point);
        let side = if v.choice("mode") == 1 { random_sign() } else { v.y.above(0.0).pick(1.0, -1.0) };
        xy(v.x.atan2(leg), side * across) * FRAC_2_PI
    }),
    planar("block", &[], |v| {
        xy(v.x.atan2(on_ellipse(v.point)[1]), v.y.atan2(on_ellipse(v.point.swapped())[1])) * FRAC_2_PI
    }),
    planar("barycentroid", &[("a", 1.0), ("b", 0.0), ("c", 0.0), ("d", 1.0)], |v| {
        // The point's coordinates along the sides (a, b) and (c, d) push it away from the axes.
        let [a, b, c, d] = v.parameters();
        let along = xy(v.x * d - v.y * c, v.y * a - v.x * b) / (a * d - b * c);
        xy(xy(along.x, v.x).length() * along.x.sign(), xy(along.y, v.y).length() * along.y.sign())
    }),
];

pub const AFFINE_ROOT: Parameters =
    &[("power", 2.0), ("dist", 1.0), ("a", 1.0), ("b", 0.0), ("c", 0.0), ("d", 1.0), ("e", 0.0), ("f", 0.0)];
const POWER_BLOCK: Parameters =
    &[("numerator", 3.0), ("denominator", 2.0), ("root", 1.0), ("correctn", 1.0), ("correctd", 1.0)];

/// The point after the map of [`AFFINE_ROOT`].
pub fn before_root(v: &Input) -> Xy {
    let [_, _, a, b, c, d, e, f] = v.parameters();
    xy(v.point.dot(xy(a, b)) + e, v.point.dot(xy(c, d)) + f)
}

fn logarithm(z: Xy) -> Xy {
    xy(z.length_squared().ln() / 2.0, z.angle())
}

fn square_root(z: Xy) -> Xy {
    cis(z.angle() / 2.0) * z.length().sqrt()
}

/// ln(z + √(z² - 1)). Left of the y axis the sum would cancel, so it is taken as the reciprocal of the difference.
fn area_cosine(z: Xy) -> Xy {
    let sign = z.x.sign();
    logarithm(z + square_root(z.times(z) - xy(1.0, 0.0)) * sign) * sign
}

/// The conjugate of cos z, where each of its four factors has a frequency of its own.
fn detuned_cosine(v: &Input) -> Xy {
    let [sine, cosine, odd, even] = v.parameters();
    xy((v.x * cosine).cos() * (v.y * even).cosh(), (v.x * sine).sin() * (v.y * odd).sinh())
}

/// Binet's formula. `growth` is a power on the sizes of its two terms.
fn fibonacci(z: Xy, growth: Expr) -> Xy {
    let golden = f64::midpoint(1.0, 5f64.sqrt()).ln();
    let [first, second] = [xy(golden, 0.0), xy(-golden, -PI)].map(|base| {
        let exponent = z.times(base);
        cis(exponent.y) * (exponent.x * growth).exp()
    });
    (first - second) / 5f64.sqrt()
}

/// A root of the point. With an even parity it is taken between two changes to polar coordinates.
fn polar_root(v: &Input) -> Xy {
    let [parity, power] = v.parameters();
    let power = power.is_nonzero().pick(power, 1.0);
    let is_odd = (parity % 2.0).is_nonzero();
    let point = is_odd.pick_xy(v.point, xy(v.theta(), v.r2().ln() / 2.0) * (v.weight / PI));
    let root = cis(any_root(point.angle(), power)) * (point.length_squared().pow(0.5 / power) * v.weight);
    is_odd.pick_xy(root * parity, logarithm(root.swapped()) * (v.weight / PI))
}

/// The coordinates across and round the circles about (±1, 0).
fn bipolar(v: &Input) -> [Expr; 2] {
    let [to_left, to_right] = squares_to_foci(v, 1.0.into());
    [(to_left / to_right).ln() / 2.0, PI - v.y.atan2(v.x + 1.0) - v.y.atan2(1.0 - v.x)]
}

fn from_bipolar(across: Expr, round: Expr) -> Xy {
    // This is cosh - cos, without its cancellation near 0.
    xy(across.sinh(), round.sin()) / (xy((across / 2.0).sinh(), (round / 2.0).sin()).length_squared() * 2.0)
}

/// The coordinates across and round the ellipses whose foci are (±1, 0).
fn elliptic(point: Xy) -> [Expr; 2] {
    let [to_left, to_right] = [1.0, -1.0].map(|focus| (point + xy(focus, 0.0)).length());
    let major = ((to_left + to_right) / 2.0).max(1.0);
    let leg = on_ellipse(point)[1];
    // The short axis has two forms, and each loses its digits where the other keeps them.
    let minor = leg.above(0.5).pick(point.y.abs() * major / leg, (major.squared() - 1.0).sqrt());
    [(major + minor).ln(), leg.atan2(point.x) * point.y.sign()]
}

fn from_elliptic(across: Expr, round: Expr) -> Xy {
    cis(round).scaled(xy(across.cosh(), across.sinh()))
}

fn hypershifted(v: &Input, shift: Expr) -> Xy {
    let mirrored = v.point / (v.r2() + EPSILON) + xy(shift, 0.0);
    mirrored * (v.weight * (1.0 - shift.squared()) / mirrored.length_squared()) + xy(shift, 0.0)
}

/// The branches of a root of this `power` lie a turn divided by this apart. One that is no simple fraction has endless
/// branches, for which a thousand to the turn stand in.
fn denominator(power: f64) -> f64 {
    let is_whole = |number: f64| (number - number.round()).abs() < 1e-6;
    (1..1000).map(f64::from).find(|divisor| is_whole(power * divisor)).unwrap_or(1000.0)
}
