//! Variations that work on the height, z. The picture is the view from straight above.

use std::f64::consts::FRAC_PI_2;

use super::definition::{Definition, EPSILON, Input, MapPoint, Stage, spatial};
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
    spatial("curl3D", CURL, |v| {
        let [x, y, z] = v.parameters();
        let curled = curl(v, xy(x, -y), z, xy(x, -y));
        v.weighted(curled.point, curled.z)
    }),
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
];

const CURL: &[(&str, f64)] = &[("cx", 0.0), ("cy", 0.0), ("cz", 0.0)];

/// A special conformal map with the vector (`pole`, `pole_z`). Within the plane it shifts along `shift`.
fn curl(v: &Input, pole: Xy, pole_z: Expr, shift: Xy) -> MapPoint {
    let squared = v.r2() + v.z.squared();
    let along = pole.x * v.x + pole.y * v.y + pole_z * v.z;
    let factor = 1.0 / (along * 2.0 + (pole.length_squared() + pole_z.squared()) * squared + 1.0);
    v.at((v.point + shift * squared) * factor, (v.z + pole_z * squared) * factor)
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
