//! The dimensions that follow from the maps alone: similarity and affinity.

use super::pressure::{Sequences, critical_exponent};
use crate::geometry::algebra::singular_values;
use crate::model::{Affine, AffineSystem, Point};

/// Singular values this close, relative to their size, are equal: files round to six digits.
const SIMILARITY_TOLERANCE: f64 = 1e-5;
/// Overlapping copies can push the first two dimensions past that of the space.
const LARGEST_DIMENSION: f64 = 1e6;
const MAX_COMPOSITIONS: usize = 2048;
const MAX_COMPOSITION_LENGTH: usize = 12;

/// The factor by which a map scales every distance, if it has one.
pub fn similarity_ratio(map: &Affine) -> Option<f64> {
    let values = singular_values(map);
    (values[0] - values[map.dim - 1] <= SIMILARITY_TOLERANCE * values[0]).then_some(values[0])
}

/// The similarity dimension: the s with Σ ratioˢ = 1. With a table of which map may follow which,
/// the sum runs over the allowed sequences. `None` unless every map is a shrinking similarity.
pub fn similarity(system: &AffineSystem) -> Option<f64> {
    let mut ratios = vec![0.0; system.maps().len()];
    for map in system.chain().live_maps() {
        ratios[map] = similarity_ratio(&system.maps()[map].affine).filter(|&ratio| ratio < 1.0)?;
    }
    let mut sequences = Sequences::new(system);
    let dimension = solve(|exponent| sequences.grow(&powers(&ratios, exponent)));
    dimension.is_finite().then_some(dimension)
}

/// A ratio of 0 gives 0, even where the `exponent` is 0.
fn powers(ratios: &[f64], exponent: f64) -> Vec<f64> {
    ratios.iter().map(|&ratio| if ratio > 0.0 { ratio.powf(exponent) } else { 0.0 }).collect()
}

/// Falconer's affinity dimension, for a contractive system: the s at which the singular value
/// function, summed over compositions, stops growing with their length. It is a limit, which
/// this reads from the longest compositions that are quick to list.
pub fn affinity(system: &AffineSystem) -> Option<f64> {
    if let Some(exact) = similarity(system) {
        return Some(exact);
    }
    let levels = compositions(system);
    // The two lengths differ by two, since a table may alternate between two sets of maps.
    let long = &levels[levels.len() - 1];
    let short = &levels[levels.len().saturating_sub(3)];
    let long: Vec<Point> = long.iter().map(Composition::log_singular_values).collect();
    let short: Vec<Point> = short.iter().map(Composition::log_singular_values).collect();
    let dim = system.dim();
    let dimension = solve(|exponent| total_size(&long, dim, exponent) > total_size(&short, dim, exponent));
    dimension.is_finite().then_some(dimension)
}

/// The sum of the sizes of `copies`, each of which is given by the logarithms of its singular values.
fn total_size(copies: &[Point], dim: usize, exponent: f64) -> f64 {
    copies.iter().map(|logs| log_size(&logs[..dim], exponent).exp()).sum()
}

/// The exponent at which `grows` turns false, or infinity if it never does. The bracket starts
/// small and is doubled as needed, so that a small answer keeps its digits.
fn solve(mut grows: impl FnMut(f64) -> bool) -> f64 {
    let mut limit = 2.0;
    while grows(limit) {
        limit *= 2.0;
        if limit > LARGEST_DIMENSION {
            return f64::INFINITY;
        }
    }
    critical_exponent(limit, grows)
}

/// The logarithm of `pressure::copy_size`, from those of the singular values.
fn log_size(logs: &[f64], exponent: f64) -> f64 {
    if exponent >= logs.len() as f64 {
        return logs.iter().sum::<f64>() * exponent / logs.len() as f64;
    }
    let counted = logs.iter().take(exponent.ceil() as usize).enumerate();
    counted.map(|(index, log)| log * (exponent - index as f64).min(1.0)).sum()
}

struct Composition {
    map: Affine,
    last: Option<usize>,
    /// The log of |det|, summed map by map. Taken from the composed matrix, a thin copy's width
    /// would be lost in rounding.
    log_volume: f64,
}

impl Composition {
    fn log_singular_values(&self) -> Point {
        let mut logs = singular_values(&self.map).map(f64::ln);
        let last = self.map.dim - 1;
        // The difference is NaN only for a flat copy, and `min` then returns its other argument, which is -∞.
        logs[last] = (self.log_volume - logs[..last].iter().sum::<f64>()).min(logs[last - 1]);
        logs
    }
}

