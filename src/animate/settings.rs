//! Mixes the settings of keyframes. Those that are no numbers are the first one's.

use super::mix::{Weighted, sum};
use crate::model::{Background, Color, FlameTone, Settings};

/// The result has a view only if all the keys have the same one.
pub fn mixed(keys: &Weighted<Settings>) -> Settings {
    let first = keys[0].0;
    let number = |field: fn(&Settings) -> Option<f64>, default: f64, [least, most]: [f64; 2]| {
        let is_set = keys.iter().any(|(key, _)| field(key).is_some());
        is_set.then(|| sum(keys, |key| field(key).unwrap_or(default)).clamp(least, most))
    };
    // These have no default that is one number.
    let shared = |field: fn(&Settings) -> Option<f64>| {
        keys.iter()
            .all(|(key, _)| field(key).is_some())
            .then(|| number(field, 0.0, [1e-9, f64::MAX]))
            .flatten()
    };
    let tone = |key: &Settings| key.flame.unwrap_or(FlameTone::DEFAULT).to_array();
    let tone = |index: usize| {
        let (_, [least, most]) = FlameTone::FIELDS[index];
        sum(keys, |key| tone(key)[index]).clamp(least, most)
    };
    let level = |key: &Settings, channel: usize| match key.background {
        Some(Background::Solid(color)) => color.0[channel].into(),
        _ => 0.0,
    };
    let color = Color(std::array::from_fn(|channel| sum(keys, |key| level(key, channel)).round() as u8));
    let mixed = Settings {
        gamma: match first.flame {
            Some(_) => shared(|key| key.gamma),
            None => number(|key| key.gamma, Settings::DEFAULT_GAMMA, [0.01, 100.0]),
        },
        exposure: number(|key| key.exposure, 1.0, [1e-6, 1e6]),
        supersample: shared(|key| key.supersample.map(f64::from))
            .map(|own| own.round_ties_even().clamp(1.0, 16.0) as u32),
        filter: number(|key| key.filter, 0.0, [0.0, 16.0]),
        flame: first.flame.map(|_| FlameTone::from_array(std::array::from_fn(tone))),
        samples: shared(|key| key.samples.map(|count| count as f64)).map(|count| count.round() as u64),
        quality: shared(|key| key.quality),
        estimator_radius: number(|key| key.estimator_radius, 0.0, [0.0, 100.0]),
        estimator_minimum: number(|key| key.estimator_minimum, 0.0, [0.0, 100.0]),
        estimator_curve: number(|key| key.estimator_curve, 0.4, [1e-3, 100.0]),
        background: match first.background {
            Some(Background::Transparent) => first.background,
            _ => Some(Background::Solid(color)),
        },
        ..first.clone()
    };
    if keys.iter().all(|(key, _)| key.view() == first.view()) { mixed } else { mixed.without_view() }
}
