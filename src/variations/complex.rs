//! Functions of a complex number, and changes to other systems of coordinates.

use std::f64::consts::{E, FRAC_2_PI, PI, TAU};

use super::definition::{Definition, Input, Stage, planar, random_below, spatial, with_weight};
use crate::formula::complex::{self, LARGEST_EXPONENT};
use crate::formula::expr::Expr;
use crate::formula::xy::{Xy, cis, xy};

pub const ALL: &[Definition] = &[
    planar("exp", &[], |v| complex::exp(v.point)),
    planar("exponential", &[], |v| cis(v.y * PI) * (v.x - 1.0).exp()),
    // Only Apophysis and Fractorium have the base.
    planar("log", &[("base", E)], |v| {
        let [base] = v.parameters();
        xy(v.r2().ln() / (2.0 * base.ln()), v.phi())
    }),
    planar("sin", &[], |v| complex::sin(v.point)),
    planar("cos", &[], |v| complex::cos(v.point)),
    planar("cosine", &[], |v| complex::cos(xy(v.x * PI, v.y))),
    planar("tan", &[], |v| complex::tan(v.point)),
    planar("sec", &[], |v| complex::cos(v.point).reciprocal()),
    planar("csc", &[], |v| complex::sin(v.point).reciprocal()),
    planar("cot", &[], |v| complex::cos(v.point).over(complex::sin(v.point))),
    planar("sinh", &[], |v| complex::sinh(v.point)),
    planar("cosh", &[], |v| complex::cosh(v.point)),
    planar("tanh", &[], |v| complex::tanh(v.point)),
    planar("sech", &[], |v| complex::cosh(v.point).reciprocal()),
    planar("csch", &[], |v| complex::sinh(v.point).reciprocal()),
    // flam3 draws the conjugate.
    planar("coth", &[], |v| complex::cosh(v.point).over(complex::sinh(v.point)).conjugate()),
    planar("curl", &[("c1", 1.0), ("c2", 0.0)], |v| {
        let [first, second] = v.parameters();
        curled(v.point, first, second)
    }),
    // The weight scales the parameters, and not the result.
    spatial("post_curl", &[("c1", 0.0), ("c2", 0.0)], |v| {
        let [first, second] = v.parameters().map(|parameter| parameter * v.weight);
        v.at(curled(v.point, first, second), v.z)
    })
    .at_stage(Stage::Post),
    planar("post_curl_fr", &[("c1", 1.0), ("c2", 0.0)], |v| {
        let [first, second] = v.parameters();
        curled(v.point, first, second)
    })
    .at_stage(Stage::Post),
    planar("mobius", MOBIUS, |v| {
        let parts: [Expr; 8] = v.parameters();
        let [a, b, c, d] = [0, 2, 4, 6].map(|first| xy(parts[first], parts[first + 1]));
        (v.point.times(a) + b).over(v.point.times(c) + d)
    }),
    planar("murl", &[("c", 0.0), ("power", 2.0)], |v| {
        let [strength, power] = v.parameters();
        let power = power.round_ties_even();
        let strength = strength / (power - 1.0).abs().above(0.0).pick(power - 1.0, 1.0);
        let raised = cis(v.phi() * power) * (v.r2().pow(power / 2.0) * strength);
        v.point.over(raised + xy(1.0, 0.0)) * (strength + 1.0)
    }),
    planar("hypertile", &[("p", 3.0), ("q", 7.0), ("n", 0.0)], |v| {
        let [sides, _, side] = v.parameters();
        to_next_tile(v, cis(TAU * side / sides))
    }),
    planar("hypertile1", TILING, |v| to_next_tile(v, any_side(v))),
    planar("hypertile2", TILING, |v| to_next_tile(v, xy(1.0, 0.0)).times(any_side(v).conjugate())),
    planar("bipolar", &[("shift", 0.0)], |v| {
        let [shift] = v.parameters();
        // In half turns, wrapped into -1 to 1.
        let angle = (v.y * 2.0).atan2(v.r2() - 1.0) / PI - shift;
        let [to_left, to_right] = squares_to_foci(v, 1.0.into());
        xy((to_left / to_right).ln() / TAU, angle - (angle * 0.5).round_ties_even() * 2.0)
    }),
    planar("edisc", &[], |v| {
        let [across, leg] = on_ellipse(v.point);
        let round = -leg.atan2(v.x);
        let side = v.y.above(0.0).pick(-1.0, 1.0);
        xy(round.cosh() * across.cos(), side * round.sinh() * across.sin()) / 11.570_346_32
    }),
    planar("elliptic", &[], |v| {
        let [across, leg] = on_ellipse(v.point);
        let side = v.y.above(0.0).pick(1.0, -1.0);
        xy(v.x.atan2(leg), side * across) * FRAC_2_PI
    }),
    planar("foci", &[], |v| {
        let x = v.x.clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT);
        // This is cosh x - cos y, without its cancellation near the origin.
        xy(x.sinh(), v.y.sin()) / (xy((x * 0.5).sinh(), (v.y * 0.5).sin()).length_squared() * 2.0)
    }),
    with_weight("flux", &[("spread", 0.0)], |v| {
        let [spread] = v.parameters();
        let [to_left, to_right] = squares_to_foci(v, v.weight);
        let angle = (v.y.atan2(v.x - v.weight) - v.y.atan2(v.x + v.weight)) * 0.5;
        cis(angle) * (v.weight * (2.0 + spread) * (to_left / to_right).sqrt().sqrt())
    }),
];

