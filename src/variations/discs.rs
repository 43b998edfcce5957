//! The plugins that work on a point's distance from the origin and its angle.

use std::f64::consts::{FRAC_2_PI, PI, SQRT_2, TAU};

use super::definition::{Definition, EPSILON, Input, Parameters, planar, random_below, with_weight};
use crate::formula::expr::{Expr, random};
use crate::formula::xy::{Xy, cis, xy};

pub const ALL: &[Definition] = &[
    planar("fdisc", SHIFTS_AND_TERMS, |v| {
        let [inner, outer, x, y, of_disc, of_product, of_radius, of_point] = v.parameters();
        let angle = TAU / (v.r() + inner);
        let radius = v.phi() / TAU + outer / 2.0;
        let disc = xy((angle + x).cos(), (angle + y).sin()) * radius;
        disc * of_disc
            + v.point.scaled(disc) * of_product
            + v.point * (radius * of_radius + of_point / v.weight)
    }),
    planar("idisc", &[], |v| cis(PI / (v.r() + 1.0)) * (v.phi() / PI)),
    planar("wdisc", &[], |v| {
        let turn = cis(PI / (v.r() + 1.0));
        xy(turn.x * -v.phi().abs(), turn.y * v.phi()) / PI
    }),
    planar("swirl3", &[("shift", 0.5)], |v| {
        let [twist] = v.parameters();
        v.point.turned(v.r2().ln() * (twist / 2.0))
    }),
    with_weight("target", &[("even", 0.0), ("odd", 0.0), ("size", 1.0)], |v| {
        let [even, odd, size] = v.parameters();
        by_rings(v, v.r2().ln() / 2.0, size, [even, odd])
    }),
    with_weight("target_sp", &[("twist", 0.0), ("n_of_sp", 1.0), ("size", 1.25), ("tightness", 0.55)], |v| {
        let [twist, arms, size, tightness] = v.parameters();
        let level = v.r2().ln() * (tightness / 2.0) + (v.phi() / PI + 1.0) * arms.trunc();
        by_rings(v, level, size, [twist * PI, (twist - 1.0) * PI])
    }),
    planar("collideoscope", &[("a", 0.0), ("num", 1.0)], |v| {
        // Each sector turns within itself, the other way from its neighbours.
        let [turn, count] = v.parameters();
        let sectors = v.phi().abs() * (count / PI);
        let way = sectors.trunc().is_odd().pick(-1.0, 1.0);
        cis((sectors.trunc() + (sectors + way * turn) % 1.0) * v.phi().sign() * (PI / count)) * v.r()
    }),
    planar(
        "pTransform",
        &[("rotate", 0.3), ("power", 2.0), ("move", 0.4), ("split", 0.0), ("use_log", 1.0)],
        |v| {
            let [turn, power, shift, split, use_log] = v.parameters();
            let power = power.round_ties_even().max(1.0);
            let shift = shift + v.x.sign() * split;
            cis(v.phi() + turn)
                * use_log.above(0.5).pick(v.r().pow(1.0 / power) * shift.exp(), v.r() / power + shift)
        },
    ),
    planar("SphericalN", &[("Power", 1.0), ("Dist", 1.0)], |v| {
        let [copies, distance] = v.parameters();
        cis(v.phi() + random_below(copies) * (TAU / (copies.floor() + EPSILON))) / v.r().pow(distance)
    }),
    planar("twoface", &[], |v| v.point * v.x.above(0.0).pick(1.0 / v.r2(), 1.0)),
    with_weight("roundspher", &[], |v| v.point * (v.weight.squared() / (v.r2() * FRAC_2_PI.powi(2) + 1.0))),
    planar("tancos", &[], |v| {
        let size = v.r2() + EPSILON;
        v.point.scaled(xy(size.tanh(), size.cos())) * (2.0 / size)
    }),
    with_weight("rays1", &[], |v| rays(v, 1.0 / v.r().tan() + v.weight * FRAC_2_PI.powi(2))),
    with_weight("rays2", &[], |v| rays(v, 0.1 / (v.r2() * (1.0 / v.r2()).tan()).cos())),
    with_weight("eclipse", &[("shift", 0.0)], |v| {
        // Within a disc the point moves along x, or is mirrored if that would take it out.
        let [shift] = v.parameters();
        let chord = (v.weight.squared() - v.y.squared()).sqrt();
        let moved = v.x + shift * v.weight;
        let is_inside = v.y.abs().below(v.weight).and(v.x.abs().below(chord));
        xy(is_inside.pick(moved.abs().below(chord).pick(moved, -v.x), v.x), v.y) * v.weight
    }),
    with_weight("flipcircle", &[], |v| {
        v.r2().above(v.weight.squared()).pick_xy(v.point, v.point.conjugate()) * v.weight
    }),
    with_weight("asteria", &[("alpha", 0.0)], asteria),
    planar(
        "yin_yang",
        &[("radius", 0.5), ("ang1", 0.0), ("ang2", 0.0), ("dual_t", 1.0), ("outside", 0.0)],
        yin_yang,
    ),
    with_weight("invsquircular", &[], |v| {
        let root = (v.r2() * (v.r2() * v.weight - (v.x * v.y).squared() * (4.0 / v.weight))).sqrt();
        v.point.map(|value| (v.r2() - root).sqrt() / SQRT_2 / value)
    }),
];

