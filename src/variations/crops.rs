//! Variations that keep points within a shape.

use super::definition::{Definition, planar, with_weight};
use crate::formula::expr::{Expr, random};
use crate::formula::xy::xy;

pub const ALL: &[Definition] = &[
    planar(
        "crop",
        &[
            ("left", -1.0),
            ("top", -1.0),
            ("right", 1.0),
            ("bottom", 1.0),
            ("scatter_area", 0.0),
            ("zero", 0.0),
        ],
        |v| {
            let [left, top, right, bottom, scatter, zero] = v.parameters();
            let across = [left.min(right), left.max(right)];
            let down = [top.min(bottom), top.max(bottom)];
            let cropped = xy(held(v.x, across, scatter), held(v.y, down, scatter));
            let distance = beyond(v.x, across).max(beyond(v.y, down));
            let zeroed = distance.above(0.0).pick_xy(xy(0.0, 0.0), v.point);
            zero.above(0.5).pick_xy(zeroed, cropped)
        },
    ),
    with_weight(
        "circlecrop",
        &[("radius", 1.0), ("x", 0.0), ("y", 0.0), ("scatter_area", 0.0), ("zero", 1.0)],
        |v| {
            let [radius, x, y, scatter, zero] = v.parameters();
            let center = xy(x, y);
            let arm = v.point - center;
            let rim = random() * (scatter.clamp(-1.0, 1.0) / 2.0) + radius;
            let outside =
                zero.above(0.5).pick_xy(xy(0.0, 0.0), arm * (v.weight * rim / arm.length()) + center);
            arm.length().above(radius).pick_xy(outside, arm * v.weight + center)
        },
    ),
];

/// A value outside the range is put back, a random way in from the end that it passed.
fn held(value: Expr, [low, high]: [Expr; 2], scatter: Expr) -> Expr {
    let inward = random() * (scatter.clamp(-1.0, 1.0) * (high - low) / 2.0);
    value.below(low).pick(inward + low, value.above(high).pick(high - inward, value))
}

/// How far a value lies outside the range. It is negative inside.
fn beyond(value: Expr, [low, high]: [Expr; 2]) -> Expr {
    (low - value).max(value - high)
}