/// The allowed compositions of each length from 0.
fn compositions(system: &AffineSystem) -> Vec<Vec<Composition>> {
    let log_volumes: Vec<f64> = system.maps().iter().map(|map| log_volume(&map.affine)).collect();
    // Single maps are always listed, and so are pairs under a table, which has few maps.
    let always_listed = if system.chain().has_memory() { 2 } else { 1 };
    let empty = Composition { map: Affine::identity(system.dim()), last: None, log_volume: 0.0 };
    let mut levels = vec![vec![empty]];
    for length in 1..=MAX_COMPOSITION_LENGTH {
        let limit = if length <= always_listed { usize::MAX } else { MAX_COMPOSITIONS };
        let Some(longer) = one_map_longer(system, &levels[length - 1], &log_volumes, limit) else {
            break;
        };
        levels.push(longer);
    }
    levels
}

/// Each of `level` with each map that may follow it, unless that makes more than `limit`.
fn one_map_longer(
    system: &AffineSystem,
    level: &[Composition],
    log_volumes: &[f64],
    limit: usize,
) -> Option<Vec<Composition>> {
    let chain = system.chain();
    let mut longer = Vec::new();
    for inner in level {
        for map in chain.live_maps() {
            let may_follow = inner.last.is_none_or(|last| chain.after(last)[map] > 0.0);
            if !may_follow {
                continue;
            }
            if longer.len() == limit {
                return None;
            }
            longer.push(Composition {
                map: system.maps()[map].affine.after(&inner.map),
                last: Some(map),
                log_volume: inner.log_volume + log_volumes[map],
            });
        }
    }
    Some(longer)
}

/// The logarithm of |det|, which is -∞ for a map that is flat but for rounding.
fn log_volume(map: &Affine) -> f64 {
    let values = singular_values(map);
    if values[map.dim - 1] <= f64::EPSILON * values[0] {
        return f64::NEG_INFINITY;
    }
    values[..map.dim].iter().map(|value| value.ln()).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::samples::*;

    fn assert_near(found: Option<f64>, expected: f64, tolerance: f64) {
        assert!(found.is_some_and(|found| (found - expected).abs() < tolerance), "{found:?}, not {expected}");
    }

    #[test]
    fn similarity_dimension_solves_morans_equation() {
        assert_near(similarity(&planar(SIERPINSKI)), 3f64.log2(), 1e-12);
        assert_near(similarity(&planar(DRAGON)), 2.0, 1e-12);
        assert_near(similarity(&planar(".9 0 0 .9 0 0; .9 0 0 .9 1 0")), -2f64.ln() / 0.9f64.ln(), 1e-12);
        assert_near(similarity(&planar(".5 0 0 .5 1 1")), 0.0, 1e-12);
        assert_eq!(similarity(&planar(FERN)), None);
    }

    #[test]
    fn a_table_that_forbids_one_repeat_gives_the_golden_ratio() {
        let mut code = planar(".5 0 0 .5 0 0; .5 0 0 .5 1 0").code().clone();
        code.follows = Some(vec![vec![1.0, 1.0], vec![1.0, 0.0]]);
        let expected = ((1.0 + 5f64.sqrt()) / 2.0).log2();
        assert_near(similarity(&AffineSystem::new(code.clone()).unwrap()), expected, 1e-10);
        for map in &mut code.maps {
            map.affine.matrix[1][1] = 0.1;
        }
        assert_near(affinity(&AffineSystem::new(code).unwrap()), expected, 1e-4);
    }

    #[test]
    fn a_carpet_has_mcmullens_box_dimension_however_it_is_sheared() {
        let mut code = planar(".5 0 0 .25 0 0; .5 0 0 .25 .5 .25; .5 0 0 .25 0 .75").code().clone();
        let expected = 1.0 + 1.5f64.ln() / 4f64.ln();
        assert_near(affinity(&AffineSystem::new(code.clone()).unwrap()), expected, 1e-9);
        let shear = |by| Affine::planar([1.0, by, 0.0, 1.0, 0.0, 0.0]);
        for map in &mut code.maps {
            map.affine = shear(2.0).after(&map.affine).after(&shear(-2.0));
        }
        assert_near(affinity(&AffineSystem::new(code).unwrap()), expected, 0.01);
    }

    #[test]
    fn singular_maps_add_nothing_past_one_dimension() {
        let with_stem = planar(&format!("{SIERPINSKI}; 0 0 0 .3 0 0 .1"));
        assert_near(affinity(&with_stem), 3f64.log2(), 1e-9);
    }
}
