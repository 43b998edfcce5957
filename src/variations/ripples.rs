//! The plugins that ripple or bend each coordinate, as `waves2` does.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI, TAU};

use super::definition::{Definition, Input, Parameters, planar, spatial, with_weight};
use crate::formula::expr::Expr;
use crate::formula::table::LookupTable;
use crate::formula::xy::{Xy, cis, xy};

pub const ALL: &[Definition] = &[
    planar("waves2_wf", DAMPED, |v| damped(v, |wave, _| wave)),
    planar("waves3_wf", DAMPED, |v| damped(v, |wave, _| wave.squared())),
    planar("waves4_wf", DAMPED, |v| damped(v, |wave, other| wave.squared() * other)),
    planar("waves22", POWERED, |v| {
        let [phase_x, phase_y] = phases(v);
        rippled(v, xy(powered(v, phase_x, "modex", "powerx"), powered(v, phase_y, "modey", "powery")))
    }),
    planar("waves23", &[SCALE_X, SCALE_Y, FREQUENCY_X, FREQUENCY_Y], |v| {
        let [x, y] = phases(v).map(|phase| (phase / TAU).fract());
        rippled(v, xy(x, y).map(|part| part.above(0.5).pick(0.5 - part, part)))
    }),
    planar(
        "waves3",
        &[SCALE_X, SCALE_Y, FREQUENCY_X, FREQUENCY_Y, ("sx_freq", 0.0), ("sy_freq", 2.0)],
        |v| {
            let [.., swell_x, swell_y]: [Expr; 6] = v.parameters();
            let [x, y] = phases(v).map(Expr::sin);
            let swell = xy(v.y * swell_x, v.x * swell_y).map(|phase| (phase.sin() + 1.0) / 2.0);
            rippled(v, xy(x, y).scaled(swell))
        },
    ),
    planar("waves4", &[SCALE_X, SCALE_Y, FREQUENCY_X, FREQUENCY_Y, ("cont", 0.0), ("yfact", 0.1)], |v| {
        let [x, y] = phases(v);
        let height = height_of_row(v, (x / TAU).floor());
        let height = if v.choice("cont") == 1 { height.above(0.5).flag() } else { height };
        rippled(v, xy(x.sin() * height.squared(), y.sin()))
    }),
    planar("waves2b", BENT, |v| {
        let [frequency_x, frequency_y, _, _, near_x, far_x, near_y, far_y, reach, _] = v.parameters();
        let nearness = v.point.map(|value| reach / (reach + value.squared() + 1e-30));
        let x = far_x.toward(near_x, nearness.x) * bent_wave(v, v.y, frequency_x, v.values[2]);
        let y = far_y.toward(near_y, nearness.y) * bent_wave(v, v.x, frequency_y, v.values[3]);
        v.point + xy(x, y)
    }),
    planar("waves2_radial", RADIAL, |v| {
        let [.., start, end]: [Expr; 6] = v.parameters();
        let [x, y] = phases(v).map(Expr::sin);
        let growing = v.r().below(end).pick((v.r() - start) / (end - start), 1.0);
        rippled(v, xy(x, y) * v.r().below(start).pick(0.0, growing))
    }),
    spatial("waves2_3D", &[("freq", 2.0), ("scale", 1.0)], |v| {
        let [frequency, scale] = v.parameters();
        let [x, y, z] = [v.y, v.x, (v.x + v.y) / 2.0].map(|along| (along * frequency).sin() * scale);
        v.weighted(v.point + xy(x, y), v.z + z)
    }),
    planar("vibration2", VIBRATION, |v| v.point + vibration(v, 0) + vibration(v, 1)),
    spatial("popcorn2_3D", &[("x", 0.1), ("y", 0.1), ("z", 0.1), ("c", 3.0)], |v| {
        let [x, y, z, frequency] = v.parameters();
        let kick = v.point.swapped().map(|other| (other * frequency).tan().sin());
        let lift = v.weight * v.weight.abs().min(1.0) * frequency.tan().sin();
        // A point in the plane is lifted by its angle.
        let own = v.z.is_nonzero().pick(v.z, lift * v.phi());
        let height = v.held.z.is_nonzero().pick(0.0, lift * v.phi()) + lift * z * own;
        v.at((v.point + kick.scaled(xy(x, y))) * (v.weight / 2.0), height)
    }),
    with_weight(
        "stwin",
        &[("distort", 1.0), ("offset_xy", 0.0), ("offset_x2", 0.0), ("offset_y2", 0.0)],
        |v| {
            let [distortion, phase, across, down] = v.parameters();
            let small = v.point * (v.weight * 0.05);
            let wave = ((small.x + small.y + phase * 0.1) * (distortion * TAU)).sin();
            let squares = small.map(Expr::squared) + xy(across, down) * 1e-4;
            let step = (squares.x - squares.y) / (squares.x + squares.y + 1e-30) * wave;
            v.point * v.weight + xy(step, step)
        },
    ),
    with_weight("sigmoid", &[("shiftx", 1.0), ("shifty", 1.0)], |v| {
        let [x, y] = v.parameters();
        xy(sigmoid(v.x, x), sigmoid(v.y, y)) * v.weight.abs()
    }),
    planar("mcarpet", &[("x", 0.0), ("y", 0.0), ("twist", 0.0), ("tilt", 0.0)], |v| {
        let [x, y, twist, tilt] = v.parameters();
        v.point.scaled(xy(x, y)) / (v.r2() * 0.25 + 1.0) + xy(1.0 - twist * v.x.squared() + v.y, tilt * v.x)
    }),
    planar("funnel", FUNNEL, |v| v.point.map(Expr::tanh) * funnel_height(v, v.y)),
    planar("funnel_jw", FUNNEL, |v| v.point.map(|value| value.tanh() * funnel_height(v, value))),
];

