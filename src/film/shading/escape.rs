//! Shades the film of escape time.

use std::f32::consts::TAU;

use glam::{DVec2, Vec3, Vec4};

use super::appearance::Appearance;
use crate::film::escape::{EscapeFilm, EscapeSample, Legend};
use crate::film::ramp::Ramp;
use crate::model::Style;

/// The attractor itself in [`Style::Time`]: nearly black, against the glow around it.
pub const INSIDE: Vec4 = Vec4::new(0.002, 0.002, 0.006, 1.0);

pub fn shade(
    film: &EscapeFilm,
    samples: &[EscapeSample],
    appearance: &Appearance,
    row: usize,
    out: &mut [Vec4],
) {
    let Appearance { style, ramp, ink, .. } = appearance;
    for (out, sample) in out.iter_mut().zip(&samples[row * film.area.width as usize..]) {
        *out = match style {
            Style::Mask => Vec4::splat(f32::from(sample.coverage > 0.0)),
            Style::Density => ink.extend(1.0) * opacity(sample),
            Style::Color => ramp.at(sample.color).extend(1.0) * opacity(sample),
            Style::Time => glow(&film.legend, ramp, sample),
            Style::Domains => {
                let color = ramp.at((sample.domain as f32 + 0.5) / film.legend.domains as f32);
                (color * 0.3).lerp(color.lerp(Vec3::ONE, 0.15), sample.coverage).extend(1.0)
            }
        };
    }
    if *style == Style::Domains {
        mark_fixed_points(film, row, out);
    }
}

/// The square of the coverage looks even in linear light, and keeps fine gaps open.
fn opacity(sample: &EscapeSample) -> f32 {
    sample.coverage * sample.coverage
}

/// Brighter the later a point escapes, with a faint ripple that shows the steps.
fn glow(legend: &Legend, ramp: &Ramp, sample: &EscapeSample) -> Vec4 {
    let lateness =
        (1.0 - (legend.latest_time as f32 - sample.time) / legend.time_span as f32).clamp(0.0, 1.0);
    let ripple = 0.88 + 0.12 * (TAU * sample.time * legend.gain.max(0.5) as f32 * 1.5).cos();
    let outside = ramp.at(lateness).extend(1.0) * (lateness * lateness * ripple);
    outside.lerp(INSIDE, sample.coverage)
}

/// Black dots, as in figure 4 of Valantinas and Žumbakis, ringed in white.
fn mark_fixed_points(film: &EscapeFilm, row: usize, out: &mut [Vec4]) {
    let radius = film.legend.dot_radius;
    for &point in &film.legend.fixed_points {
        let center = point - film.area.origin().as_dvec2() - 0.5;
        if (center.y - row as f64).abs() > 1.4 * radius + 1.0 {
            continue;
        }
        for (column, out) in out.iter_mut().enumerate() {
            let distance = center.distance(DVec2::new(column as f64, row as f64));
            let [ring, dot] =
                [1.4 * radius, radius].map(|edge| (edge - distance + 0.5).clamp(0.0, 1.0) as f32);
            *out = out.lerp(Vec4::ONE, ring).lerp(Vec4::W, dot);
        }
    }
}
