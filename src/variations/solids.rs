//! Variations that map all of space: inversions, roots and lattices.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::complex::{TILING, any_side, tile_distance};
use super::conformal::{AFFINE_ROOT, before_root};
use super::definition::{Definition, Input, MapPoint, Parameters, random_below, random_sign, spatial};
use super::radial::signed_power;
use super::roots::any_root;
use crate::formula::expr::{Expr, random};
use crate::formula::xy::{Xy, cis, xy};

pub const ALL: &[Definition] = &[
    spatial("linearT3D", &[("powX", 1.0), ("powY", 1.0), ("powZ", 1.0)], |v| {
        let [x, y, z] = v.parameters();
        v.weighted(xy(signed_power(v.x, x), signed_power(v.y, y)), v.z.abs().pow(z) * v.z.sign())
    }),
    spatial("spherical3D_wf", &[("invert", 0.0), ("exponent", 2.0)], |v| {
        let [invert, power] = v.parameters();
        scaled(v, v.r2_in_space().pow(power / -2.0) * invert.abs().above(0.5).pick(-1.0, 1.0))
    }),
    // Its `z` is idle, and `x` stands in for it.
    spatial("sph3D", &[("x", 0.75), ("y", 1.0), ("z", 0.5)], |v| {
        let [x, y] = v.parameters();
        scaled(v, 1.0 / (v.point.scaled(xy(x, y)).length_squared() + (v.z * x).squared() + 1e-29))
    }),
    spatial("poincare3D", &[("r", 0.0), ("a", 0.0), ("b", 0.0)], |v| {
        let [distance, longitude, latitude] = v.parameters();
        let tilt = cis(latitude * FRAC_PI_2) * distance;
        hyperbolic_shift(v, cis(longitude * -FRAC_PI_2) * tilt.x, tilt.y, v.r2_in_space())
    }),
    // Fractorium does not square z here.
    spatial("hypertile3D", ONE_TILE, |v| to_tile(v, numbered_side(v), v.r2() + v.z)),
    spatial("hypertile3D_jw", ONE_TILE, |v| to_tile(v, numbered_side(v), v.r2_in_space())),
    spatial("hypertile3D1", TILING, |v| to_tile(v, any_side(v), v.r2_in_space())),
    spatial("hypertile3D2", TILING, |v| {
        let moved = to_tile(v, xy(1.0, 0.0), v.r2_in_space());
        v.at(moved.point.times(any_side(v).conjugate()), moved.z)
    }),
    spatial("julian3Dx", AFFINE_ROOT, |v| root(v, v.z)),
    spatial("julian3Dx_jw", AFFINE_ROOT, |v| root(v, v.x)),
    spatial("foci_3D", &[], |v| {
        let x = v.x.clamp(-40.0, 40.0);
        let height = v.z.is_nonzero().pick(v.z, v.phi());
        let factor = 1.0 / (x.cosh() - v.y.cos() * height.cos());
        v.weighted(xy(x.sinh(), v.y.sin()) * factor, height.sin() * factor)
    }),
    spatial("octagon", &[("x", 0.0), ("y", 0.0), ("z", 0.0)], |v| {
        let is_far = (v.weight / fourth_powers(v)).below(2.0);
        split(v, is_far.pick(1.0 / fourth_powers(v), 0.0), is_far.fails().flag())
    }),
    spatial("octagon_jw", &[("x", 0.0), ("y", 0.0), ("z", 0.0), ("mode", 1.0)], octagon),
    spatial("cubic3D", &[("xpand", 0.25), ("style", 0.0)], cubic),
    spatial("hexnix3D", &[("majp", 1.0), ("scale", 0.25), ("zlift", 0.0), ("3side", 0.667)], hexagonal),
];

const ONE_TILE: Parameters = &[("p", 3.0), ("q", 7.0), ("n", 0.0)];

fn scaled(v: &Input, factor: Expr) -> MapPoint {
    v.weighted(v.point * factor, v.z * factor)
}

/// The Möbius map of the unit ball that takes the origin to (`step`, `rise`). `squared` is the point's squared size.
fn hyperbolic_shift(v: &Input, step: Xy, rise: Expr, squared: Expr) -> MapPoint {
    let along = (v.point.dot(step) + v.z * rise) * 2.0 + 1.0;
    let length = step.length_squared() + rise.squared();
    let factor = 1.0 / (along + length * squared);
    let [own, added] = [(1.0 - length) * factor, (along + squared) * factor];
    v.weighted(v.point * own + step * added, v.z * own + rise * added)
}

fn numbered_side(v: &Input) -> Xy {
    let [sides, _, side] = v.parameters();
    cis(TAU * side / sides)
}

