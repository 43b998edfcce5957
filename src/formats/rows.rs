//! Rows of coefficients, as tables and Fractint files share them.

use std::borrow::Cow;

use super::text::{Text, quoted};
use crate::analysis::weights::by_determinant;
use crate::error::Result;
use crate::model::{Affine, Code, Map, Scene};

/// How far one weight printed with two decimals can be from its true value.
const WEIGHT_ROUNDING: f64 = 0.005;
const MOST_ROUNDING: f64 = 0.05;

/// The number of coefficients in a map of dimension `dim`: the matrix by rows, then the offset.
pub const fn width(dim: usize) -> usize {
    dim * dim + dim
}

/// A number as people write it: `-.5`, `0,5`, `1/3` or `85%`. It may be NaN or infinite.
pub fn spelled_number(word: &str) -> Option<f64> {
    if let Some((top, bottom)) = word.split_once('/') {
        return Some(decimal(top.trim_end())? / decimal(bottom.trim_start())?);
    }
    match word.strip_suffix('%') {
        Some(percent) => Some(decimal(percent.trim_end())? / 100.0),
        None => decimal(word),
    }
}

fn decimal(word: &str) -> Option<f64> {
    let mut word = Cow::from(word);
    if let Some(rest) = word.strip_prefix(['\u{2010}', '\u{2011}', '\u{2013}']) {
        word = format!("-{rest}").into();
    }
    if word.contains(',') && !word.ends_with(',') {
        word = word.replacen(',', ".", 1).into();
    }
    word.parse().ok()
}

/// The finite number that `word`, a slice of `text`, spells.
pub fn number(text: &Text, word: &str) -> Result<f64> {
    let fault = match spelled_number(word) {
        Some(value) if value.is_finite() => return Ok(value),
        Some(_) => format!("{} is not a finite number; correct it", quoted(word)),
        None if word.is_empty() => "a number is missing here; write 0 for zero".into(),
        None => format!("expected a number such as -0.25 or 1/3, not {}", quoted(word)),
    };
    Err(text.error_in(word, fault))
}

/// The scene whose maps are `numbers`, in rows of [`width`] and then a weight if `weighted`.
pub fn scene(numbers: &[f64], dim: usize, weighted: bool, warnings: &mut Vec<String>) -> Result<Scene> {
    let rows = || numbers.chunks_exact(width(dim) + usize::from(weighted));
    let affine =
        |row: &[f64]| Affine::from_fn(dim, |down, across| row[down * dim + across], &row[dim * dim..]);
    let mut code = Code::new(rows().map(|row| Map::new(affine(row), 1.0)).collect());
    let weights = if weighted {
        usable_weights(rows().map(|row| row[width(dim)]).collect(), warnings)
    } else {
        // Checked first, so that determinants are taken of moderate numbers only.
        code.clone().build()?;
        by_determinant(&rows().map(affine).collect::<Vec<_>>())
    };
    code.maps.iter_mut().zip(weights).for_each(|(map, weight)| map.weight = weight);
    Ok(Scene::single("", code.build()?))
}

fn usable_weights(mut weights: Vec<f64>, warnings: &mut Vec<String>) -> Vec<f64> {
    if let Some(index) = weights.iter().position(|&weight| weight < 0.0) {
        warnings.push(format!("map {} has a negative weight; such a weight is taken as 0", index + 1));
        weights.iter_mut().for_each(|weight| *weight = weight.max(0.0));
    }
    let total: f64 = weights.iter().sum();
    if total > 0.0 && (total - 1.0).abs() > (WEIGHT_ROUNDING * weights.len() as f64).min(MOST_ROUNDING) {
        warnings.push(format!("the weights sum to {}; they are scaled to sum to 1", total as f32));
    }
    weights
}

/// A map's row, ending in its weight, with digits enough to read back exactly.
pub fn words(map: &Map) -> Vec<String> {
    let Affine { dim, matrix, offset } = &map.affine;
    let numbers = matrix[..*dim].iter().flat_map(|row| &row[..*dim]).chain(&offset[..*dim]);
    numbers.chain([&map.weight]).map(|&value| exact(value)).collect()
}

/// The shortest spelling that reads back as `value`, never `-0.0`.
pub fn exact(value: f64) -> String {
    format!("{:?}", value + 0.0)
}
