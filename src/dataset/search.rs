//! New classes, found at random.

use std::f64::consts::TAU;
use std::sync::atomic::{AtomicUsize, Ordering};

use glam::{DAffine2, DMat2, DVec2};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use strum::{Display, EnumString, VariantNames};

use super::classes::Class;
use super::draw::plan::{Raster, diverges};
use super::draw::reference;
use crate::error::{Error, Result, bail};
use crate::model::{Affine, AffineSystem, Code, Map, unknown_name};
use crate::monitor::{Monitor, stop_if_cancelled};
use crate::random::{Random, derive_seed};

/// The picture whose fill rate FractalDB measures.
const TRIAL: Raster =
    Raster { size: [512; 2], pad: 6, points: 100_000, has_patches: false, has_color: false };
const MAX_ATTEMPTS: usize = 100_000;
/// Names have five digits, so that they sort in order.
const MAX_CLASSES: usize = 100_000;
/// The trial's 100,000 points can light 0.38 of its picture at most, and hardly any code comes near.
const MAX_FILL_RATE: f64 = 0.3;

/// How new classes are found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Display, EnumString, VariantNames)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case", parse_err_ty = Error, parse_err_fn = unknown_name::<SearchRule>)]
#[non_exhaustive]
pub enum SearchRule {
    /// FractalDB's: uniform coefficients, kept if the picture is full enough.
    FillRate,
    /// Anderson and Farrell's: every map contracts.
    SingularValues,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct ClassSearch {
    pub rule: SearchRule,
    pub fill_rate: f64,
    pub seed: u64,
}

impl ClassSearch {
    /// Refuses a search for `count` classes that could not end well.
    pub fn check(&self, count: usize) -> Result<()> {
        if !(1..=MAX_CLASSES).contains(&count) {
            return Err(Error::usage(format!("‹classes› must be at least 1, and at most {MAX_CLASSES}")));
        }
        if !(0.0..=MAX_FILL_RATE).contains(&self.fill_rate) {
            return Err(Error::usage(format!("‹fill_rate› must be from 0 to {MAX_FILL_RATE}")));
        }
        Ok(())
    }

    /// Extends `classes` to `count`. Each depends on its own number alone, and not on the device.
    pub fn extend(&self, classes: &mut Vec<Class>, count: usize, monitor: &dyn Monitor) -> Result<()> {
        classes.truncate(count);
        let first = classes.len();
        let done = AtomicUsize::new(1);
        let found = (first..count).into_par_iter().map(|number| {
            let system = self.find(&mut Random::new(derive_seed(self.seed, number as u64)), monitor)?;
            monitor.progress(done.fetch_add(1, Ordering::Relaxed) as f64 / (count - first) as f64);
            Ok(Class::new(format!("{number:05}"), &system))
        });
        classes.extend(found.collect::<Result<Vec<_>>>()?);
        Ok(())
    }

    fn find(&self, random: &mut Random, monitor: &dyn Monitor) -> Result<AffineSystem> {
        for _ in 0..MAX_ATTEMPTS {
            stop_if_cancelled(monitor)?;
            if self.rule == SearchRule::SingularValues {
                return weighted(contractions(random));
            }
            let system = weighted(uniform_maps(random))?;
            if !diverges(&system) && fill_rate(&system, random.bits()) >= self.fill_rate {
                return Ok(system);
            }
        }
        bail!(
            "none of {MAX_ATTEMPTS} random codes filled {} of the picture; lower ‹fill_rate›",
            self.fill_rate
        )
    }
}

fn fill_rate(system: &AffineSystem, seed: u64) -> f64 {
    let pixels = reference::draw(system, seed, &TRIAL);
    pixels.iter().filter(|&&pixel| pixel != 0).count() as f64 / pixels.len() as f64
}

/// Weights by |det| with no floor, as both rules have them.
fn weighted(maps: Vec<Affine>) -> Result<AffineSystem> {
    let maps = maps.into_iter().map(|map| Map::new(map, map.to_glam().matrix2.determinant().abs()));
    AffineSystem::new(Code::new(maps.collect()))
}

/// From 2 to 7 maps, with every coefficient from -1 to 1.
fn uniform_maps(random: &mut Random) -> Vec<Affine> {
    let count = 2 + random.below(6);
    let mut maps = Vec::new();
    for _ in 0..count {
        let coefficients = std::array::from_fn(|_| random.between(-1.0, 1.0));
        maps.push(Affine::planar(coefficients));
    }
    maps
}

/// From 2 to 8 maps whose singular values, σ₁ + 2σ₂ summed over the maps, come to between
/// (5 + N) / 2 and (6 + N) / 2: the band where Anderson and Farrell found good shapes.
fn contractions(random: &mut Random) -> Vec<Affine> {
    let count = 2 + random.below(7);
    let mut left = (5.0 + count as f64 + random.unit()) / 2.0;
    let mut maps = Vec::new();
    for later_maps in (0..count).rev() {
        // Each later map can take from 0 to 3 of what is left.
        let least = left - 3.0 * later_maps as f64;
        let (large, small) = if later_maps > 0 {
            let large = random.between((least / 3.0).max(0.0), left.min(1.0));
            let small = random.between(((least - large) / 2.0).max(0.0), large.min((left - large) / 2.0));
            (large, small)
        } else {
            let small = random.between(((left - 1.0) / 2.0).max(0.0), left / 3.0);
            (left - 2.0 * small, small)
        };
        left -= large + 2.0 * small;
        let outer = DMat2::from_angle(random.between(0.0, TAU));
        let inner = DMat2::from_angle(random.between(0.0, TAU));
        let signs = DVec2::new(random_sign(random), random_sign(random));
        let matrix =
            outer * DMat2::from_diagonal(DVec2::new(large, small)) * inner * DMat2::from_diagonal(signs);
        let offset = DVec2::new(random.between(-1.0, 1.0), random.between(-1.0, 1.0));
        maps.push(Affine::from_glam(DAffine2::from_mat2_translation(matrix, offset)));
    }
    maps
}

fn random_sign(random: &mut Random) -> f64 {
    if random.below(2) == 0 { -1.0 } else { 1.0 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dataset::classes::UNCHANGED;
    use crate::geometry::algebra::singular_values;

    #[test]
    fn sampled_maps_contract_and_their_singular_values_sum_into_the_band() {
        let mut counts = std::collections::BTreeSet::new();
        for seed in 0..500 {
            let values: Vec<_> = contractions(&mut Random::new(seed)).iter().map(singular_values).collect();
            let sum: f64 = values.iter().map(|pair| pair[0] + 2.0 * pair[1]).sum();
            assert!(values.iter().all(|pair| pair[0] <= 1.0 + 1e-12), "seed {seed}");
            assert!((5.0..=6.0).contains(&(2.0 * sum - values.len() as f64)), "seed {seed}: {sum}");
            counts.insert(values.len());
        }
        assert!(counts.into_iter().eq(2..=8));
    }

    #[test]
    fn found_classes_fill_the_picture_under_another_seed_too() {
        let mut classes = Vec::new();
        ClassSearch { rule: SearchRule::FillRate, fill_rate: 0.2, seed: 3 }
            .extend(&mut classes, 3, &())
            .unwrap();
        for class in classes {
            assert!(fill_rate(&class.varied(&UNCHANGED).unwrap(), 1) > 0.17, "{class:?}");
        }
    }
}
