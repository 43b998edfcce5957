//! Blurs that grow with the distance from a centre, like a depth of field.

use std::f64::consts::{E, PI, TAU};

use super::definition::{Definition, EPSILON, Input, MapPoint, Parameters, spatial};
use crate::formula::expr::{Expr, random};
use crate::formula::xy::{cis, xy};

pub const ALL: &[Definition] = &[
    spatial("falloff", FIRST_FALLOFF, falloff),
    spatial("falloff2", SECOND_FALLOFF, falloff2),
    spatial("falloff2_fr", SECOND_FALLOFF, centered_falloff2),
    spatial(
        "falloff3",
        &[
            ("blur_strength", 1.0),
            ("min_distance", 0.5),
            ("mul_x", 1.0),
            ("mul_y", 1.0),
            ("mul_z", 0.0),
            ("mul_c", 0.0),
            ("center_x", 0.0),
            ("center_y", 0.0),
            ("center_z", 0.0),
            ("invert_distance", 0.0),
            ("blur_type", 0.0),
            ("blur_shape", 0.0),
            ("alpha", 0.0),
        ],
        falloff3,
    ),
];

#[rustfmt::skip]
const FIRST_FALLOFF: Parameters = &[
    ("scatter", 1.0), ("mindist", 0.5), ("mul_x", 1.0), ("mul_y", 1.0), ("mul_z", 0.0),
    ("x0", 0.0), ("y0", 0.0), ("z0", 0.0), ("invert", 0.0), ("type", 0.0), ("boxpow", 2.0),
];
#[rustfmt::skip]
const SECOND_FALLOFF: Parameters = &[
    ("scatter", 1.0), ("mindist", 0.5), ("mul_x", 1.0), ("mul_y", 1.0), ("mul_z", 0.0), ("mul_c", 0.0),
    ("x0", 0.0), ("y0", 0.0), ("z0", 0.0), ("invert", 0.0), ("type", 0.0),
];

/// The blur's size for each unit of distance, at strength 1.
const SLOPE: f64 = 0.04;
/// Where the kind of blur stands among the parameters of `falloff2` and `falloff3`.
const KIND: usize = 10;

type Xyz = [Expr; 3];

fn falloff(v: &Input) -> MapPoint {
    let [strength, least_distance, factor_x, factor_y, factor_z, x, y, z, invert] = v.parameters();
    let distance = length([v.x - x, v.y - y, v.z - z]);
    let size = size_at(distance, [strength, least_distance, invert]);
    let draws: Xyz = std::array::from_fn(|_| random() - 0.5);
    let [first, second, third] = draws.map(|draw| draw * size);
    let [x, y, z] = match v.choice("type") {
        ..=0 => shifted(v, [first, second, third]).map(|value| value * v.weight),
        1 => {
            let latitude = (v.z / (distance + EPSILON)).asin() + factor_z * third;
            on_sphere((distance + factor_x * first) * v.weight, latitude, v.phi() + factor_y * second)
        }
        _ => [
            toward_box(v, v.x, factor_x * size, size, draws[0]),
            toward_box(v, v.y, factor_y * size, size, draws[1]),
            toward_box(v, v.z, factor_z * size, size, draws[2]),
        ],
    };
    v.at(xy(x, y), z)
}

/// Draws one coordinate by `pull` toward the number of its box, whose side grows with the blur's `size`.
fn toward_box(v: &Input, value: Expr, pull: Expr, size: Expr, draw: Expr) -> Expr {
    let side = size.min(0.9) + 0.1;
    let power = v.choice("boxpow").clamp(2, 32) as u32;
    value.toward((value / side).floor() + side * draw, pull) * v.weight + draw.powi(power) * pull / side
}

/// Fractorium's version, which scatters to both sides.
fn centered_falloff2(v: &Input) -> MapPoint {
    let size = blur_size(v, length(from_center(v)));
    let [_, _, factor_x, factor_y, factor_z, factor_color] = v.parameters();
    let [first, second, third, fourth] = std::array::from_fn(|_| (random() - 0.5) * size);
    let moved = match v.values[KIND] {
        ..1.0 => shifted(v, [first, second, third]),
        ..2.0 => {
            let radius = length([v.x, v.y, v.z]) + EPSILON;
            let latitude = (v.z / radius).asin() + factor_z * third;
            on_sphere(radius + factor_x * first, latitude, v.phi() + factor_y * second)
        }
        _ => shifted(v, on_sphere(first, second * TAU, third * PI)),
    };
    finished(v, moved, factor_color * fourth)
}

