//! Mixes the settings of keyframes. Those that are no numbers are the first one's.

use super::mix::{Weighted, sum};
use crate::model::{Background, Color, FlameTone, Settings, ToneSpline};

/// Curves with different points are mixed at these many even steps.
const CURVE_STEPS: u32 = 64;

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
    // flam3 keeps the first key's shape. A filter of the colour alone looks too different for that.
    let nearest = keys.iter().max_by(|one, other| one.1.total_cmp(&other.1));
    let filtering = nearest
        .filter(|_| keys.iter().any(|(key, _)| key.density_filter.is_some()))
        .map_or(first, |key| key.0);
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
        contrast: if_any_set(keys, |key| key.contrast, 1.0, [1e-6, 1e6]),
        low_density_brightness: if_any_set(keys, |key| key.low_density_brightness, 0.0, [-1e6, 1e6]),
        balance: each_if_any_set(keys, |key| key.balance, 1.0, [0.0, 1e6]),
        jitter: each_if_any_set(keys, |key| key.jitter, 0.0, [0.0, 4.0]),
        pixel_offset: each_if_any_set(keys, |key| key.pixel_offset, 0.0, [-1.0, 1.0]),
        filter_shape: filtering.filter_shape,
        density_filter: filtering.density_filter,
        coverage: if_any_set(keys, |key| key.coverage, 1.0, [0.0, 1e6]),
        saturation: if_any_set(keys, |key| key.saturation, 1.0, [0.0, 2.0]),
        curve: curve(keys, |key| &key.curve),
        red_curve: curve(keys, |key| &key.red_curve),
        green_curve: curve(keys, |key| &key.green_curve),
        blue_curve: curve(keys, |key| &key.blue_curve),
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
    let [corners @ .., center]: [Color; 5] = std::array::from_fn(|place| {
        Color(std::array::from_fn(|channel| {
            sum(keys, |key| colors_of(key)[place].0[channel].into()).round() as u8
        }))
    });
    Background::gradient(corners, Some(center))
}

fn colors_of(key: &Settings) -> [Color; 5] {
    key.background.map_or([Color::BLACK; 5], Background::colors)
}

/// As [`if_any_set`], for each of a setting's numbers.
fn each_if_any_set<const N: usize>(
    keys: &Weighted<Settings>,
    field: fn(&Settings) -> Option<[f64; N]>,
    default: f64,
    [least, most]: [f64; 2],
) -> Option<[f64; N]> {
    let mixed = |index: usize| {
        sum(keys, |key| field(key).map_or(default, |numbers| numbers[index])).clamp(least, most)
    };
    keys.iter().any(|(key, _)| field(key).is_some()).then(|| std::array::from_fn(mixed))
}

fn curve(keys: &Weighted<Settings>, field: fn(&Settings) -> &Option<ToneSpline>) -> Option<ToneSpline> {
    let first = field(keys[0].0);
    if keys.iter().all(|(key, _)| field(key) == first) {
        return first.clone();
    }
    let mut numbers = Vec::new();
    for step in 0..=CURVE_STEPS {
        let level = f64::from(step) / f64::from(CURVE_STEPS);
        let mixed = sum(keys, |key| field(key).as_ref().map_or(level, |curve| curve.at(level)));
        numbers.extend([level, mixed.clamp(0.0, 1.0)]);
    }
    ToneSpline::new(&numbers).ok()
}
