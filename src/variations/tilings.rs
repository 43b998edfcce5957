//! Variations that lay a pattern of tiles over the plane.

use std::f64::consts::{FRAC_PI_2, PI};

use super::definition::{Definition, Input, MapPoint, Parameters, planar, random_in_square, spatial};
use super::roots::any_root;
use crate::formula::expr::{Expr, random};
use crate::formula::table::PlaneTable;
use crate::formula::xy::{Xy, cis, xy};

pub const ALL: &[Definition] = &[
    spatial("Truchet", TRUCHET, truchet),
    planar(
        "xtrb",
        &[("power", 2.0), ("dist", 1.0), ("radius", 1.0), ("width", 0.5), ("a", 1.0), ("b", 1.0)],
        |v| {
            let [power, distance] = v.parameters();
            let point = in_triangles(v);
            cis(any_root(point.angle(), power))
                * (point.length_squared().pow(distance / (2.0 * power)) * v.weight)
        },
    ),
    spatial("cut_tileillusion", &[("time", 0.0), ("mode", 1.0), ("zoom", 15.0), ("invert", 0.0)], cafe_wall),
];

#[rustfmt::skip]
const TRUCHET: Parameters = &[
    ("extended", 0.0), ("exponent", 2.0), ("arc_width", 0.5), ("rotation", 0.0), ("size", 1.0), ("seed", 50.0),
    ("direct_color", 0.0),
];
/// Truchet's tiles repeat beyond these many on either side of the origin.
const MOST_TILES: i32 = 32;

/// Keeps the points on two arcs about opposite corners of each tile, and sends the others to the origin.
fn truchet(v: &Input) -> MapPoint {
    let [_, power, width, rotation, size] = v.parameters();
    let [is_extended, seed] = [v.value("extended"), v.value("seed").abs()];
    let mirrors =
        PlaneTable::new(MOST_TILES, |x, y| f64::from(is_tile_mirrored(x, y, seed, is_extended > 0.5)));
    let power = power.clamp(0.001, 2.0);
    let half_width = (Expr::from(2.0).pow(1.0 / power) - 1.0) * width.clamp(0.001, 1.0) / 2.0;
    let within = (v.point * ((rotation.cos() + rotation.sin()) / v.weight)).map(Expr::fract);
    let across = (within.x - mirrors.at(v.point.map(|value| (value + 0.5).floor()))).abs();
    let [near, far] = [xy(across, within.y), xy(1.0 - across, 1.0 - within.y)]
        .map(|arm| (arm.x.pow(power) + arm.y.pow(power)).pow(1.0 / power));
    let [on_near, on_far] = [near, far].map(|radius| (radius - 0.5).abs().below(half_width));
    let point =
        (within + v.point.map(Expr::floor)) * ((on_near.flag() + on_far.flag()) * size.clamp(0.001, 10.0));
    let color = on_far.pick((1.0 - far).clamp(0.0, 1.0), on_near.pick(near.min(1.0), v.color));
    v.at(point, v.flat_z).colored(if v.choice("direct_color") == 1 { color } else { v.color })
}

/// By one step of a congruential generator, or in an extended pattern by many.
fn is_tile_mirrored(x: f64, y: f64, seed: f64, is_extended: bool) -> bool {
    if seed == 0.0 || seed == 1.0 {
        return (seed == 1.0) != is_extended;
    }
    if !is_extended {
        let scale = (1.5 * seed).sqrt() / (2.0 * seed);
        let start = (scale * (x + y + scale * x * y) + seed) * scale / 2.0;
        return (start * 32_747.0 + 12_345.0) % 65_535.0 % 2.0 >= 1.0;
    }
    let steps = (x + y + x * y).abs().min(1000.0);
    let mut state = (seed + steps).min(1e12) as u64;
    for _ in 0..steps as u32 {
        state = (state * 32_747 + 12_345) % 65_535;
    }
    state.is_multiple_of(2)
}

