//! Tries other orders of the columns, and speaks up if one makes a far more likely code.

use glam::DMat2;

use super::columns::{Column, spelled};
use crate::formats::rows::sum_to_one;
use crate::geometry::algebra::planar_singular_values;
use crate::model::sin_cos_degrees;

/// A code's copies usually cover about as much as the whole. A rival must reach this, and beat the reading by that factor.
const LEAST_AREA: f64 = 0.3;
const AREA_FACTOR: f64 = 3.0;
const MOST_AREA: f64 = 2.0;
/// Weights follow the areas if, as fractions of their totals, they differ by less than this in all.
const CLOSE_FRACTIONS: f64 = 0.05;
/// A map is sure to look wrong if it stretches this much.
const STRETCHING: f64 = 1.25;

/// a to f, and then any weight, from a row with these `columns`.
pub fn planar_row(row: &[f64], columns: &[Column], is_in_radians: bool) -> Vec<f64> {
    let mut map = Column::USUAL.map(|column| cell(row, columns, column).unwrap_or(0.0)).to_vec();
    if !columns.contains(&Column::USUAL[0])
        && let Some(r) = cell(row, columns, Column::Scale(0))
        && let Some(theta) = cell(row, columns, Column::Angle(0))
    {
        let s = cell(row, columns, Column::Scale(1)).unwrap_or(r);
        let phi = cell(row, columns, Column::Angle(1)).unwrap_or(theta);
        let sin_cos = if is_in_radians { f64::sin_cos } else { sin_cos_degrees };
        let (sin_theta, cos_theta) = sin_cos(theta);
        let (sin_phi, cos_phi) = sin_cos(phi);
        map[..4].copy_from_slice(&[r * cos_theta, -s * sin_phi, r * sin_theta, s * cos_phi]);
    }
    map.extend(cell(row, columns, Column::Weight).or(cell(row, columns, Column::Cumulative)));
    map
}

fn cell(row: &[f64], columns: &[Column], wanted: Column) -> Option<f64> {
    columns.iter().position(|&column| column == wanted).map(|place| row[place])
}

/// What the maps are like under one order of the columns.
struct Reading {
    /// The largest factor by which each stretches.
    norms: Vec<f64>,
    areas: Vec<f64>,
    weights: Vec<f64>,
}

impl Reading {
    fn of(cells: &[Vec<f64>], columns: &[Column]) -> Self {
        let maps: Vec<Vec<f64>> = cells.iter().map(|row| planar_row(row, columns, false)).collect();
        let matrices: Vec<DMat2> = maps.iter().map(|map| DMat2::from_cols_slice(map)).collect();
        Self {
            norms: matrices.iter().map(|&matrix| planar_singular_values(matrix)[0]).collect(),
            areas: matrices.iter().map(|matrix| matrix.determinant().abs()).collect(),
            weights: maps.iter().filter_map(|map| map.get(Column::USUAL.len()).copied()).collect(),
        }
    }

    fn area(&self) -> f64 {
        self.areas.iter().sum()
    }

    fn contracts(&self) -> bool {
        self.norms.iter().all(|&norm| norm < 1.0)
    }

    fn has_probabilities(&self) -> bool {
        let percentages: Vec<f64> = self.weights.iter().map(|weight| weight / 100.0).collect();
        self.weights.iter().all(|&weight| weight >= 0.0)
            && (sum_to_one(&self.weights) || sum_to_one(&percentages))
    }

    fn has_weights_by_area(&self) -> bool {
        let total = self.area();
        let gap: f64 =
            self.areas.iter().zip(&self.weights).map(|(area, weight)| (area / total - weight).abs()).sum();
        self.has_probabilities() && gap < CLOSE_FRACTIONS
    }

    /// What is wrong with its maps that is right with those of the `rival`.
    fn flaw_beside(&self, rival: &Self) -> Option<&'static str> {
        if !rival.contracts()
            || !(LEAST_AREA..=MOST_AREA).contains(&rival.area())
            || self.has_weights_by_area()
        {
            None
        } else if self.norms.iter().any(|&norm| norm > STRETCHING) {
            Some("some maps do not contract")
        } else if self.areas.iter().all(|&area| area < 1e-12) {
            Some("every map is singular")
        } else {
            (AREA_FACTOR * self.area() < rival.area()).then_some("the maps are nearly singular")
        }
    }
}

/// A warning, if `columns` are far less plausible than some others. Where the file `is_explicit`, the weights' place is not in doubt.
pub fn doubt(cells: &[Vec<f64>], columns: &[Column], is_explicit: bool) -> Option<String> {
    let (shape, weight) = columns.split_at_checked(Column::USUAL.len())?;
    if shape != Column::USUAL || weight.len() > 1 || cells.len() < 2 {
        return None;
    }
    let weight_first = [weight, shape].concat();
    let usual = Reading::of(cells, columns);
    let shifted = Reading::of(cells, &weight_first);
    // Two maps of ratio 1/2 have a first column that sums to 1 by chance.
    let is_chance = usual.contracts() && AREA_FACTOR * shifted.area() < usual.area();
    let has_weight_first =
        !is_explicit && !usual.has_probabilities() && shifted.has_probabilities() && !is_chance;
    let (flaw, rival) = if has_weight_first {
        let flaw =
            "the last column does not sum to 1, and the first column does, as if the weights came first";
        let better = better_order(cells, &weight_first, is_explicit);
        (flaw, better.map_or(weight_first, |(_, order)| order))
    } else {
        better_order(cells, columns, is_explicit)?
    };
    let read = spelled(columns);
    Some(format!(
        "with the columns read as {read}, {flaw}; for a more plausible order of the columns give ‹columns = {}›, or ‹columns = {read}› to confirm this one",
        spelled(&rival)
    ))
}

/// What is wrong with `order`, and the first of its rivals that mends it.
fn better_order(
    cells: &[Vec<f64>],
    order: &[Column],
    is_explicit: bool,
) -> Option<(&'static str, Vec<Column>)> {
    let reading = Reading::of(cells, order);
    for rival in rivals(cells, order, is_explicit) {
        if let Some(flaw) = reading.flaw_beside(&Reading::of(cells, &rival)) {
            return Some((flaw, rival));
        }
    }
    None
}

/// Other orders for the six columns of a map, with the weight left where it is in `order`.
fn rivals(cells: &[Vec<f64>], order: &[Column], is_explicit: bool) -> Vec<Vec<Column>> {
    let start = if order[0].is_weight() { 1 } else { 0 };
    let (matrix, offset) = Column::USUAL.split_at(4);
    let mut shapes = vec![Column::BY_MATRIX_ROWS.to_vec()];
    if !is_explicit {
        shapes.push([offset, matrix].concat());
        let has_angles = cells.iter().any(|row| row[start + 2].abs() >= 10.0);
        if has_angles {
            let polar = [Column::Scale(0), Column::Scale(1), Column::Angle(0), Column::Angle(1)];
            shapes.push([&polar, offset].concat());
        }
    }
    shapes.iter().map(|shape| [&order[..start], shape, &order[start + shape.len()..]].concat()).collect()
}
