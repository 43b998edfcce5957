//! Variations that keep points within a shape.

use std::f64::consts::{PI, TAU};

use super::definition::{Definition, Input, MapPoint, Parameters, Stage, planar, spatial, with_weight};
use super::polygons::{Rounding, polygon_radius};
use crate::formula::expr::{Condition, Expr, random};
use crate::formula::xy::{Xy, cis, xy};

pub const ALL: &[Definition] = &[
    planar("crop", BOX, |v| in_box(v).0),
    spatial("crop_jw", BOX, |v| {
        let (point, is_lost) = in_box(v);
        v.at(v.alone(point * v.weight), v.flat_z).hidden_if(is_lost)
    }),
    with_weight("circlecrop", CIRCLE, |v| in_circle(v).0),
    spatial("circlecrop_jw", CIRCLE, |v| {
        let (point, is_lost) = in_circle(v);
        v.at(is_lost.pick_xy(v.alone(point), point), v.flat_z).hidden_if(is_lost)
    }),
    planar("bcircle", &[("scale", 1.0), ("borderwidth", 0.0)], |v| {
        let [scale, border] = v.parameters();
        let point = v.point * scale;
        let rim = border.is_nonzero().pick(random() * (0.2 * border.abs()) + 1.0, 0.0);
        point * point.length().above(1.0).pick(rim / point.length(), 1.0)
    }),
    planar("cropn", &[("power", 5.0), ("radius", 1.0), ("scatterdist", 0.0), ("zero", 0.0)], |v| {
        let [sides, radius, scatter, zero] = v.parameters();
        let edge = radius * polygon_radius(v.phi(), sides.abs().max(2.0), Rounding::NONE);
        let moved = v.direction() * zero.above(0.5).pick(0.0, edge + random() * (scatter / 2.0));
        ((v.r() - edge) * sides).above(0.0).pick_xy(moved, v.point)
    }),
    spatial("post_smartcrop", SMART, smart_crop).at_stage(Stage::Post),
];

const BOX: Parameters =
    &[("left", -1.0), ("top", -1.0), ("right", 1.0), ("bottom", 1.0), ("scatter_area", 0.0), ("zero", 0.0)];
const CIRCLE: Parameters = &[("radius", 1.0), ("x", 0.0), ("y", 0.0), ("scatter_area", 0.0), ("zero", 1.0)];
#[rustfmt::skip]
const SMART: Parameters = &[
    ("power", 4.0), ("radius", 1.0), ("roundstr", 0.0), ("roundwidth", 1.0), ("distortion", 1.0), ("edge", 0.0),
    ("scatter", 0.0), ("offset", 0.0), ("rotation", 0.0), ("cropmode", 1.0), ("static", 1.0),
];

/// The point, and whether it was outside and is sent to the origin.
fn in_box(v: &Input) -> (Xy, Condition) {
    let [left, top, right, bottom, scatter, zero] = v.parameters();
    let across = [left.min(right), left.max(right)];
    let down = [top.min(bottom), top.max(bottom)];
    let cropped = xy(held(v.x, across, scatter), held(v.y, down, scatter));
    let distance = beyond(v.x, across).max(beyond(v.y, down));
    let zeroed = distance.above(0.0).pick_xy(xy(0.0, 0.0), v.point);
    (zero.above(0.5).pick_xy(zeroed, cropped), zero.above(0.5).and(distance.above(0.0)))
}

/// As [`in_box`], with the weight.
fn in_circle(v: &Input) -> (Xy, Condition) {
    let [radius, x, y, scatter, zero] = v.parameters();
    let center = xy(x, y);
    let arm = v.point - center;
    let rim = random() * (scatter.clamp(-1.0, 1.0) / 2.0) + radius;
    let outside = zero.above(0.5).pick_xy(xy(0.0, 0.0), arm * (v.weight * rim / arm.length()) + center);
    let is_outside = arm.length().above(radius);
    (is_outside.pick_xy(outside, arm * v.weight + center), zero.above(0.5).and(is_outside))
}

