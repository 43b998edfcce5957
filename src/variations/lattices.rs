//! Variations that cut the plane into cells or strips, and move each.

use std::f64::consts::PI;

use super::definition::{Definition, Input, Parameters, Stage, planar, spatial, with_weight};
use crate::formula::expr::{Expr, random};
use crate::formula::xy::{Xy, cis, xy};

pub const ALL: &[Definition] = &[
    planar("rectangles", &[("x", 1.0), ("y", 1.0)], |v| {
        let [width, height] = v.parameters();
        xy(mirrored(v.x, width), mirrored(v.y, height))
    }),
    planar("boarders", &[], |v| boarders(v.point, [0.5; 3].map(Expr::from))),
    planar("boarders2", &[("c", 0.5), ("left", 0.5), ("right", 0.5)], |v| {
        boarders(v.point, v.parameters().map(Expr::abs))
    }),
    planar("cell", &[("size", 1.0)], |v| {
        let [size] = v.parameters();
        v.point.map(|value| interleaved(value, size)).conjugate()
    }),
    planar("modulus", &[("x", 0.0), ("y", 0.0)], |v| {
        let [width, height] = v.parameters();
        xy(wrapped(v.x, width), wrapped(v.y, height))
    }),
    planar("stripes", &[("space", 0.0), ("warp", 0.0)], |v| {
        let [space, warp] = v.parameters();
        let within = v.x - (v.x + 0.5).floor();
        xy(v.x + within * -space, v.y + warp * within.squared())
    }),
    planar("separation", &[("x", 0.0), ("y", 0.0), ("xinside", 0.0), ("yinside", 0.0)], |v| {
        let [x, y, inside_x, inside_y] = v.parameters();
        xy(parted(v.x, x, inside_x), parted(v.y, y, inside_y))
    }),
    planar("split", &[("xsize", 0.0), ("ysize", 0.0)], |v| {
        let [size_x, size_y] = v.parameters();
        xy(flipped(v.x, v.y, size_y), flipped(v.y, v.x, size_x))
    }),
    planar("splits", &[("x", 0.0), ("y", 0.0)], |v| {
        let [x, y] = v.parameters();
        xy(pushed_out(v.x, x), pushed_out(v.y, y))
    }),
    planar("splits_jw", SHEARED_SPLITS, |v| {
        let [x, y, left, right, up, down] = v.parameters();
        let shear = xy(v.y.below(0.0).pick(-down, up), v.x.below(0.0).pick(-left, right));
        xy(pushed_out(v.x, x), pushed_out(v.y, y)) + shear
    }),
    spatial("splits3D", &[("x", 0.1), ("y", 0.3), ("z", 0.2)], |v| {
        let [x, y, z] = v.parameters();
        v.weighted(xy(pushed_out(v.x, x), pushed_out(v.y, y)), pushed_out(v.z, z))
    }),
    planar("bwraps", BUBBLES, |v| bubble_wrap(v, 1.0.into())),
    // These two weight only the points within a bubble.
    spatial("pre_bwraps", BUBBLES, |v| v.at(bubble_wrap(v, v.weight), v.z)).at_stage(Stage::Pre),
    spatial("post_bwraps", BUBBLES, |v| v.at(bubble_wrap(v, v.weight), v.z)).at_stage(Stage::Post),
    // JWildfire's version, whose gain does not depend on the cell's size.
    planar("bwraps7", BUBBLES, |v| wrapped_with_gain(v, 1.0.into(), |gain, _| gain.squared())),
    planar("bwraps_jw", BUBBLES, |v| {
        let [size] = v.parameters();
        wrapped_with_gain(v, 1.0.into(), |gain, _| gain.squared() / size)
    }),
    planar("checks", CHECKS, |v| checks(v, 1.0)),
    planar("checks_jw", CHECKS, |v| checks(v, 0.0)),
    planar("shredlin", SHREDS, shredded),
    with_weight("shredlin_jw", SHREDS, |v| v.alone(shredded(v) * v.weight)),
    planar("gnarly", &[("cellsize", 1.0), ("twist", 1.0)], |v| {
        let [size, twist] = v.parameters();
        let center = v.point.map(|value| ((value / size).floor() + 0.5) * size);
        let within = v.point - center;
        let outwardness = within.length_squared() / (size / 2.0).squared();
        outwardness.below(1.0).pick_xy(center + within.turned(outwardness.ln() * -twist), v.point)
    }),
];

const BUBBLES: &[(&str, f64)] =
    &[("cellsize", 1.0), ("space", 0.0), ("gain", 1.0), ("inner_twist", 0.0), ("outer_twist", 0.0)];

const SHEARED_SPLITS: Parameters =
    &[("x", 0.4), ("y", 0.6), ("lshear", 0.0), ("rshear", 0.0), ("ushear", 0.0), ("dshear", 0.0)];