const MOBIUS: &[(&str, f64)] = &[
    ("re_a", 0.0),
    ("im_a", 0.0),
    ("re_b", 0.0),
    ("im_b", 0.0),
    ("re_c", 0.0),
    ("im_c", 0.0),
    ("re_d", 0.0),
    ("im_d", 0.0),
];
/// The hyperbolic tiling in which q polygons of p sides meet at each corner.
pub const TILING: &[(&str, f64)] = &[("p", 3.0), ("q", 7.0)];

fn curled(z: Xy, first: Expr, second: Expr) -> Xy {
    z.over(xy(1.0, 0.0) + z * first + z.times(z) * second)
}

/// The squared distances from (-`focus`, 0) and from (`focus`, 0).
pub fn squares_to_foci(v: &Input, focus: Expr) -> [Expr; 2] {
    [v.x + focus, v.x - focus].map(|x| xy(x, v.y).length_squared())
}

/// ln(a + √(a - 1)) and √(a² - x²), where a is half the long axis of the ellipse through the point whose foci are
/// (±1, 0). Near the x axis, f32 would lose both differences, so they come from what y adds to a.
pub fn on_ellipse(Xy { x, y }: Xy) -> [Expr; 2] {
    let x = x.abs();
    let [far, near] = [x + 1.0, (x - 1.0).abs()].map(|side| xy(side, y).length() + side);
    let added = (y.squared() / far + y.squared() / near.max(1e-30)) * 0.5;
    let major = x.max(1.0) + added;
    let [past_one, past_x] = [x - 1.0, 1.0 - x].map(|gap| gap.max(0.0) + added);
    [(major + past_one.sqrt()).ln(), (past_x * (major + x)).sqrt()]
}

pub fn any_side(v: &Input) -> Xy {
    let [sides] = v.parameters();
    cis(random_below(sides) * (TAU / sides))
}

/// How far the next tile's centre is from the origin. The first two parameters are those of [`TILING`].
pub fn tile_distance(v: &Input) -> Expr {
    let [across, round] = v.parameters().map(|count| (TAU / count).cos());
    let inverse_square = 1.0 + (1.0 - across) / (across + round);
    inverse_square.above(0.0).pick(1.0 / inverse_square.sqrt(), 1.0)
}

/// Moves the Poincaré disc by one tile. `side` is a point of the unit circle that picks the neighbour.
fn to_next_tile(v: &Input, side: Xy) -> Xy {
    let step = side * tile_distance(v);
    (v.point + step.conjugate()).over(v.point.times(step) + xy(1.0, 0.0))
}
