//! Variations that put a point on a curve, by its angle or at random.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI, TAU};

use super::definition::{DEGREE, Definition, Input, Parameters, planar};
use crate::formula::expr::{Expr, random};
use crate::formula::xy::{Xy, cis, xy};

pub const ALL: &[Definition] = &[
    planar("epispiral_wf", &[("waves", 4.0)], |v| {
        let [waves] = v.parameters();
        along_ray(v) * (0.5 / (waves * v.theta()).cos())
    }),
    planar("rose_wf", &[("filled", 0.85), ("amp", 0.5), ("waves", 4.0)], |v| {
        let [_, size, waves] = v.parameters();
        filled(v, along_ray(v) * (size * (waves.round_ties_even() * v.theta()).cos()))
    }),
    planar("cloverleaf_wf", &[("filled", 0.85)], |v| {
        filled(v, along_ray(v) * ((v.theta() * 2.0).sin() + (v.theta() * 6.0).sin() / 4.0))
    }),
    planar("cannabiscurve_wf", &[("filled", 0.85)], |v| {
        let [leaves, teeth, serration] = [8.0, 24.0, 200.0].map(|waves| (v.theta() * waves).cos());
        let radius =
            (leaves * 0.9 + 1.0) * (teeth * 0.1 + 1.0) * (serration * 0.1 + 0.9) * (v.theta().sin() + 1.0);
        filled(v, cis(-v.theta()) * radius)
    }),
    planar("maple_leaf", &[("filled", 0.5)], |v| filled(v, maple_leaf(v.theta() - FRAC_PI_2))),
    planar("japanese_maple_leaf", &[("filled", 0.15)], |v| {
        filled(v, japanese_maple_leaf(v.theta() / 2.0 + FRAC_PI_2) * 0.667)
    }),
    planar(
        "heart_wf",
        &[("scale_x", 1.0), ("shift_t", 0.0), ("scale_r_left", 1.0), ("scale_r_right", 1.0)],
        |v| {
            let [width, shift, left, right] = v.parameters();
            let degrees =
                (v.theta().abs() * (60.0 / PI) * v.theta().below(0.0).pick(left, right) - shift).min(60.0);
            let bulge = (40.0 - degrees) * degrees;
            let size = xy((bulge + 1200.0) * v.theta().sign() * width, -400.0 - bulge);
            cis(degrees * DEGREE).swapped().scaled(size) * (v.r() / 1000.0)
        },
    ),
    planar("xheart", &[("angle", 0.0), ("ratio", 0.0)], |v| {
        let [angle, ratio] = v.parameters();
        let oval = v.point.scaled(xy(4.0, 6.0 + 2.0 * ratio)) / (v.r2() + 4.0);
        let turned = oval.turned((1.0 + angle / 2.0) * FRAC_PI_4);
        turned.x.above(0.0).pick_xy(turned, turned.conjugate())
    }),
    planar("cardioid", &[("a", 1.0)], |v| {
        let [lobes] = v.parameters();
        v.direction() * (v.r2() + (v.phi() * lobes).sin() + 1.0).sqrt()
    }),
    planar("layered_spiral", &[("radius", 1.0)], |v| {
        let [radius] = v.parameters();
        cis(v.r2()) * (v.x * radius)
    }),
    planar("petal", &[], |v| petal(v.point)),
    planar("Spirograph", SPIROGRAPH, |v| {
        let [ring, wheel, pen, first, last, least, most, arm_x, arm_y] = v.parameters();
        let time = first.toward(last, random());
        let aside = least.toward(most, random());
        let arm = cis(time * ((ring + wheel) / wheel)).scaled(xy(arm_x, arm_y));
        cis(time) * (ring + wheel + pen) - arm + xy(aside, aside)
    })
    .blur(),
    planar("Lissajous", LISSAJOUS, |v| {
        let [first, last, across, down, drift, phase, thickness] = v.parameters();
        let time = first.toward(last, random());
        let aside = time * drift + (random() - 0.5) * thickness;
        xy(time * across + phase, time * down).map(|angle| angle.sin() + aside)
    })
    .blur(),
    planar("tanh_spiral", &[("a", 4.0)], |v| double_spiral(v, 1.0)),
    planar("coth_spiral", &[("a", 4.0)], |v| double_spiral(v, -1.0)),
];

