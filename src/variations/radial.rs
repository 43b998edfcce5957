//! Variations that move a point mostly along its ray from the origin.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::definition::{Definition, EPSILON, Input, Parameters, Stage, planar, spatial, with_weight};
use crate::formula::expr::{Expr, random};
use crate::formula::xy::{Xy, cis, xy};

pub const ALL: &[Definition] = &[
    planar("linear", &[], |v| v.point),
    planar("spherical", &[], |v| v.point / (v.r2() + EPSILON)),
    // Apophysis has a wider guard here.
    planar("pre_spherical", &[], |v| v.point / (v.r2() + 1e-5)).at_stage(Stage::Pre),
    planar("pre_spherical_fr", &[], |v| v.point / (v.r2() + EPSILON)).at_stage(Stage::Pre),
    planar("fisheye", &[], |v| v.point.swapped() * (2.0 / (v.r() + 1.0))),
    planar("eyefish", &[], |v| v.point * (2.0 / (v.r() + 1.0))),
    spatial("bubble", &[], |v| {
        let factor = 1.0 / (v.r2() * 0.25 + 1.0);
        v.weighted(v.point * factor, factor * 2.0 - 1.0)
    }),
    spatial("bubble_fr", &[], |v| v.weighted(v.point / (v.r2() * 0.25 + 1.0), 8.0 / (v.r2() + EPSILON))),
    planar("hyperbolic", &[], |v| {
        let radius = v.r() + EPSILON;
        xy(v.direction().x / radius, v.direction().y * radius)
    }),
    planar("power", &[], |v| v.direction().swapped() * v.r().pow(v.direction().x)),
    planar("blob", &[("low", 0.0), ("high", 1.0), ("waves", 1.0)], |v| {
        let [low, high, waves] = v.parameters();
        // As in flam3, the origin has no direction and so is a bad value.
        v.direction() * (v.r() * (low + (high - low) * 0.5 * ((waves * v.theta()).sin() + 1.0)))
    }),
    planar("rings2", &[("val", 0.0)], |v| {
        let [value] = v.parameters();
        let width = value.squared() + EPSILON;
        let ring = ((v.r() + width) / (2.0 * width)).trunc();
        // flam3 holds the ring's number in 32 bits. It overflows at the default value, and flames rely on the result.
        let limit = 2f64.powi(31);
        v.direction() * (v.r() * (2.0 - width) - 2.0 * width * ring.below(limit).pick(ring, -limit))
    }),
    planar("ngon", &[("sides", 5.0), ("power", 3.0), ("circle", 1.0), ("corners", 2.0)], |v| {
        let [sides, power, circle, corners] = v.parameters();
        let sector = TAU / sides;
        let angle = v.phi() - sector * (v.phi() / sector).floor();
        let angle = angle.above(sector / 2.0).pick(angle - sector, angle);
        let size = corners * (1.0 / (angle.cos() + EPSILON) - 1.0) + circle;
        v.point * (size / (v.r2().pow(power / 2.0) + EPSILON))
    }),
    planar("cross", &[], |v| v.point / (((v.x - v.y) * (v.x + v.y)).squared() + EPSILON).sqrt()),
    planar("super_shape", SUPER_SHAPE, |v| super_shape(v, v.parameters::<1>()[0].clamp(0.0, 1.0))),
    planar("super_shape_jw", SUPER_SHAPE, |v| super_shape(v, v.parameters::<1>()[0])),
    planar("flower", &[("petals", 0.0), ("holes", 0.0)], |v| {
        let [petals, holes] = v.parameters();
        v.direction() * ((random() - holes) * (petals * v.phi()).cos())
    }),
    planar("conic", &[("eccentricity", 1.0), ("holes", 0.0)], |v| {
        let [eccentricity, holes] = v.parameters();
        v.direction() * ((random() - holes) * eccentricity / (eccentricity * v.direction().x + 1.0))
    }),
    planar("butterfly", &[], |v| {
        let tall = xy(v.x, v.y * 2.0);
        tall * (((v.x * v.y).abs() / (tall.length_squared() + EPSILON)).sqrt() * (4.0 / (3.0 * PI).sqrt()))
    }),
    with_weight("loonie", &[], |v| {
        let limit = v.weight.squared();
        v.point * (v.weight * v.r2().below(limit).pick((limit / v.r2() - 1.0).sqrt(), 1.0))
    }),
    with_weight("scry", &[], |v| v.point / (v.r() * (v.r2() + 1.0 / (v.weight + EPSILON)))),
    planar("perspective", &[("angle", 0.0), ("dist", 0.0)], |v| {
        let [angle, distance] = v.parameters();
        let tilt = cis(angle * FRAC_PI_2);
        xy(v.x, v.y * tilt.x) * (distance / (distance - v.y * tilt.y))
    }),
    // At thickness 0 this is the curve itself, as in JWildfire and Fractorium. Apophysis draws a circle.
    planar("epispiral", &[("n", 6.0), ("thickness", 0.0), ("holes", 1.0)], |v| {
        let [arms, thickness, holes] = v.parameters();
        let reach = thickness.abs().above(0.0).pick(random() * thickness, 1.0);
        cis(v.phi()) * (reach / (arms * v.phi()).cos() - holes)
    }),
    planar("cylinder2", &[], |v| xy(v.x / (v.x.squared() + 1.0).sqrt(), v.y)),
    planar("linearT", &[("powX", 1.2), ("powY", 1.2)], |v| {
        let [power_x, power_y] = v.parameters();
        xy(signed_power(v.x, power_x), signed_power(v.y, power_y))
    }),
];

pub fn signed_power(value: Expr, power: Expr) -> Expr {
    value.abs().pow(power) * value.above(0.0).pick(1.0, -1.0)
}

const SUPER_SHAPE: Parameters =
    &[("rnd", 0.0), ("m", 0.0), ("n1", 1.0), ("n2", 1.0), ("n3", 1.0), ("holes", 0.0)];

fn super_shape(v: &Input, randomness: Expr) -> Xy {
    let [_, m, n1, n2, n3, holes] = v.parameters();
    let angle = (m * v.phi() + PI) / 4.0;
    let shape = (angle.cos().abs().pow(n2) + angle.sin().abs().pow(n3)).pow(-1.0 / n1);
    v.direction() * ((randomness * random() + (1.0 - randomness) * v.r() - holes) * shape)
}
