//! Variations of *direct colour*, which take a point's colour from its place, or its height from its colour.

use super::definition::{DEGREE, Definition, EPSILON, Input, MapPoint, Parameters, spatial};
use super::lattices::wrapped;
use crate::formula::expr::{Expr, random};
use crate::formula::xy::{cis, xy};

pub const ALL: &[Definition] = &[
    spatial("dc_linear", &[("offset", 0.0), ("angle", 0.0), ("scale", 1.0)], |v| {
        let [offset, angle, scale] = v.parameters();
        let moved = v.flat(v.point);
        let along = ((moved.point + v.held.point).dot(cis(angle)) + offset) / or_tiny(scale);
        moved.colored(((along + 1.0) / 2.0).abs().fract())
    }),
    spatial("dc_bubble", &[("centerx", 0.0), ("centery", 0.0), ("scale", 1.0), ("invert", 1.0)], |v| {
        let [x, y, scale, inverts] = v.parameters();
        let factor = v.weight / (v.r2() * 0.25 + 1.0);
        let arm = v.point * factor + v.held.point + xy(x, y);
        let color = (arm.length_squared() / or_tiny(scale)).abs().fract();
        let divisor = inverts.below(1.0).pick(v.r2() * 0.25 + 1.0, factor);
        v.at(v.point * factor, (2.0 / divisor - 1.0) * v.weight).colored(color)
    }),
    spatial(
        "dc_ztransl",
        &[("x0", 0.0), ("x1", 1.0), ("factor", 1.0), ("overwrite", 1.0), ("clamp", 0.0)],
        |v| {
            let [first, second, factor, overwrites, clamps] = v.parameters();
            let height = (v.color - first.min(second)) * (factor / ((second - first).abs() + EPSILON));
            let height = clamps.above(0.5).pick(height.clamp(0.0, 1.0), height);
            v.weighted(v.point, height * overwrites.above(0.5).pick(1.0, v.z))
        },
    ),
    spatial("colorscale_wf", COLOR_SCALE, |v| {
        let [x, y, z, offset, resets, has_sides] = v.parameters();
        let height = v.color * (z * v.weight) + offset;
        let added = height * has_sides.above(0.0).pick(random(), 1.0);
        v.at(v.point.scaled(xy(x, y)) * v.weight, resets.above(0.0).pick(height - v.sum.z, added))
    }),
    spatial("dc_dmodulus", TWO_SQUARES, two_squares),
];

const COLOR_SCALE: Parameters = &[
    ("scale_x", 0.0),
    ("scale_y", 0.0),
    ("scale_z", 0.5),
    ("offset_z", 0.0),
    ("reset_z", 0.0),
    ("sides", 0.0),
];
#[rustfmt::skip]
const TWO_SQUARES: Parameters = &[
    ("x", 2.0), ("y", 2.0), ("angle", 45.0), ("shiftx", 0.0), ("shifty", 0.0),
    ("color1", 0.0), ("color2", 1.0), ("speed1", 0.0), ("speed2", 0.0), ("square", 1.0),
];

fn or_tiny(scale: Expr) -> Expr {
    scale.is_nonzero().pick(scale, 1e-5)
}

/// Wraps the point into a box, and puts that on one of the two legs of a right triangle, as in Pythagoras's tiling.
/// Each leg draws a colour of the variation's own toward itself.
fn two_squares(v: &Input) -> MapPoint {
    let [x, y, degrees, shift_x, shift_y, first_color, second_color, first_hold, second_hold, wraps] =
        v.parameters();
    let turn = cis(degrees * DEGREE);
    let point = xy(wrapped(v.x, x), wrapped(v.y, y));
    let is_first = random().below(turn.x.squared());
    let first = point.times(turn.conjugate()) * turn.x + xy(x, -y);
    let second = point.times(turn.conjugate()) * turn.y;
    let moved = is_first.pick_xy(first, second) + xy(shift_x, shift_y);
    let color = v.memory.recall(|[color]| {
        let hold = is_first.pick(first_hold, second_hold);
        let color = color.toward(is_first.pick(first_color, second_color), (1.0 - hold) / 2.0);
        ([color], color)
    });
    let point = wraps.above(0.5).pick_xy(xy(wrapped(moved.x, x), wrapped(moved.y, y)), moved);
    // In f32 a colour that nears 1 would reach it, and wrap round.
    v.flat(point).colored((color * (1.0 - 1e-6)) % 1.0)
}
