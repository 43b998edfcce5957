//! Variations that work on the angle about the origin.

use std::f64::consts::{FRAC_PI_4, PI, SQRT_2, TAU};

use super::definition::{Definition, EPSILON, Input, planar, with_weight};
use crate::formula::expr::Expr;
use crate::formula::xy::{Xy, cis, xy};

pub const ALL: &[Definition] = &[
    planar("swirl", &[], |v| {
        let turn = cis(v.r2());
        xy(v.x * turn.y - v.y * turn.x, v.x * turn.x + v.y * turn.y)
    }),
    planar("horseshoe", &[], |v| xy((v.x - v.y) * (v.x + v.y), v.x * v.y * 2.0) / (v.r() + EPSILON)),
    planar("polar", &[], |v| xy(v.theta() / PI, v.r() - 1.0)),
    planar("polar2", &[], |v| xy(v.theta() / PI, v.r2().ln() / TAU)),
    planar("unpolar", &[], |v| cis(v.x).swapped() * (v.y.exp() / TAU)),
    planar("handkerchief", &[], |v| xy((v.theta() + v.r()).sin(), (v.theta() - v.r()).cos()) * v.r()),
    planar("heart", &[], |v| cis(v.theta() * v.r()).swapped().conjugate() * v.r()),
    planar("disc", &[], |v| cis(v.r() * PI).swapped() * (v.theta() / PI)),
    planar("disc2", &[("rot", 0.0), ("twist", 0.0)], |v| {
        let [rotation, twist] = v.parameters();
        let excess = twist - twist.clamp(-TAU, TAU);
        let shift = xy(twist.cos() - 1.0, twist.sin()) * (1.0 + excess);
        (cis(PI * rotation * (v.x + v.y)).swapped() + shift) * (v.theta() / PI)
    }),
    planar("spiral", &[], |v| {
        let radius = v.r() + EPSILON;
        xy(v.direction().y + radius.sin(), v.direction().x - radius.cos()) / radius
    }),
    planar("diamond", &[], |v| xy(v.direction().x * v.r().cos(), v.direction().y * v.r().sin())),
    planar("ex", &[], |v| {
        let cubes =
            xy((v.theta() + v.r()).sin(), (v.theta() - v.r()).cos()).map(|value| value.squared() * value);
        xy(cubes.x + cubes.y, cubes.x - cubes.y) * v.r()
    }),
    planar("fan2", &[("x", 0.0), ("y", 0.0)], |v| {
        let [size, turn] = v.parameters();
        cis(fanned(v.theta(), size, turn)).swapped() * v.r()
    }),
    planar("fan", &[], |v| cis(fanned(v.theta(), v.offset.x, v.offset.y)) * v.r()),
    planar("rings", &[], |v| {
        let width = v.offset.x.squared() + EPSILON;
        v.direction().swapped() * ((v.r() + width) % (2.0 * width) - width + v.r() * (1.0 - width))
    }),
    planar("wedge", WEDGE, |v| wedge(v, v.r())),
    planar("wedge_sph", WEDGE, |v| wedge(v, 1.0 / (v.r() + EPSILON))),
    with_weight("whorl", &[("inside", 0.0), ("outside", 0.0)], |v| {
        let [inside, outside] = v.parameters();
        let turn = v.r().below(v.weight).pick(inside, outside) / (v.weight - v.r());
        v.point.times(cis(turn)) * v.weight
    }),
    with_weight("lazysusan", &[("x", 0.0), ("y", 0.0), ("spin", 0.0), ("space", 0.0), ("twist", 0.0)], |v| {
        let [x, y, spin, space, twist] = v.parameters();
        let center = xy(x, -y);
        let arm = v.point - center;
        let turned = arm.times(cis(spin + twist * (v.weight - arm.length())));
        arm.length().below(v.weight).pick_xy(turned, arm * (space / arm.length() + 1.0)) * v.weight + center
    }),
    with_weight("lazyjess", &[("n", 4.0), ("spin", PI), ("space", 0.0), ("corner", 1.0)], lazy_jess),
    with_weight("lazyTravis", &[("spin_in", 1.0), ("spin_out", 0.0), ("space", 0.0)], |v| {
        let [spin_in, spin_out, space] = v.parameters();
        let radius = v.point.square_radius();
        let is_outside = radius.above(v.weight);
        let moved = (round_the_square(v.point) + 4.0 * is_outside.pick(spin_out, spin_in)) % 8.0;
        let upper = moved.above(2.0).pick_xy(xy(3.0 - moved, 1.0), xy(1.0, moved - 1.0));
        let lower = moved.above(6.0).pick_xy(xy(moved - 7.0, -1.0), xy(-1.0, 5.0 - moved));
        moved.above(4.0).pick_xy(lower, upper) * (v.weight * is_outside.pick(radius + space, radius))
    }),
    with_weight("circlize", &[("hole", 0.0)], |v| {
        let [hole] = v.parameters();
        cis((round_the_square(v.point) - 1.0) * FRAC_PI_4)
            * (v.weight / FRAC_PI_4 * v.point.square_radius() + hole)
    }),
];

