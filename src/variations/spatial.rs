//! Variations that work on the height, z.

use std::f64::consts::FRAC_PI_2;

use super::definition::{DEGREE, Definition, EPSILON, Input, MapPoint, Parameters, Stage, spatial};
use crate::formula::expr::Expr;
use crate::formula::xy::{Xy, cis, xy};

pub const ALL: &[Definition] = &[
    spatial("linear3D", &[], |v| v.weighted(v.point, v.z)),
    spatial("flatten", &[], |v| v.at(v.point, 0.0)).at_stage(Stage::Post),
    spatial("spherical3D", &[], |v| {
        let factor = 1.0 / (v.r2() + v.z.squared() + EPSILON);
        v.weighted(v.point * factor, v.z * factor)
    }),
    spatial("hemisphere", &[], |v| {
        let factor = 1.0 / (v.r2() + 1.0).sqrt();
        v.weighted(v.point * factor, factor)
    }),
    spatial("curl3D", CURL, weighted_curl),
    spatial("post_curl3D_fr", CURL, weighted_curl).at_stage(Stage::Post),
    // The weight scales the parameters, and Apophysis has another sign in y than for `curl3D`.
    spatial("post_curl3D", CURL, |v| {
        let [x, y, z] = v.parameters().map(|parameter| parameter * v.weight);
        curl(v, xy(x, -y), z, xy(x, y))
    })
    .at_stage(Stage::Post),
    spatial("zscale", &[], |v| v.weighted(xy(0.0, 0.0), v.z)),
    spatial("ztranslate", &[], |v| v.weighted(xy(0.0, 0.0), 1.0)).blur(),
    spatial("zcone", &[], |v| v.weighted(xy(0.0, 0.0), v.r())),
    spatial("pre_zscale", &[], |v| v.at(v.point, v.z * v.weight)).at_stage(Stage::Pre),
    spatial("pre_rotate_x", &[], rotate_x).at_stage(Stage::Pre),
    spatial("pre_rotate_y", &[], rotate_y).at_stage(Stage::Pre),
    spatial("post_rotate_x", &[], rotate_x).at_stage(Stage::Post),
    spatial("post_rotate_y", &[], rotate_y).at_stage(Stage::Post),
    spatial("rotate_z", &[], |v| v.at(v.point.turned(v.weight * -FRAC_PI_2), v.z - v.sum.z)),
    spatial("post_zscale_wf", &[("ztranslate", 0.0)], |v| {
        let [shift] = v.parameters();
        v.at(v.point, v.z * v.weight + shift)
    })
    .at_stage(Stage::Post),
    spatial("post_flatten", &[], |v| v.at(v.point, v.z * (1.0 - v.weight))).at_stage(Stage::Post),
    spatial("depth", DEPTH, deepened),
    spatial("post_depth_jw", DEPTH, |v| {
        let deep = deepened(v);
        v.at(v.point + deep.point, v.z + deep.z)
    })
    .at_stage(Stage::Post),
    spatial("matrix3D", MATRIX, |v| {
        let entries: [Expr; 12] = v.parameters();
        let [x, y, z] = [0, 1, 2].map(|row| {
            v.x * entries[3 * row]
                + v.y * entries[3 * row + 1]
                + v.z * entries[3 * row + 2]
                + entries[9 + row]
        });
        v.weighted(xy(x, y), z)
    }),
    spatial("affine3D", AFFINE, affine),
];

const DEPTH: Parameters = &[("power", 1.0)];
/// An affine map of space: its matrix by rows, and then its offset.
#[rustfmt::skip]
const MATRIX: Parameters = &[
    ("xx", 1.0), ("xy", 0.0), ("xz", 0.0),
    ("yx", 0.0), ("yy", 1.0), ("yz", 0.0),
    ("zx", 0.0), ("zy", 0.0), ("zz", 1.0),
    ("x", 0.0), ("y", 0.0), ("z", 0.0),
];
#[rustfmt::skip]
const AFFINE: Parameters = &[
    ("translateX", 0.0), ("translateY", 0.0), ("translateZ", 0.0),
    ("scaleX", 1.0), ("scaleY", 1.0), ("scaleZ", 1.0),
    ("rotateX", 0.0), ("rotateY", 0.0), ("rotateZ", 0.0),
    ("shearXY", 0.0), ("shearXZ", 0.0), ("shearYX", 0.0), ("shearYZ", 0.0), ("shearZX", 0.0), ("shearZY", 0.0),
];
const CURL: &[(&str, f64)] = &[("cx", 0.0), ("cy", 0.0), ("cz", 0.0)];

fn weighted_curl(v: &Input) -> MapPoint {
    let [x, y, z] = v.parameters();
    let curled = curl(v, xy(x, -y), z, xy(x, -y));
    v.weighted(curled.point, curled.z)
}

/// A special conformal map with the vector (`pole`, `pole_z`). Within the plane it shifts along `shift`.
fn curl(v: &Input, pole: Xy, pole_z: Expr, shift: Xy) -> MapPoint {
    let squared = v.r2() + v.z.squared();
    let along = pole.x * v.x + pole.y * v.y + pole_z * v.z;
    let factor = 1.0 / (along * 2.0 + (pole.length_squared() + pole_z.squared()) * squared + 1.0);
    v.at((v.point + shift * squared) * factor, (v.z + pole_z * squared) * factor)
}

/// Adds more of the point to the map's own the further that is from the plane.
fn deepened(v: &Input) -> MapPoint {
    let [power] = v.parameters();
    let factor = v.z.is_nonzero().pick(v.z.abs().pow(power), 0.0);
    v.weighted(v.start.point + v.point * factor, v.start.z + v.z * factor)
}

/// Scales, shears, turns about x, y and z in degrees, and moves.
fn affine(v: &Input) -> MapPoint {
    let [move_x, move_y, move_z, scale_x, scale_y, scale_z, about_x, about_y, about_z, shears @ ..]: [Expr;
        15] = v.parameters();
    let [x, y, z] = [v.x * scale_x, v.y * scale_y, v.z * scale_z];
    let [x, y, z] = [
        x + y * shears[0] + z * shears[1],
        y + x * shears[2] + z * shears[3],
        z + x * shears[4] + y * shears[5],
    ];
    let Xy { x: y, y: z } = xy(y, z).turned(about_x * DEGREE);
    let Xy { x: z, y: x } = xy(z, x).turned(about_y * DEGREE);
    v.weighted(xy(x, y).turned(about_z * DEGREE) + xy(move_x, move_y), z + move_z)
}

/// The weight is the angle, in quarter turns.
fn rotate_x(v: &Input) -> MapPoint {
    let turned = xy(v.z, v.y).times(cis(v.weight * FRAC_PI_2));
    v.at(xy(v.x, turned.y), turned.x)
}

fn rotate_y(v: &Input) -> MapPoint {
    let turned = xy(v.x, v.z).times(cis(v.weight * FRAC_PI_2));
    v.at(xy(turned.x, v.y), turned.y)
}
