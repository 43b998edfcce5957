//! Mixes the settings of keyframes. Those that are no numbers are the first one's.

use super::mix::{Weighted, sum};
use crate::model::{Background, Color, FlameTone, Settings};

/// The result has a view only if all the keys have the same one.
pub fn mixed(keys: &Weighted<Settings>) -> Settings {
    let first = keys[0].0;
    let gamma = if first.flame.is_some() {
        if_all_set(keys, |key| key.gamma)
    } else {
        if_any_set(keys, |key| key.gamma, Settings::DEFAULT_GAMMA, [0.01, 100.0])
    };
    let supersample = if_all_set(keys, |key| key.supersample.map(f64::from));
    let samples = if_all_set(keys, |key| key.samples.map(|count| count as f64));
    let mixed = Settings {
        gamma,
        exposure: if_any_set(keys, |key| key.exposure, 1.0, [1e-6, 1e6]),
        supersample: supersample.map(|side| side.round_ties_even().clamp(1.0, 16.0) as u32),
        filter: if_any_set(keys, |key| key.filter, 0.0, [0.0, 16.0]),
        flame: first.flame.is_some().then(|| tone(keys)),
        samples: samples.map(|count| count.round() as u64),
        quality: if_all_set(keys, |key| key.quality),
        estimator_radius: if_any_set(keys, |key| key.estimator_radius, 0.0, [0.0, 100.0]),
        estimator_minimum: if_any_set(keys, |key| key.estimator_minimum, 0.0, [0.0, 100.0]),
        estimator_curve: if_any_set(keys, |key| key.estimator_curve, 0.4, [1e-3, 100.0]),
        background: Some(background(keys)),
        ..first.clone()
    };
    if keys.iter().all(|(key, _)| key.view() == first.view()) { mixed } else { mixed.without_view() }
}

/// A key that lacks the setting counts as its `default`.
fn if_any_set(
    keys: &Weighted<Settings>,
    field: fn(&Settings) -> Option<f64>,
    default: f64,
    [least, most]: [f64; 2],
) -> Option<f64> {
    if keys.iter().all(|(key, _)| field(key).is_none()) {
        return None;
    }
    Some(sum(keys, |key| field(key).unwrap_or(default)).clamp(least, most))
}

/// For a positive setting that has no default that is one number.
fn if_all_set(keys: &Weighted<Settings>, field: fn(&Settings) -> Option<f64>) -> Option<f64> {
    if keys.iter().any(|(key, _)| field(key).is_none()) {
        return None;
    }
    if_any_set(keys, field, 0.0, [1e-9, f64::MAX])
}

fn tone(keys: &Weighted<Settings>) -> FlameTone {
    FlameTone::from_array(std::array::from_fn(|index| {
        let (_, [least, most]) = FlameTone::FIELDS[index];
        sum(keys, |key| key.flame.unwrap_or_default().to_array()[index]).clamp(least, most)
    }))
}

fn background(keys: &Weighted<Settings>) -> Background {
    if keys[0].0.background == Some(Background::Transparent) {
        return Background::Transparent;
    }
    let levels = std::array::from_fn(|channel| sum(keys, |key| solid_color(key).0[channel].into()));
    Background::Solid(Color(levels.map(|level| level.round() as u8)))
}

fn solid_color(key: &Settings) -> Color {
    match key.background {
        Some(Background::Solid(color)) => color,
        Some(Background::Transparent) | None => Color::BLACK,
    }
}