const CHECKS: &[(&str, f64)] = &[("x", 0.5), ("y", 0.5), ("size", 0.5), ("rnd", 0.0)];
const SHREDS: &[(&str, f64)] = &[("xdistance", 1.0), ("xwidth", 0.5), ("ydistance", 1.0), ("ywidth", 0.5)];

/// Moves the two colours of a chessboard opposite ways. The squares whose sum has this `parity` go back.
fn checks(v: &Input, parity: f64) -> Xy {
    let [x, y, size, scatter] = v.parameters();
    let square = v.point.map(|value| (value / (size + 1e-8)).round_ties_even());
    let step = random() * scatter;
    v.point + (square.x + square.y + parity).is_odd().pick_xy(xy(x, y + step), xy(step - x, -y))
}

/// Narrows each strip about its own middle.
fn shredded(v: &Input) -> Xy {
    let [distance_x, width_x, distance_y, width_y] = v.parameters();
    xy(narrowed(v.x, distance_x, width_x), narrowed(v.y, distance_y, width_y))
}

fn narrowed(value: Expr, distance: Expr, width: Expr) -> Expr {
    let strips = value / distance;
    let middle = strips.trunc() + value.sign() * 0.5;
    middle.toward(strips, width.clamp(-1.0, 1.0)) * distance
}

/// Mirrors each cell within itself. A `size` of 0 changes nothing.
fn mirrored(value: Expr, size: Expr) -> Expr {
    size.abs().above(0.0).pick((value / size).floor() * (2.0 * size) + size - value, value)
}

/// Moves the cells from 0 up to the even places, and those below 0 to the odd ones.
fn interleaved(value: Expr, size: Expr) -> Expr {
    let cell = (value / size).floor();
    // flam3 numbers cells in 32 bits. Their overflow decides how soon an escaping point starts again.
    let limit = -f64::from(i32::MIN);
    let cell = cell.abs().below(limit).pick(cell, -limit);
    let place = cell.below(0.0).pick(cell * -2.0 - 1.0, cell * 2.0);
    let place = place.below(limit).pick(place, place - 2.0 * limit);
    value + (place - cell) * size
}

/// Into the range from -`half` to `half`.
pub fn wrapped(value: Expr, half: Expr) -> Expr {
    let from_below = value.below(-half).pick(half - (half - value) % (2.0 * half), value);
    value.above(half).pick((value + half) % (2.0 * half) - half, from_below)
}

fn parted(value: Expr, gap: Expr, inside: Expr) -> Expr {
    xy(value, gap).length() * value.above(0.0).pick(1.0, -1.0) + value * -inside
}

/// Negates `value` in every other strip of the coordinate `by`.
fn flipped(value: Expr, by: Expr, size: Expr) -> Expr {
    (PI * size * by).cos().below(0.0).pick(-value, value)
}

fn pushed_out(value: Expr, gap: Expr) -> Expr {
    value + value.below(0.0).pick(-gap, gap)
}

/// Shrinks each unit cell by `scale`, and pushes some of its points out into a border round it.
fn boarders(point: Xy, [scale, push, border_fraction]: [Expr; 3]) -> Xy {
    let center = point.map(Expr::round_ties_even);
    let within = point - center;
    let outward =
        random().below(scale * (1.0 + border_fraction)).pick(scale * push / within.square_radius(), 0.0);
    center + within * (outward + scale)
}

/// With the gain of Apophysis 7X.
fn bubble_wrap(v: &Input, weight: Expr) -> Xy {
    wrapped_with_gain(v, weight, |gain, radius| gain.squared() / (radius + 1e-6))
}

/// Puts a twisted bubble into each cell. `strength` gets the gain and the bubble's radius.
fn wrapped_with_gain(v: &Input, weight: Expr, strength: impl Fn(Expr, Expr) -> Expr) -> Xy {
    let [size, space, gain, inner_twist, outer_twist] = v.parameters();
    let radius = size / (2.0 * (1.0 + space.squared()));
    let gain = strength(gain, radius) + 1e-6;
    let rim = gain * radius;
    let fullest = rim.above(2.0).pick(1.0, rim / (1.0 + rim.squared() / 4.0));
    let center = v.point.map(|value| ((value / size).floor() + 0.5) * size);
    let within = v.point - center;
    let bulged = within * (rim / fullest / (within.length_squared() * (gain.squared() / 4.0) + 1.0));
    let twist = inner_twist + (outer_twist - inner_twist) / radius.squared() * bulged.length_squared();
    let inside = (center + bulged.times(cis(twist).conjugate())) * weight;
    within.length_squared().below(radius.squared()).pick_xy(inside, v.point)
}
