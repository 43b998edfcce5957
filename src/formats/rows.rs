//! Rows of coefficients, as both tables and Fractint files have them.

use crate::analysis::weights::by_determinant;
use crate::error::{Result, bail};
use crate::model::{Affine, Code, Map, Scene};

/// How far one weight printed with two decimals can be from its true value.
const WEIGHT_ROUNDING: f64 = 0.005;
const MOST_ROUNDING: f64 = 0.05;

/// The number of coefficients in a map of dimension `dim`: the matrix by rows, then the offset.
pub const fn width(dim: usize) -> usize {
    dim * dim + dim
}

impl Scene {
    /// A scene from rows of `a, b, c, d, e, f` and a weight, or of a 3-D matrix by rows, its offset and a weight.
    ///
    /// The weights are scaled to sum to 1. If the rows have none, they go by the maps' determinants.
    ///
    /// ```
    /// let sierpinski = fernery::Scene::from_maps(&[
    ///     [0.5, 0.0, 0.0, 0.5, 0.0, 0.0],
    ///     [0.5, 0.0, 0.0, 0.5, 1.0, 0.0],
    ///     [0.5, 0.0, 0.0, 0.5, 0.5, 1.0],
    /// ])?;
    /// assert_eq!(sierpinski.codes()[0].maps().len(), 3);
    /// # Ok::<(), fernery::Error>(())
    /// ```
    pub fn from_maps(rows: &[impl AsRef<[f64]>]) -> Result<Self> {
        let columns = rows.first().map_or(width(2), |row| row.as_ref().len());
        let Some(dim) = [2, 3].into_iter().find(|&dim| (width(dim)..=width(dim) + 1).contains(&columns))
        else {
            bail!(
                "a map is a, b, c, d, e, f and perhaps a weight, or 12 or 13 numbers in 3-D; map 1 has {columns}"
            );
        };
        let mut numbers = Vec::new();
        for (number, row) in (1..).zip(rows.iter().map(AsRef::as_ref)) {
            if row.len() != columns {
                bail!("map {number} has {} numbers, but map 1 has {columns}; make them agree", row.len());
            }
            if let Some(weight) = row.get(width(dim)).filter(|&&weight| weight < 0.0) {
                bail!("map {number} has weight {weight}; a weight is the last number, and is 0 or more");
            }
            numbers.extend(row);
        }
        scene(&numbers, dim, columns > width(dim), &mut Vec::new())
    }
}

/// The scene whose maps are `numbers`, in rows of [`width`] and then a weight if `weighted`.
pub fn scene(numbers: &[f64], dim: usize, weighted: bool, warnings: &mut Vec<String>) -> Result<Scene> {
    let rows = numbers.chunks_exact(width(dim) + usize::from(weighted));
    let mut code = Code::new(rows.clone().map(|row| Map::new(affine(row, dim), 1.0)).collect());
    let weights = if weighted {
        usable_weights(rows.map(|row| row[width(dim)]).collect(), warnings)
    } else {
        // Checked first, so that determinants are taken of moderate numbers only.
        code.clone().build()?;
        by_determinant(&code.maps.iter().map(|map| map.affine).collect::<Vec<_>>())
    };
    for (map, weight) in code.maps.iter_mut().zip(weights) {
        map.weight = weight;
    }
    Ok(Scene::single("", code.build()?))
}

fn affine(row: &[f64], dim: usize) -> Affine {
    Affine::from_fn(dim, |down, across| row[down * dim + across], &row[dim * dim..])
}

/// Whether `weights` sum to 1, as far as their printed digits can tell.
pub fn sum_to_one(weights: &[f64]) -> bool {
    (weights.iter().sum::<f64>() - 1.0).abs()
        <= (WEIGHT_ROUNDING * weights.len() as f64).min(MOST_ROUNDING) + 1e-12
}

/// Whether `weights` rise to 1 or to 100, as running totals do.
pub fn look_cumulative(weights: &[f64]) -> bool {
    let [_, .., last] = weights else { return false };
    let ends_full = [1.0, 100.0].iter().any(|full| (last / full - 1.0).abs() <= 2.0 * WEIGHT_ROUNDING);
    ends_full && weights.is_sorted_by(|a, b| a < b) && !sum_to_one(weights)
}

fn usable_weights(mut weights: Vec<f64>, warnings: &mut Vec<String>) -> Vec<f64> {
    if let Some(index) = weights.iter().position(|&weight| weight < 0.0) {
        warnings.push(format!("map {} has a negative weight; such a weight is taken as 0", index + 1));
        for weight in &mut weights {
            *weight = weight.max(0.0);
        }
    }
    let total: f64 = weights.iter().sum();
    if total > 0.0 && !sum_to_one(&weights) {
        warnings.push(format!("the weights sum to {}; they are scaled to sum to 1", total as f32));
    }
    weights
}

/// A map's row, ending in its weight, with digits enough to read back exactly.
pub fn words(map: &Map) -> Vec<String> {
    map.coefficients().into_iter().chain([map.weight]).map(exact).collect()
}

/// The shortest spelling that reads back as `value`, never `-0.0`.
pub fn exact(value: f64) -> String {
    format!("{:?}", value + 0.0)
}
