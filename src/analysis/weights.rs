//! Weights chosen from the maps alone.

use super::pressure::{Sequences, copy_size, critical_exponent};
use crate::geometry::algebra::singular_values;
use crate::model::{Affine, AffineSystem, Point};

/// The least weight that a map gets. It is the weight that Barnsley gives the fern's singular stem.
const DETERMINANT_FLOOR: f64 = 0.01;
/// A line is drawn a pixel wide, so no copy counts as thinner than this.
const THINNEST: f64 = 0.02;
/// Singular values are capped at this, so that a map that does not shrink still leaves weight for the others.
const WIDEST: f64 = 0.99;
/// Weights are chosen to fill the picture plane, however many coordinates a walker has.
const PICTURE_DIMENSION: f64 = 2.0;

/// Weights by |det| that sum to 1, with a floor for singular maps.
pub fn by_determinant(maps: &[Affine]) -> Vec<f64> {
    let volumes = normalised(maps.iter().map(volume).collect());
    // With many maps, ordinary ones have small weights too, so the floor is lowered to leave them alone.
    let floor = DETERMINANT_FLOOR.min(0.1 / maps.len() as f64);
    normalised(volumes.iter().map(|volume| volume.max(floor)).collect())
}

fn volume(map: &Affine) -> f64 {
    singular_values(map)[..map.dim].iter().product()
}

/// Weights that fill the attractor evenly and sum to 1. A map of weight zero stays out of it.
pub fn even(system: &AffineSystem) -> Vec<f64> {
    let dim = system.dim();
    let values: Vec<Point> = system.maps().iter().map(|map| clamped_singular_values(&map.affine)).collect();
    let mut sequences = Sequences::new(system);
    let exponent = critical_exponent(PICTURE_DIMENSION, |exponent| {
        let sizes: Vec<f64> = values.iter().map(|of_map| copy_size(&of_map[..dim], exponent)).collect();
        sequences.grow(&sizes)
    });
    let mut weights = vec![0.0; values.len()];
    for map in system.chain().live_maps() {
        weights[map] = copy_size(&values[map][..dim], exponent) * sequences.onward()[map];
    }
    normalised(weights)
}

fn clamped_singular_values(map: &Affine) -> Point {
    singular_values(map).map(|value| value.clamp(THINNEST, WIDEST))
}

/// Scales the values to sum to 1. If their sum is zero, subnormal or not finite, they get equal parts.
fn normalised(values: Vec<f64>) -> Vec<f64> {
    let total: f64 = values.iter().sum();
    if !total.is_normal() {
        return vec![1.0 / values.len() as f64; values.len()];
    }
    values.iter().map(|value| value / total).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::samples::{FERN, planar};

    #[test]
    fn determinants_give_weights_and_singular_maps_get_the_floor() {
        let maps = [[0.5, 0.0, 0.0, 0.6, 0.0, 0.0], [0.0, 0.5, 0.2, 0.0, 1.0, 0.0]].map(Affine::planar);
        let weights = by_determinant(&maps);
        assert!((weights[0] - 0.75).abs() < 1e-12 && (weights[1] - 0.25).abs() < 1e-12);
        let fern: Vec<Affine> = planar(FERN).maps().iter().map(|map| map.affine).collect();
        assert!((by_determinant(&fern)[0] - 0.01).abs() < 1e-3);
        assert_eq!(by_determinant(&[fern[0]; 2]), [0.5, 0.5]);
    }

    #[test]
    fn similarities_get_their_ratio_to_the_power_of_the_dimension() {
        // With x = 2^-s, x + x² = 1.
        let weights = even(&planar(".5 0 0 .5 0 0 1; .25 0 0 .25 1 0 1; .9 0 0 .9 0 0 0"));
        let golden = (5f64.sqrt() - 1.0) / 2.0;
        assert!((weights[0] - golden).abs() < 1e-12 && weights[2] == 0.0, "{weights:?}");
    }

    #[test]
    fn the_fern_gets_weights_like_those_tuned_for_it() {
        let weights = even(&planar(FERN));
        assert!((0.004..0.02).contains(&weights[0]) && (0.7..0.86).contains(&weights[3]), "{weights:?}");
    }
}
