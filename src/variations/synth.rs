//! `synth`, which shapes one of many simple variations by a sum of five waves.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::definition::{Definition, EPSILON, Input, Parameters, planar, random_sign};
use crate::formula::expr::{Expr, random};
use crate::formula::xy::{Xy, cis, xy};

pub const ALL: &[Definition] = &[
    planar("synth", SYNTH, |v| in_mode(v, v.choice("mode"))),
    planar("synth_fr", SYNTH, |v| match v.choice("mode") {
        mode @ 12..=26 => in_mode(v, RENUMBERED[mode as usize - 12]),
        mode => in_mode(v, mode),
    }),
];

#[rustfmt::skip]
const SYNTH: Parameters = &[
    ("a", 1.0), ("mode", 3.0), ("power", -2.0), ("mix", 1.0), ("smooth", 0.0),
    ("b", 0.0), ("b_type", 0.0), ("b_skew", 0.0), ("b_frq", 1.0), ("b_phs", 0.0), ("b_layer", 0.0),
    ("c", 0.0), ("c_type", 0.0), ("c_skew", 0.0), ("c_frq", 1.0), ("c_phs", 0.0), ("c_layer", 0.0),
    ("d", 0.0), ("d_type", 0.0), ("d_skew", 0.0), ("d_frq", 1.0), ("d_phs", 0.0), ("d_layer", 0.0),
    ("e", 0.0), ("e_type", 0.0), ("e_skew", 0.0), ("e_frq", 1.0), ("e_phs", 0.0), ("e_layer", 0.0),
    ("f", 0.0), ("f_type", 0.0), ("f_skew", 0.0), ("f_frq", 1.0), ("f_phs", 0.0), ("f_layer", 0.0),
];
/// Where the waves' parameters begin.
const FIRST_WAVE: usize = 5;
/// The plugin's own numbers for Fractorium's modes from 12 on.
const RENUMBERED: [i32; 15] = [1001, 1002, 1003, 1004, 1005, 1006, 1007, 12, 13, 14, 14, 15, 17, 18, 19];

fn in_mode(v: &Input, mode: i32) -> Xy {
    let [_, _, power, mix] = v.parameters();
    let raised = (v.r2() + 1e-20).pow(power / 2.0);
    let [shift_x, shift_y] = [v.y, v.x].map(|along| signal(v, along) - 1.0);
    let any_angle = (random() - 0.5) * TAU;
    let band = (random() + random() - 1.0) * (0.1 * power) + 1.0;
    let soft = (random() + random()) / 2.0;
    match mode {
        0 => shaped(v, v.theta(), raised * v.r()),
        1 => shaped(v, v.theta(), v.r() / (v.r2() / 4.0 + 1.0)),
        2 => shaped(v, any_angle, soft.pow(power)) * soft,
        3 => shaped(v, any_angle, soft.pow(-power)),
        4 => {
            let angle = (random() * 2.0 - 1.0).asin() * 2.0;
            xy(angle / PI, scaled(v, band, angle) - 1.0)
        }
        5 => shaped(v, v.theta(), v.r()),
        6 => xy(scaled(v, v.x, v.y), v.y),
        7 => xy(v.x, scaled(v, v.y, v.x)),
        8 => xy(scaled(v, v.x, v.y), scaled(v, v.y, v.x)),
        9 => v.point + xy(shift_x, 0.0),
        10 => v.point + xy(0.0, shift_y),
        11 => v.point + xy(shift_x, shift_y),
        12 => shaped(v, any_angle, band),
        13 => ray(any_angle) * (signal(v, any_angle) + random().pow(power) * 0.1),
        14 => ray(v.theta() + signal(v, raised) - 1.0) * raised,
        15 => v.point + cis(-v.theta()) * (signal(v, raised) - 1.0),
        16 => ray(v.theta() + signal(v, raised) - 1.0) * v.r(),
        17 => xy(v.x, shift_y * 2.0 - v.y),
        18 => xy(shift_x, shift_y) * 2.0 - v.point,
        1001 => xy(shift_y, shift_x) + v.point.map(Expr::sin) * (1.0 - mix),
        1002 => v.point.times(wavy_ray(v, raised)),
        1003 => wavy_ray(v, v.theta()).scaled(xy(1.0 / raised, raised)),
        1004 => wavy_ray(v, v.theta() / 2.0 + (1.0 - random_sign()) * FRAC_PI_2).swapped() * raised.sqrt(),
        1005 => wavy_ray(v, raised * PI) * (v.theta() / PI),
        1006 => {
            let width = power.squared() + EPSILON;
            let ring = ((v.r() + width) / (2.0 * width)).trunc();
            wavy_ray(v, v.theta()) * (v.r() * (2.0 - width) - 2.0 * width * ring)
        }
        1007 => xy(wavy_ray(v, v.x).x, v.y) * raised,
        _ => ray(v.theta()) * scaled(v, v.r(), v.theta()).pow(power),
    }
}

