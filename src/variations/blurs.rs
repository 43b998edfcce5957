//! Variations that scatter a point at random.

use std::f64::consts::{FRAC_PI_2, LOG10_E, PI, TAU};

use super::definition::{
    Definition, EPSILON, Stage, any_direction, gaussian, planar, random_in_square, spatial, with_weight,
};
use crate::formula::expr::random;
use crate::formula::xy::{cis, xy};

pub const ALL: &[Definition] = &[
    planar("blur", &[], |_| any_direction() * random()).blur(),
    planar("gaussian_blur", &[], |_| any_direction() * gaussian()).blur(),
    // Despite its name, it is the Gaussian blur.
    planar("pre_blur", &[], |_| any_direction() * gaussian()).blur().at_stage(Stage::Pre),
    planar("square", &[], |_| random_in_square()).blur(),
    planar("blur_circle", &[], |_| any_direction() * random().sqrt()).blur(),
    planar("circleblur", &[], |_| any_direction() * random().sqrt()).blur(),
    planar("sineblur", &[("power", 1.0)], |v| {
        let [power] = v.parameters();
        any_direction() * ((random().pow(power) * 2.0 - 1.0).acos() / PI)
    })
    .blur(),
    planar("pie", &[("slices", 6.0), ("rotation", 0.0), ("thickness", 0.5)], |v| {
        let [slices, rotation, thickness] = v.parameters();
        let slice = (random() * slices + 0.5).trunc();
        cis(rotation + (slice + random() * thickness) * (TAU / slices)) * random()
    })
    .blur(),
    with_weight("arch", &[], |v| {
        let angle = PI * v.weight * random();
        xy(1.0, angle.tan()) * (angle.sin() * v.weight)
    })
    .blur(),
    planar("noise", &[], |v| {
        let scatter = any_direction() * random();
        xy(v.x * scatter.x, v.y * scatter.y)
    }),
    with_weight("radial_blur", &[("angle", 0.0)], |v| {
        let [angle] = v.parameters();
        let spread = cis(angle * FRAC_PI_2) * v.weight * gaussian();
        v.point.times(cis(spread.y)) + v.point * (spread.x - 1.0)
    }),
    with_weight("rays", &[], |v| {
        xy(v.x.cos(), v.y.sin())
            * (v.weight.squared() * (PI * v.weight * random()).tan() / (v.r2() + EPSILON))
    }),
    with_weight("blade", &[], |v| {
        let turn = cis(v.weight * v.r() * random());
        xy(turn.x + turn.y, turn.x - turn.y) * (v.weight * v.x)
    }),
    with_weight("twintrian", &[], |v| {
        let turn = cis(v.weight * v.r() * random());
        let height = turn.y.abs().above(0.0).pick(turn.y.abs().ln() * (2.0 * LOG10_E) + turn.x, -30.0);
        xy(height, height - turn.y * PI) * (v.weight * v.x)
    }),
    planar("parabola", &[("height", 0.0), ("width", 0.0)], |v| {
        let [height, width] = v.parameters();
        xy(height * v.r().sin().squared() * random(), width * v.r().cos() * random())
    }),
    planar("blur_zoom", &[("length", 0.0), ("x", 0.0), ("y", 0.0)], |v| {
        let [length, x, y] = v.parameters();
        (v.point - xy(x, y)) * (length * random() + 1.0) + xy(x, -y)
    }),
    planar("blur_pixelize", &[("size", 0.1), ("scale", 1.0)], |v| {
        let [size, scale] = v.parameters();
        let size = size.max(1e-6);
        (v.point.map(|value| (value / size).floor() + 0.5) + random_in_square() * scale) * size
    }),
    spatial("blur3D", &[], |v| {
        let tilt = cis(random() * PI) * gaussian();
        v.weighted(any_direction() * tilt.y, tilt.x)
    })
    .blur(),
    spatial("zblur", &[], |v| v.weighted(xy(0.0, 0.0), gaussian())).blur(),
];