/// Apophysis's version, which scatters to one side.
fn falloff2(v: &Input) -> MapPoint {
    let size = blur_size(v, length(from_center(v)));
    let [_, _, factor_x, factor_y, factor_z, factor_color] = v.parameters();
    let [first, second, third] = std::array::from_fn(|_| random() * size);
    let moved = match v.values[KIND].round() {
        ..1.0 => shifted(v, [first, second, third]),
        ..2.0 => {
            let radius = length([v.x, v.y, v.z]) + 1e-6;
            let latitude = (v.z / radius).asin() + factor_z * third;
            let [x, y, _] = on_sphere(radius + factor_x * first, latitude, v.phi() + factor_y * second);
            [x, y, latitude.sin()]
        }
        _ => shifted(v, on_sphere(first, second * TAU, third * PI)),
    };
    finished(v, moved, factor_color * random() * size)
}

fn falloff3(v: &Input) -> MapPoint {
    let [strength, _, factor_x, factor_y, factor_z, factor_color, .., shape, alpha]: [Expr; 13] =
        v.parameters();
    let [x, y, z] = from_center(v);
    let size = blur_size(v, shape.above(0.5).pick(xy(x, y).square_radius().max(z.abs()), length([x, y, z])));
    let draws: [Expr; 4] = std::array::from_fn(|_| random() - 0.5);
    let [first, second, third, fourth] = draws.map(|draw| draw * size);
    match v.values[KIND].round() {
        ..1.0 => finished(v, shifted(v, on_sphere(first, second * TAU, third * PI)), factor_color * fourth),
        ..2.0 => {
            let radius = length([v.x, v.y, v.z]) + EPSILON;
            let latitude = (v.z / radius).asin() + factor_z * third;
            let longitude = v.phi() + (factor_y + alpha / (SLOPE * strength).sqrt()) * second;
            finished(v, on_sphere(radius + factor_x * first, latitude, longitude), factor_color * fourth)
        }
        _ => {
            let size = size + alpha * (on_log_scale(size) - size);
            let moved = [
                v.x + log_step(factor_x, draws[0], size),
                v.y + log_step(factor_y, draws[1], size),
                v.z + log_step(factor_z, draws[2], size),
            ];
            finished(v, moved, log_step(factor_color, draws[3], size))
        }
    }
}

fn on_log_scale(value: Expr) -> Expr {
    value.above(0.0).pick((value.ln() + (E + 1.0)) / 4.0, 0.0)
}

/// One coordinate's step in the logarithmic blur, for a `draw` about 0.
fn log_step(factor: Expr, draw: Expr, size: Expr) -> Expr {
    on_log_scale(factor) * ((draw.abs() + 1.0).ln() + 1.0) * draw.below(0.0).pick(-1.0 / E, 1.0 / E) * size
}

fn from_center(v: &Input) -> Xyz {
    let [.., x, y, z]: [Expr; 9] = v.parameters();
    [v.x - x, v.y - y, v.z - z]
}

fn blur_size(v: &Input, distance: Expr) -> Expr {
    let [strength, least_distance, .., invert]: [Expr; 10] = v.parameters();
    size_at(distance, [strength, least_distance, invert])
}

fn size_at(distance: Expr, [strength, least_distance, invert]: [Expr; 3]) -> Expr {
    let distance = invert.above(0.5).pick((1.0 - distance).max(0.0), distance);
    ((distance - least_distance) * (SLOPE * strength)).max(0.0)
}

fn length([x, y, z]: Xyz) -> Expr {
    (x.squared() + y.squared() + z.squared()).sqrt()
}

fn on_sphere(radius: Expr, latitude: Expr, longitude: Expr) -> Xyz {
    let point = cis(longitude) * (radius * latitude.cos());
    [point.x, point.y, radius * latitude.sin()]
}

/// The point, moved by `step` times each axis's own factor.
fn shifted(v: &Input, step: Xyz) -> Xyz {
    let [_, _, factor_x, factor_y, factor_z] = v.parameters();
    [v.x + factor_x * step[0], v.y + factor_y * step[1], v.z + factor_z * step[2]]
}

fn finished(v: &Input, [x, y, z]: Xyz, color_step: Expr) -> MapPoint {
    let [.., factor_color]: [Expr; 6] = v.parameters();
    let color = factor_color.above(0.0).pick(((v.color + color_step) % 1.0).abs(), v.color);
    MapPoint { color, ..v.weighted(xy(x, y), z) }
}