#[rustfmt::skip]
const SPIROGRAPH: Parameters = &[
    ("a", 3.0), ("b", 2.0), ("d", 1.0), ("tmin", -1.0), ("tmax", 1.0), ("ymin", -1.0), ("ymax", 1.0), ("c1", 0.0), ("c2", 0.0),
];
const LISSAJOUS: Parameters =
    &[("tmin", -PI), ("tmax", PI), ("a", 3.0), ("b", 2.0), ("c", 0.0), ("d", 0.0), ("e", 0.0)];

/// The point's direction. That of the origin is along y.
fn along_ray(v: &Input) -> Xy {
    cis(v.theta()).swapped()
}

/// The first parameter is the fraction of the points that go inside the curve.
fn filled(v: &Input, on_curve: Xy) -> Xy {
    let [fraction] = v.parameters();
    on_curve * random().below(fraction).pick(random(), 1.0)
}

pub fn petal(point: Xy) -> Xy {
    (cis(point.x) * point.y.cos()).map(Expr::cubed) * point.x.cos()
}

/// The image of a line through the origin under tanh(z/2), or with a `sign` of -1 under its reciprocal.
fn double_spiral(v: &Input, sign: f64) -> Xy {
    let [turns] = v.parameters();
    let time = (random() - 0.5) * TAU;
    xy(time.sinh() * sign, (time * turns).sin()) / ((time * turns).cos() + time.cosh() * sign)
}

/// cos(`waves` t) to a `power`.
fn cosine(t: Expr, waves: f64, power: u32) -> Expr {
    (t * waves).cos().powi(power)
}

/// It falls to 0 where a leaf's stalk is.
fn stalk(t: Expr) -> Expr {
    1.0 - cosine(t, 1.0, 10) * cosine(t, 3.0, 2)
}

/// Hamid Naderi Yeganeh's curves.
fn maple_leaf(t: Expr) -> Xy {
    let lobes = cosine(t, 6.0, 2) + 1.0;
    let tips = cosine(t, 6.0, 10) / 5.0;
    let smooth = 1.0 - (t * 6.0).sin().powi(10);
    let across = lobes + tips * cosine(t, 24.0, 10) + cosine(t, 30.0, 12) / 9.0 * smooth;
    let teeth = cosine(t, 30.0, 4) / 4.0 + cosine(t, 30.0, 12) / 10.0;
    let along = lobes + tips * cosine(t, 18.0, 10) + teeth * stalk(t) * smooth;
    let body = 1.0 - cosine(t, 1.0, 4);
    let stem = cosine(t, 1.0, 10) * cosine(t, 3.0, 10) / 2.0;
    cis(t * 2.0).swapped().scaled(xy(across * body * stalk(t), along * (body + stem) * 1.05))
}

fn japanese_maple_leaf(t: Expr) -> Xy {
    let lobes = cosine(t, 8.0, 2) + cosine(t, 8.0, 10) * cosine(t, 24.0, 10) / 5.0 + 4.0 / 15.0;
    let teeth = cosine(t, 80.0, 2) / 6.0 + cosine(t, 80.0, 10) / 15.0;
    let smooth = 1.0 - (t * 8.0).sin().powi(10);
    let bend = cosine(t, 1.0, 9) * cosine(t, 5.0, 10) / 30.0;
    let across = (lobes + teeth) * smooth * (t.sin() + 1.0) * (stalk(t) + bend);
    let along =
        (lobes + teeth * stalk(t) * smooth) * (t.sin() + 1.0 + cosine(t, 1.0, 10) * cosine(t, 3.0, 10));
    cis(t * 2.0).swapped().scaled(xy(across, along))
}