fn to_tile(v: &Input, side: Xy, squared: Expr) -> MapPoint {
    hyperbolic_shift(v, side.conjugate() * tile_distance(v), 0.0.into(), squared)
}

fn root(v: &Input, height: Expr) -> MapPoint {
    let [power, distance] = v.parameters();
    let height = height / power.abs();
    let factor = (v.r2() + height.squared()).pow((distance / power - 1.0) / 2.0);
    v.weighted(cis(any_root(before_root(v).angle(), power)) * (v.r() * factor), height * factor)
}

fn fourth_powers(v: &Input) -> Expr {
    v.point.map(Expr::squared).length_squared() + v.z.squared() * 2.0
}

/// The point times `factor`, plus `part` of the point with its octants pushed apart by the first three parameters.
fn split(v: &Input, factor: Expr, part: Expr) -> MapPoint {
    let [x, y, z] = v.parameters();
    let pushed = v.point + v.point.map(Expr::sign).scaled(xy(x, y));
    v.weighted(v.point * factor + pushed * part, v.z * factor + (v.z + v.z.sign() * z) * part)
}

/// An inversion by one of two measures of size. The mode says which serves near the origin, and which further out.
fn octagon(v: &Input) -> MapPoint {
    let mode = v.choice("mode");
    let round = fourth_powers(v);
    let sharp = v.x.abs() + v.y.abs() + (if mode > 1 { v.z.abs() } else { v.z }).sqrt() * 2.0;
    let (measure, near, far) = match mode {
        ..=0 => (round, 1.0 + 1.0 / sharp, 1.0 / round),
        1 => (round, 1.0 + 1.0 / sharp, 1.0 / round + v.weight.below(0.0).pick(1.0, 1.0 / sharp)),
        2 => (round, 1.0 + 1.0 / sharp, 1.0 + 1.0 / round),
        3 => (round, 1.0 / sharp, 1.0 / round),
        4 => (round, 1.0 / round, 1.0 / round),
        5 => (sharp, 1.0 / sharp, 1.0 / round),
        _ => (sharp, 1.0 + 1.0 / sharp, 1.0 + 1.0 / round),
    };
    let is_far = measure.above(v.weight / 2.0);
    split(v, is_far.pick(far, near), if mode == 1 { 1.0.into() } else { is_far.fails().flag() })
}

/// A small weight brings these lattices in gradually.
fn onset(v: &Input) -> Expr {
    v.weight.abs().above(0.5).pick(1.0, v.weight * 2.0)
}

/// A copy at each corner of a cube. It shrinks the sum so far along with the point.
fn cubic(v: &Input) -> MapPoint {
    let [spread, style] = v.parameters();
    let fill = spread.abs().above(1.0).pick(spread.sqrt(), spread) / 2.0;
    let style = style.clamp(-1.0, 1.0).toward(style, 0.25);
    let unstyled = Expr::from(1.0);
    let size = xy(v.x.atan2(v.z).cos(), v.y.atan2(v.z).sin()).map(|size| unstyled.toward(size, style));
    let size_z = unstyled.toward((size.x + size.y) / 2.0 * style.max(1.0), style);
    let axes = [(v.x, v.sum.point.x, size.x), (v.y, v.sum.point.y, size.y), (v.z, v.sum.z, size_z)];
    let [x, y, z] = axes.map(|(own, sum, size)| {
        (own * fill - sum * (1.0 - fill)) * size * onset(v) + random_sign() * (v.weight / 2.0)
    });
    v.at(xy(x, y), z)
}

/// A turned copy at each corner of a hexagon and of a triangle, in one plane or in two.
fn hexagonal(v: &Input) -> MapPoint {
    let [planes, scale, lift, triangle] = v.parameters();
    let smooth = onset(v);
    // The original takes six corners of the hexagon in a row as often as three of the triangle.
    let is_hexagon = random().below(2.0 / 3.0);
    let corner =
        cis(is_hexagon.pick(random_below(6.0.into()) / 6.0, random_below(3.0.into()) / 3.0 - 0.25) * TAU);
    let arm = (v.sum.point + v.point) * scale + xy(v.weight * is_hexagon.pick(1.0, triangle), 0.0);
    let side = random_sign();
    let own = v.z * scale * lift;
    let gap = (planes.abs() - 2.0).max(0.0) / 2.0;
    let z = match v.value("majp") {
        ..=-2.0 => (side * (own + gap) + (side - 1.0) * v.sum.z) * smooth,
        ..-1.0 => (side - 1.0) * v.sum.z * (planes.abs() - 1.0),
        _ => (own + side * gap) * smooth,
    };
    v.at((arm.times(corner) - v.sum.point) * smooth, z)
}