const SCALE_X: (&str, f64) = ("scalex", 0.05);
const SCALE_Y: (&str, f64) = ("scaley", 0.05);
const FREQUENCY_X: (&str, f64) = ("freqx", 7.0);
const FREQUENCY_Y: (&str, f64) = ("freqy", 13.0);
const POWERED: Parameters = &[
    SCALE_X,
    SCALE_Y,
    FREQUENCY_X,
    FREQUENCY_Y,
    ("modex", 0.0),
    ("modey", 0.0),
    ("powerx", 2.0),
    ("powery", 2.0),
];
const RADIAL: Parameters =
    &[("scalex", 0.1), ("scaley", 0.1), FREQUENCY_X, FREQUENCY_Y, ("null", 2.0), ("distance", 10.0)];
const FUNNEL: Parameters = &[("effect", 8.0)];
#[rustfmt::skip]
const DAMPED: Parameters = &[
    ("scalex", 0.25), ("scaley", 0.5), ("freqx", FRAC_PI_2), ("freqy", FRAC_PI_4),
    ("use_cos_x", 1.0), ("use_cos_y", 0.0), ("dampx", 0.0), ("dampy", 0.0),
];
#[rustfmt::skip]
const BENT: Parameters = &[
    ("freqx", 2.0), ("freqy", 2.0), ("pwx", 1.0), ("pwy", 1.0), ("scalex", 1.0), ("scaleinfx", 1.0),
    ("scaley", 1.0), ("scaleinfy", 1.0), ("unity", 1.0), ("jacok", 0.25),
];
/// Two waves, and then for each the amounts and the frequencies by which four of its numbers swing.
#[rustfmt::skip]
const VIBRATION: Parameters = &[
    ("dir", 0.0), ("angle", FRAC_PI_2), ("freq", 1.0), ("amp", 0.25), ("phase", 0.0),
    ("dir2", FRAC_PI_2), ("angle2", FRAC_PI_2), ("freq2", 1.0), ("amp2", 0.25), ("phase2", 0.0),
    ("dm", 0.0), ("dmfreq", 0.0), ("tm", 0.0), ("tmfreq", 0.0), ("fm", 0.0), ("fmfreq", 0.0), ("am", 0.0), ("amfreq", 0.0),
    ("d2m", 0.0), ("d2mfreq", 0.0), ("t2m", 0.0), ("t2mfreq", 0.0), ("f2m", 0.0), ("f2mfreq", 0.0), ("a2m", 0.0), ("a2mfreq", 0.0),
];
/// The rows of `waves4` repeat beyond these many on either side of the x axis.
const ROWS: i32 = 512;

/// Those of the waves that move x and y, where the parameters begin with two scales and two frequencies.
fn phases(v: &Input) -> [Expr; 2] {
    let [_, _, x, y] = v.parameters();
    [v.y * x, v.x * y]
}

fn rippled(v: &Input, waves: Xy) -> Xy {
    let [x, y] = v.parameters();
    v.point + waves.scaled(xy(x, y))
}

/// `shape` gets the sine and then the cosine of a phase, or with `use_cos` the other way round.
fn damped(v: &Input, shape: fn(Expr, Expr) -> Expr) -> Xy {
    let [.., cos_x, cos_y, x, y]: [Expr; 8] = v.parameters();
    let damping = xy(x, y).map(Expr::exp);
    let [phase_x, phase_y] = phases(v).map(cis);
    let x = cos_x.above(0.5).pick_xy(phase_x, phase_x.swapped());
    let y = cos_y.above(0.5).pick_xy(phase_y, phase_y.swapped());
    rippled(v, xy(shape(x.x, x.y), shape(y.x, y.y)).scaled(damping)).scaled(damping)
}

/// A sine to a whole power. In mode 1 it runs from 0 to 1.
fn powered(v: &Input, phase: Expr, mode: &str, power: &str) -> Expr {
    let wave = if v.choice(mode) == 0 { phase.sin() } else { (phase.sin() + 1.0) / 2.0 };
    let power = v.value(power) as i32;
    (if power < 0 { 1.0 / wave } else { wave }).powi(power.unsigned_abs())
}