/// A value outside the range is put back, a random way in from the end that it passed.
fn held(value: Expr, [low, high]: [Expr; 2], scatter: Expr) -> Expr {
    let inward = random() * (scatter.clamp(-1.0, 1.0) * (high - low) / 2.0);
    value.below(low).pick(inward + low, value.above(high).pick(high - inward, value))
}

/// How far a value lies outside the range. It is negative inside.
fn beyond(value: Expr, [low, high]: [Expr; 2]) -> Expr {
    (low - value).max(value - high)
}

/// Crops to a polygon, or with a power below 2 to a sector. A point that is cut off goes to the origin in `cropmode` 0,
/// to the edge in 1, and in 2 to the last point that was kept. `static` says which point is judged, and whether the
/// result replaces the map's own or is added to it.
fn smart_crop(v: &Input) -> MapPoint {
    let role = v.choice("static");
    let own = v.at(v.point, v.z);
    let judged = if role > 1 { own } else { v.start };
    let (is_cut, moved) = if v.values[0].abs() < 2.0 {
        cut_to_sector(v, judged.point)
    } else {
        cut_to_polygon(v, judged.point)
    };
    let source = if role == 3 { v.start } else { judged };
    let kept = v.weighted(source.point, source.z);
    let mut cut = v.weighted(moved, if v.choice("cropmode") == 0 { 0.0.into() } else { judged.z });
    if v.choice("cropmode") == 2 {
        cut = v.memory.recall(|[x, y, z, color]| {
            // The colour is kept from 1 up, so that 0 can say that no point has been kept yet.
            let new = [(x, kept.point.x), (y, kept.point.y), (z, kept.z), (color, v.color + 1.0)];
            let last = v.at(xy(x, y), z).colored(color - 1.0);
            (new.map(|(old, new)| is_cut.pick(old, new)), either(color.is_nonzero(), last, cut))
        });
    }
    let cut = if role > 1 || role == -1 { cut } else { cut.at(cut.point + v.point, cut.z + v.z) };
    let kept = if role > 0 { kept } else { kept.at(kept.point + v.point, kept.z + v.z) };
    either(is_cut, cut, kept)
}

fn either(condition: Condition, first: MapPoint, second: MapPoint) -> MapPoint {
    let chosen = first.at(condition.pick_xy(first.point, second.point), condition.pick(first.z, second.z));
    if first.color == second.color {
        chosen
    } else {
        chosen.colored(condition.pick(first.color, second.color))
    }
}

/// Whether a point at this `excess` beyond the edge is cut off. A negative power or radius keeps the outside.
fn is_cut_off(v: &Input, excess: Expr) -> Condition {
    let [power, radius] = v.parameters();
    (excess * (power.above(0.0).pick(1.0, -1.0) * radius.above(0.0).pick(1.0, -1.0))).above(0.0)
}

/// Whether `point` is cut off, and where it then goes.
fn cut_to_sector(v: &Input, point: Xy) -> (Condition, Xy) {
    let [power, _, _, _, _, fraying, scatter, offset] = v.parameters();
    let opening = power.abs() * PI;
    let fray = (random() - 0.5) * fraying;
    let angle = (point.angle() / TAU + fray).fract() * TAU;
    let outward = (random() * scatter + offset + fray) * PI;
    let moved = cis(random().below(0.5).pick(opening + outward, -outward)) * point.length();
    (is_cut_off(v, angle - opening), moved)
}

fn cut_to_polygon(v: &Input, point: Xy) -> (Condition, Xy) {
    let [power, radius, strength, width, distortion, fraying, scatter, offset, rotation] = v.parameters();
    let sides = power.abs();
    let shape = polygon_radius(point.angle(), sides, Rounding { strength, width }).pow(distortion);
    let edge = shape * (radius.abs() + (random() - 0.5) * fraying);
    let distance = match v.choice("cropmode") {
        -1 => point.length(),
        0 => 0.0.into(),
        _ => edge + shape * (random() * scatter + offset),
    };
    (is_cut_off(v, point.length() - edge), cis(point.angle() + rotation * TAU / sides) * distance)
}
