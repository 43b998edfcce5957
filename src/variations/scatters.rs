//! The plugins that scatter a point at random.

use std::f64::consts::PI;

use super::definition::{
    DEGREE, Definition, EPSILON, Input, MapPoint, Parameters, Stage, any_direction, gaussian, planar,
    random_below, random_in_square, spatial, with_weight,
};
use super::polygons::random_in_star;
use crate::formula::expr::{Expr, random};
use crate::formula::xy::{Xy, cis, xy};

pub const ALL: &[Definition] = &[
    planar("blur_square", &[], |_| random_in_square() * 2.0).blur(),
    with_weight("gaussian", &[], |v| v.point + any_direction() * (gaussian() * v.weight)),
    planar("pre_blur_jw", &[], |_| any_direction() * (gaussian() + random() + random() - 1.0))
        .blur()
        .at_stage(Stage::Pre),
    planar("blur_linear", &[("length", 0.0), ("angle", 0.0)], |v| {
        let [length, angle] = v.parameters();
        v.point + cis(angle) * length * random()
    }),
    planar("blur_zoom_fr", &[("length", 0.0), ("x", 0.0), ("y", 0.0)], |v| {
        let [length, x, y] = v.parameters();
        (v.point - xy(x, -y)) * (length * random() + 1.0) + xy(x, -y)
    }),
    planar("rblur", &[("strength", 1.0), ("offset", 1.0), ("center_x", 0.0), ("center_y", 0.0)], |v| {
        let [strength, radius, x, y] = v.parameters();
        v.point + random_in_square() * (((v.point - xy(x, y)).length() - radius).max(0.0) * (2.0 * strength))
    }),
    planar("depth_sine2", DEPTH_SINE, |v| {
        let [power, numbers @ ..]: [Expr; 8] = v.parameters();
        v.point + any_direction() * (soft_radius(power) * out_of_focus(v, numbers))
    }),
    planar("depth_blur2", DEPTH_STAR, |v| {
        let [_, _, numbers @ ..]: [Expr; 9] = v.parameters();
        v.point + random_in_star(v) * out_of_focus(v, numbers)
    }),
    spatial("sphereblur", &[("power", 1.0)], |v| {
        let [power] = v.parameters();
        let radius = soft_radius(power).pow(2.0 / 3.0);
        let height = random() * 2.0 - 1.0;
        v.weighted(any_direction() * ((1.0 - height.squared()).sqrt() * radius), height * radius)
    })
    .blur(),
    spatial("farblur", FAR, far_step),
    spatial("farblur_jw", FAR, |v| {
        let step = far_step(v);
        v.at(v.point + step.point, v.z + step.z)
    })
    .at_stage(Stage::Post),
    planar("waffle", &[("slices", 6.0), ("xthickness", 0.5), ("ythickness", 0.5), ("rotation", 0.0)], waffle)
        .blur(),
    planar("GlynnSim1", FIRST_GLYNN, |v| {
        let [radius, _, _, size, degrees, hole] = v.parameters();
        let center = cis(degrees * DEGREE) * radius;
        let in_ring = center + any_direction() * (hole.toward(1.0, random()) * size);
        let outside = sometimes_inverted(v);
        v.r().below(radius).or((outside - center).length().below(size.abs())).pick_xy(in_ring, outside)
    }),
    planar("GlynnSim2", SECOND_GLYNN, |v| {
        let [radius, _, _, thickness, first, last] = v.parameters();
        let [outer, inner] = ring_radii(radius, thickness);
        let in_ring = cis(first.toward(last, random()) * DEGREE) * outer.toward(inner, random());
        v.r().below(radius).pick_xy(in_ring, sometimes_inverted(v))
    }),
    planar("GlynnSim3", THIRD_GLYNN, |v| {
        let [radius, _, _, thickness] = v.parameters();
        let [outer, inner] = ring_radii(radius, thickness);
        let on_rims = any_direction() * random().below(outer / (outer + inner)).pick(outer, inner);
        v.r().below(outer).pick_xy(on_rims, sometimes_inverted(v))
    }),
];