/// `boarders` on a lattice of triangles, which have the angles `a` and `b` and an inner circle of this `radius`.
fn in_triangles(v: &Input) -> Xy {
    let [_, _, radius, width, second, third] = v.parameters();
    let angles = [PI - second - third - 0.094, second + 0.047, third + 0.047];
    let [first, second, third] = angles.map(|angle| (angle / 2.0).tan());
    let sides = [second + third, first + third, first + second];
    let heights = sides.map(|side| radius * (sides[0] + sides[1] + sides[2]) / side);
    let normal = cis(angles[2] - FRAC_PI_2);
    // A point's distances from two sides, in heights, tell the parallelogram that it is in.
    let place = xy((v.y + radius) / heights[0], (v.point.dot(normal) + radius) / heights[1]);
    let corner = place.map(Expr::floor);
    let within = place - corner;
    let is_upper = (within.x + within.y).above(1.0);
    let within = is_upper.pick_xy(xy(1.0, 1.0) - within, within);
    let distances = [within.x * heights[0], within.y * heights[1], (1.0 - within.x - within.y) * heights[2]];
    let moved = toward_sides(distances, heights, width);
    let place = corner + is_upper.pick_xy(xy(1.0, 1.0) - moved, moved);
    let y = place.x * heights[0] - radius;
    xy((place.y * heights[1] - radius - y * normal.y) / normal.x, y)
}

/// Shrinks a triangle toward the point's nearest corner, or else puts the point on a border. It takes the `distances`
/// from the three sides, and gives those from the first two in `heights`.
fn toward_sides(distances: [Expr; 3], heights: [Expr; 3], width: Expr) -> Xy {
    let [a, b, c] = distances;
    let [least, most] = [a.min(b).min(c), a.max(b).max(c)];
    let ratio = least / a.min(b).max(a.max(b).min(c));
    let is_least = distances.map(|distance| distance.above(least).fails());
    let across =
        [(1, 2), (0, 2), (0, 1)].map(|(one, other)| 1.0 / (1.0 / heights[one] + 1.0 / heights[other]));
    let across = is_least[0].pick(across[0], is_least[1].pick(across[1], across[2]));
    let is_on_border = random().below(1.0 - width.squared());
    let moved: [Expr; 3] = std::array::from_fn(|side| {
        let border = is_least[side].pick(ratio * heights[side], (3.0 - ratio) * across) / 3.0;
        let distance = is_on_border.pick(distances[side].toward(border, width), distances[side] * width);
        distances[side].below(most).pick(distance / heights[side], 0.0)
    });
    let rest = 1.0 - moved[0] - moved[1] - moved[2];
    xy(a.below(most).pick(moved[0], rest), b.below(most).pick(moved[1], rest))
}

/// Hides all but the light tiles of a wall whose rows differ a little in height.
fn cafe_wall(v: &Input) -> MapPoint {
    let [shift, _, zoom] = v.parameters();
    let point = if v.choice("mode") == 0 { v.point } else { random_in_square() };
    let level = rows_below(point.y * zoom);
    let row = level.floor();
    let column = point.x * zoom / (height_of(row + 1.0) - height_of(row)) + row.is_odd().pick(shift, -shift);
    let is_light = level.fract().above(0.05).and((column.floor() + row).is_odd());
    let is_hidden = if v.choice("invert") == 0 { is_light.fails() } else { is_light };
    v.at(v.alone(point * is_hidden.pick(0.0, v.weight)), v.flat_z).hidden_if(is_hidden)
}

fn rows_below(height: Expr) -> Expr {
    height + (height * 1.6).sin() * 0.1
}

/// The inverse of [`rows_below`], by Newton's method.
fn height_of(rows: Expr) -> Expr {
    let mut height = rows;
    for _ in 0..2 {
        height = height - (rows_below(height) - rows) / ((height * 1.6).cos() * 0.16 + 1.0);
    }
    height
}
