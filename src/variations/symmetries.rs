//! Variations that copy, mirror or move the whole picture.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_3, FRAC_PI_4, PI, SQRT_2, TAU};

use super::definition::{
    DEGREE, Definition, Input, MapPoint, Parameters, Stage, planar, random_below, random_sign, spatial,
    with_weight,
};
use crate::formula::expr::{Expr, random};
use crate::formula::xy::{Xy, xy};

pub const ALL: &[Definition] = &[
    planar("bi_linear", &[], |v| v.point.swapped()),
    planar("flipy", &[], |v| v.x.above(0.0).pick_xy(v.point.conjugate(), v.point)),
    planar("shift", &[("x", 0.0), ("y", 0.0), ("angle", 0.0)], |v| {
        let [x, y, angle] = v.parameters();
        v.point + xy(x, y).turned(angle * DEGREE).conjugate()
    }),
    spatial("mirror_x", &[], |v| v.at(v.alone(xy(v.x * random_sign(), v.y)), v.z - v.sum.z)),
    spatial("post_axis_symmetry_wf", AXIS, about_axis).at_stage(Stage::Post),
    spatial(
        "post_point_symmetry_wf",
        &[("centre_x", 0.25), ("centre_y", 0.5), ("order", 3.0), ("colorshift", 0.0)],
        |v| {
            let [x, y, order, color_step] = v.parameters();
            let order = order.round_ties_even().max(1.0);
            let copy = random_below(order);
            let point = ((v.point - xy(x, y)) * v.weight).turned(copy * (-TAU / order)) + xy(x, y);
            v.at(point, v.z)
                .colored(color_step.is_nonzero().pick((v.color + copy * color_step) % 1.0, v.color))
        },
    )
    .at_stage(Stage::Post),
    with_weight("Kaleidoscope", KALEIDOSCOPE, |v| kaleidoscope(v, FRAC_PI_4)),
    // JWildfire takes the 45 degrees for radians.
    with_weight("Kaleidoscope_jw", KALEIDOSCOPE, |v| kaleidoscope(v, 45.0)),
    planar("sym_ng12", &[("space", 0.0), ("spacex", 0.0), ("spacey", 0.0)], |v| {
        // Each of the square's eight symmetries moves its copy along the diagonal that it sends (1, 1) to.
        let [space, x, y] = v.parameters();
        let point = v.point + xy(space, space);
        let either_way = random().below(0.5).pick_xy(point, point.swapped());
        (either_way + xy(x, y)).scaled(xy(random_sign(), random_sign()))
    }),
    planar("sym_ng15", &[("radius", 0.0), ("stepx", 0.0), ("stepy", 0.0)], |v| {
        // The six symmetries of a triangle, about two centres.
        let [radius, x, y] = v.parameters();
        let point = v.point.map(|value| value + radius.abs() / SQRT_2).scaled(xy(1.0, random_sign()));
        point.turned(random_below(3.0.into()) * (2.0 * FRAC_PI_3) - FRAC_PI_2)
            + xy(x, y) * (random_sign() / 2.0)
    }),
    planar("tile_log", &[("spread", 1.0)], in_any_tile),
    spatial("tile_log_jw", &[("spread", 1.0)], |v| v.weighted(in_any_tile(v), v.z)),
    planar("tile_hlp", &[("width", 1.0)], |v| {
        // The further out a point is, the likelier it moves one tile toward the middle.
        let [width] = v.parameters();
        let tiles = v.x / width;
        let moves = ((tiles - tiles.trunc().abs()) * PI).cos().below(random() * 2.0 - 1.0);
        xy(v.x - moves.pick(tiles.sign() * width, 0.0), v.y)
    }),
];

const KALEIDOSCOPE: Parameters = &[("pull", 0.0), ("rotate", 1.0), ("line_up", 1.0), ("x", 0.0), ("y", 0.0)];
#[rustfmt::skip]
const AXIS: Parameters = &[
    ("axis", 0.0), ("centre_x", 0.25), ("centre_y", 0.5), ("centre_z", 0.5), ("rotation", 30.0),
    ("x1colorshift", 0.0), ("y1colorshift", 0.0), ("z1colorshift", 0.0),
    ("x2colorshift", 0.0), ("y2colorshift", 0.0), ("z2colorshift", 0.0),
];

/// It has no use for its weight.
fn kaleidoscope(v: &Input, angle: f64) -> Xy {
    let [pull, rotate, line_up, x, y] = v.parameters();
    let turned = v.point.times(xy(rotate * angle.cos(), angle.sin()));
    turned + xy(line_up + x, v.y.above(0.0).pick(pull + line_up + y, -pull - line_up))
}

/// Two mirror images along one axis, the weight apart, and turned away from each other.
fn about_axis(v: &Input) -> MapPoint {
    let [_, x, y, z, degrees, color_steps @ ..]: [Expr; 11] = v.parameters();
    let axis = v.choice("axis").clamp(0, 2) as usize;
    let side = random_sign();
    let turn = xy((degrees * DEGREE).cos(), side * -(degrees * DEGREE).sin());
    let [arm_x, arm_y, arm_z] = [v.x - x, v.y - y, v.z - z];
    let [out_x, out_y, out_z] = [arm_x, arm_y, arm_z].map(|arm| (arm + v.weight / 2.0) * side);
    let moved = match axis {
        0 => v.at(xy(out_x, arm_y).times(turn) + xy(x, y), v.z),
        1 => v.at(xy(arm_x, out_y).times(turn) + xy(x, y), v.z),
        _ => {
            let turned = xy(arm_x, out_z).times(turn);
            // JWildfire puts a turned copy at the height of the centre's y.
            v.at(xy(turned.x + x, v.y), turned.y + degrees.is_nonzero().pick(y, z))
        }
    };
    let [first, second] = [color_steps[axis], color_steps[axis + 3]];
    let recolored = (v.color + side.above(0.0).pick(first, second)) % 1.0;
    moved.colored(first.is_nonzero().or(second.is_nonzero()).pick(recolored, v.color))
}

fn in_any_tile(v: &Input) -> Xy {
    let [spread] = v.parameters();
    v.point + xy(((1.0 - random()).ln() * spread * random_sign()).round_ties_even(), 0.0)
}