#[rustfmt::skip]
const DEPTH_SINE: Parameters = &[
    ("power", 1.0), ("blur", 1.0), ("radius", 1.0), ("x0", 0.0), ("y0", 0.0), ("mulx", 1.0), ("muly", 1.0), ("exp", 1.0),
];
#[rustfmt::skip]
const DEPTH_STAR: Parameters = &[
    ("power", 5.0), ("range", 0.401_623),
    ("blur", 1.0), ("radius", 1.0), ("x0", 0.0), ("y0", 0.0), ("mulx", 1.0), ("muly", 1.0), ("exp", 1.0),
];
const FAR: Parameters =
    &[("x", 1.0), ("y", 1.0), ("z", 1.0), ("x_origin", 0.0), ("y_origin", 0.0), ("z_origin", 0.0)];
const FIRST_GLYNN: Parameters =
    &[("radius", 1.0), ("contrast", 1.5), ("pow", 0.5), ("radius1", 0.1), ("phi1", 0.0), ("thickness", 0.1)];
const SECOND_GLYNN: Parameters =
    &[("radius", 1.0), ("contrast", 0.5), ("pow", 1.5), ("thickness", 0.1), ("Phi1", 0.0), ("Phi2", 360.0)];
const THIRD_GLYNN: Parameters =
    &[("radius", 1.0), ("contrast", 0.5), ("pow", 1.5), ("thickness", 0.1), ("thickness2", 0.1)];

/// From 0 to 1, and seldom near either end.
fn soft_radius(power: Expr) -> Expr {
    (random().pow(power.max(0.0)) * 2.0 - 1.0).acos() / PI
}

/// The size of a blur that grows outside an ellipse.
fn out_of_focus(v: &Input, [blur, radius, x, y, width, height, power]: [Expr; 7]) -> Expr {
    let excess = xy((v.x - x) / width, (v.y - y) / height).length() - radius;
    excess.above(0.0).pick(excess.pow(power) * (blur / 10.0), 0.0)
}

fn far_step(v: &Input) -> MapPoint {
    let [scale_x, scale_y, scale_z, x, y, z] = v.parameters();
    let tilt = any_direction() * (((v.point - xy(x, y)).length_squared() + (v.z - z).squared()) * gaussian());
    v.weighted(any_direction().scaled(xy(scale_x, scale_y)) * tilt.y, tilt.x * scale_z)
}

/// A grid on the unit square. Five kinds of stroke are equally likely: the cells, a line each way, and a band each way.
fn waffle(v: &Input) -> Xy {
    let [slices, width, height, rotation] = v.parameters();
    let kind = random() * 5.0;
    let cell = xy(random_below(slices.trunc()), random_below(slices.trunc()));
    let Xy { x, y } = xy(random(), random());
    let strokes = [
        cell + xy(x * width, y * height),
        cell + xy(x, height),
        cell + xy(width, y),
        xy(x * slices, cell.y + height.toward(1.0, y)),
    ];
    let mut point = xy(cell.x + width.toward(1.0, x), y * slices);
    for (index, stroke) in strokes.into_iter().enumerate().rev() {
        point = kind.below(index as f64 + 1.0).pick_xy(stroke, point);
    }
    point.turned(-rotation) / slices
}

/// A ring that inversion in a circle of this `radius` turns into itself.
fn ring_radii(radius: Expr, thickness: Expr) -> [Expr; 2] {
    [radius + thickness, radius.squared() / (radius + thickness + EPSILON)]
}

/// The nearer the point is to the circle, the likelier it is inverted in it.
fn sometimes_inverted(v: &Input) -> Xy {
    let [radius, contrast, power] = v.parameters();
    let ratio = radius.squared() / (v.r2() + EPSILON);
    v.point * random().below(ratio.pow(power.abs() / 2.0) * contrast).pick(ratio, 1.0)
}