#[rustfmt::skip]
const SHIFTS_AND_TERMS: Parameters = &[
    ("ashift", 1.0), ("rshift", 1.0), ("xshift", 0.0), ("yshift", 0.0),
    ("term1", 1.0), ("term2", 0.0), ("term3", 0.0), ("term4", 0.0),
];

/// Turns the bands of `level`, each half of `size` wide, by two angles in turn.
fn by_rings(v: &Input, level: Expr, size: Expr, [even, odd]: [Expr; 2]) -> Xy {
    let level = level.below(0.0).pick(size / 2.0 - level, level);
    v.point.turned((level % size).below(size / 2.0).pick(even, odd))
}

fn rays(v: &Input, length: Expr) -> Xy {
    v.alone(v.point.map(|value| length * v.r2() * v.weight / value))
}

/// Squeezes the unit disc into the four-pointed star between four such discs.
fn asteria(v: &Input) -> Xy {
    let [turn] = v.parameters();
    let point = v.point * v.weight;
    let in_disc = point.length_squared().below(1.0);
    let in_corner = point.map(|value| value.abs() - 1.0).length_squared().below(1.0);
    let Xy { x, y } = point.turned(turn * PI);
    let width = (1.0 - (1.0 - (1.0 - y.abs()).squared()).sqrt()) / (1.0 - y.squared()).sqrt();
    let stays = in_disc.fails().or(in_corner.and(random().above(0.35)));
    stays.pick_xy(point, xy(x * width, y).turned(turn * -PI))
}

/// Maps the unit disc onto one of the symbol's two drops.
fn yin_yang(v: &Input) -> Xy {
    let [radius, first_turn, second_turn, is_dual, keeps_outside] = v.parameters();
    let is_second = is_dual.above(0.5).and(random().above(0.5));
    let head = is_second.pick(1.0 - radius, radius);
    let Xy { x, y } = v.point.times(is_second.pick_xy(cis(second_turn * PI), cis(first_turn * PI)));
    let chord = (1.0 - y.squared()).sqrt();
    let inward = (1.0 - x / chord) / 2.0;
    let along = chord * 2.0 - 1.0;
    let size = inward * (head - 1.0) + 1.0;
    let tail = xy(along * size + size - 1.0, (1.0 - along.squared()).max(0.0).sqrt() * size);
    let drop = y.above(0.0).pick_xy(tail, xy(x, y) * (1.0 - head) + xy(head, 0.0));
    v.r2().below(1.0).pick_xy(drop * is_second.pick(-1.0, 1.0), v.point * keeps_outside.above(0.5).flag())
}