/// The sine and the cosine.
fn ray(angle: Expr) -> Xy {
    cis(angle).swapped()
}

fn shaped(v: &Input, angle: Expr, radius: Expr) -> Xy {
    ray(angle) * scaled(v, radius, angle)
}

/// A sine and a cosine that the waves multiply, or with `smooth` replace.
fn wavy_ray(v: &Input, angle: Expr) -> Xy {
    let [_, _, _, mix] = v.parameters();
    let waves = xy(signal(v, angle), signal(v, angle + FRAC_PI_2));
    if v.choice("smooth") == 0 {
        ray(angle).scaled(waves)
    } else {
        ray(angle) * (1.0 - mix) + waves - xy(1.0, 1.0)
    }
}

/// `value` times the waves at `angle`. With `smooth` that fades out, so that large values stay as they are.
fn scaled(v: &Input, value: Expr, angle: Expr) -> Expr {
    let factor = signal(v, angle);
    if v.choice("smooth") == 0 {
        return value * factor;
    }
    let [x, m] = [value.abs(), factor.abs().max(1e-10)];
    let end = (2.0 - m).max(m * 2.0);
    // Two quadratic Bézier curves, from 0 to 1 and from there to the end. `t` is the parameter at which one reaches x.
    let control = m.min(1.0 / m);
    let t = x / (control + (control.squared() + (1.0 - control * 2.0) * x).sqrt());
    let rising = t.squared();
    let t =
        m.below(1.0).pick(((x - 1.0) / (end - 1.0)).sqrt(), 1.0 - m + ((m - 1.0).squared() + x - 1.0).sqrt());
    let falling = x.above(end).pick(0.0, (1.0 - t).squared());
    (x + (m - 1.0) * x.above(1.0).pick(falling, rising)) * value.sign() * factor.sign()
}

/// The waves, each joined to those before it as its layer says.
fn signal(v: &Input, angle: Expr) -> Expr {
    let [base, _, _, mix] = v.parameters();
    let mut signal = base;
    for &[size, kind, skew, frequency, phase, layer] in v.values[FIRST_WAVE..].as_chunks().0 {
        if size == 0.0 {
            continue;
        }
        let [size, skew, frequency, phase] = [size, skew, frequency, phase].map(Expr::Number);
        let along = skewed(((angle * frequency + phase) / TAU).fract(), skew);
        let height = wave(kind.round() as i32, along, frequency) * size;
        signal = match layer.round() as i32 {
            0 => signal + height,
            1 => signal * (height + 1.0),
            2 => signal.max(base + height),
            3 => signal.min(base + height),
            _ => signal,
        };
    }
    Expr::from(1.0).toward(signal, mix)
}

/// Moves the middle of the period by half the `skew`.
fn skewed(along: Expr, skew: Expr) -> Expr {
    let middle = (skew + 1.0) / 2.0;
    let moved = (along - middle) / (along.above(middle).pick(1.0 - middle, middle) * 2.0 + EPSILON) + 0.5;
    skew.is_nonzero().pick(moved, along)
}

/// Its height at `along` a period, from 0 to 1.
fn wave(kind: i32, along: Expr, frequency: Expr) -> Expr {
    let side = ((along - 0.5) * (TAU / frequency)).cos();
    match kind {
        0 => (along * TAU).sin(),
        1 => (along * TAU).cos(),
        2 => along.above(0.5).pick(1.0, -1.0),
        3 => 1.0 - along * 2.0,
        4 => along.above(0.5).pick(3.0 - along * 4.0, along * 2.0 - 1.0),
        5 => (along - 0.5).squared() * 8.0 - 1.0,
        6 => along.sqrt() * 2.0 - 1.0,
        7 => 1.0 / side - 1.0,
        _ => side / (1.0 - side + EPSILON),
    }
}