/// The fraction of a large multiple of a sine, which is as good as random for each `row` and drifts along y.
/// f32 would lose that fraction, so the host works it out, and the point adds only the drift.
fn height_of_row(v: &Input, row: Expr) -> Expr {
    const AMPLITUDE: f64 = 43_758.545_3;
    let [.., drift]: [Expr; 6] = v.parameters();
    let mut entries = Vec::new();
    for row in -ROWS..ROWS {
        let (sin, cos) = (f64::from(row) * (12.9898 + 78.233) + 1.0).sin_cos();
        entries.extend([(AMPLITUDE * sin).fract(), AMPLITUDE * sin, AMPLITUDE * cos]);
    }
    let table = LookupTable::new(&entries);
    let first = (row + f64::from(ROWS)).modulo(f64::from(2 * ROWS)) * 3.0;
    let [fraction, sin, cos] = [0.0, 1.0, 2.0].map(|column| table.at(first + column));
    let half = cis(v.y * (drift * 0.0005));
    let change = (cos * half.x - sin * half.y) * half.y * 2.0;
    (fraction + change).fract() - (sin + change).below(0.0).flag()
}

/// The sine of a `power` of the coordinate. Just above 0 that stands for Jacobi's sn, and just below for Bessel's J₁.
fn bent_wave(v: &Input, along: Expr, frequency: Expr, power: f64) -> Expr {
    let [.., complement]: [Expr; 10] = v.parameters();
    if (0.0..1e-4).contains(&power) {
        jacobi_sine(along * frequency, complement)
    } else if power.abs() < 1e-4 {
        bessel(along * frequency)
    } else {
        (along.abs().pow(Expr::Number(power)) * along.sign() * frequency).sin()
    }
}

/// sn(u | 1 - `complement`), by Gauss's descending transformation.
fn jacobi_sine(u: Expr, complement: Expr) -> Expr {
    // A modulus above 1 is that of its reciprocal, on another scale.
    let scale = (1.0 - complement).max(1.0).sqrt();
    let mut root = complement.abs().sqrt() / scale;
    let mut angle = u * scale;
    let moduli: [Expr; 5] = std::array::from_fn(|_| {
        let modulus = (1.0 - root) / (1.0 + root);
        root = 2.0 * root.sqrt() / (1.0 + root);
        angle = angle / (1.0 + modulus);
        modulus
    });
    let mut sine = angle.sin();
    for modulus in moduli.into_iter().rev() {
        sine = sine * (1.0 + modulus) / (sine.squared() * modulus + 1.0);
    }
    complement.is_nonzero().pick(sine / scale, u.tanh())
}

/// J₁, by the midpoint rule on Bessel's integral, and far out by its asymptotic series.
fn bessel(x: Expr) -> Expr {
    const NODES: u32 = 6;
    let mut near = Expr::from(0.0);
    for node in 0..NODES {
        let sine = ((f64::from(node) + 0.5) * FRAC_PI_2 / f64::from(NODES)).sin();
        near = near + (x * sine).sin() * (sine / f64::from(NODES));
    }
    let size = x.abs();
    let series = xy(1.0 + 15.0 / 128.0 / size.squared(), -0.375 / size);
    let far = cis(size - 0.75 * PI).dot(series) * (2.0 / PI / size).sqrt() * x.sign();
    size.below(12.0).pick(near, far)
}

/// The step that this one of the two waves gives.
fn vibration(v: &Input, wave: usize) -> Xy {
    let numbers: [Expr; 26] = v.parameters();
    let [direction, angle, frequency, amplitude, phase] =
        std::array::from_fn(|index| numbers[5 * wave + index]);
    let along = v.point.dot(cis(direction));
    let [turn, twist, hurry, swell] = std::array::from_fn(|index| {
        let first = 10 + 8 * wave + 2 * index;
        numbers[first].is_nonzero().pick((along * (numbers[first + 1] * TAU)).cos() * numbers[first], 0.0)
    });
    let phase =
        v.point.dot(cis(direction + turn)) * (frequency * TAU) + (hurry + phase * TAU) / (frequency + 1e-30);
    cis(angle + twist + direction + turn) * (phase.sin() * (swell + 1.0) * amplitude)
}

/// A `steepness` between -1 and 1 stands for its reciprocal, and a negative one of those turns the step over.
fn sigmoid(value: Expr, steepness: Expr) -> Expr {
    let is_small = steepness.abs().below(1.0);
    let height = is_small.pick(steepness.sign(), 1.0);
    let steepness = is_small.and(steepness.is_nonzero()).pick(1.0 / steepness, steepness);
    height * 2.0 / ((value * (steepness * -5.0)).min(80.0).exp() + 1.0) - 1.0
}

fn funnel_height(v: &Input, along: Expr) -> Expr {
    let [effect] = v.parameters();
    1.0 / along.cos() + effect.round_ties_even() * PI
}