const WEDGE: &[(&str, f64)] = &[("angle", 0.0), ("hole", 0.0), ("count", 1.0), ("swirl", 0.0)];

/// Swaps the two halves of each blade of a fan.
fn fanned(angle: Expr, size: Expr, turn: Expr) -> Expr {
    let blade = PI * (size.squared() + EPSILON);
    angle + ((angle + turn) % blade).above(blade / 2.0).pick(-blade / 2.0, blade / 2.0)
}

/// Squeezes the angles so as to open `count` gaps, each `gap` wide.
pub fn with_wedges(angle: Expr, gap: Expr, count: Expr) -> Expr {
    angle * (1.0 - gap * count / TAU) + gap * (angle * (count / TAU) + 0.5).floor()
}

fn wedge(v: &Input, radius: Expr) -> Xy {
    let [gap, hole, count, swirl] = v.parameters();
    cis(with_wedges(v.phi() + swirl * radius, gap, count)) * (radius + hole)
}

/// How far round its square about the origin a point lies: from 0 at the corner below the positive
/// x axis, counter-clockwise to 8.
fn round_the_square(point: Xy) -> Expr {
    let on_edge = point / point.square_radius();
    let on_side = point.x.above(0.0).pick(1.0 + on_edge.y, 5.0 - on_edge.y);
    let on_lid = point.y.above(0.0).pick(3.0 - on_edge.x, 7.0 + on_edge.x);
    point.x.abs().above(point.y.abs()).pick(on_side, on_lid)
}

/// Turns a polygon within its own outline, and folds back the corners that then stick out.
fn lazy_jess(v: &Input) -> Xy {
    let [sides, spin, space, corner] = v.parameters();
    let sides = sides.round_ties_even().max(2.0);
    let is_polygon = sides.above(2.0);
    let half_corner = PI * (sides - 2.0) / (2.0 * sides);
    let angle = v.phi() + spin + TAU;
    let radius = v.r() * v.weight;
    let turned = cis(angle) * radius;
    let back = spin - turned.angle() - TAU * (corner.round_ties_even() - 1.0) / sides;
    let folded = cis(back) * is_polygon.pick(radius.abs() * v.weight, radius);
    let inside = outwardness(sides, half_corner, radius.abs(), angle).below(v.weight).pick_xy(turned, folded);
    let outside = v.point * (v.weight * (space / v.r() + 1.0));
    outwardness(sides, half_corner, v.r(), v.phi() + TAU).below(v.weight).pick_xy(inside, outside)
}

/// Below 1 inside the polygon. With two sides it is a strip.
fn outwardness(sides: Expr, half_corner: Expr, radius: Expr, angle: Expr) -> Expr {
    let edge = SQRT_2 * half_corner.sin() / (half_corner + (angle + PI / sides) % (TAU / sides)).sin();
    sides.above(2.0).pick(radius / edge, (radius * angle.cos()).abs())
}
