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
/// Weights follow the areas if their shares differ by less than this in all.
const CLOSE_SHARES: f64 = 0.05;
/// A map is sure to look wrong if it stretches this much.
const STRETCHING: f64 = 1.25;

/// a to f, and then any weight, from a row with these `columns`.
pub fn planar_row(row: &[f64], columns: &[Column], is_in_radians: bool) -> Vec<f64> {
    let get = |wanted: Column| columns.iter().position(|&column| column == wanted).map(|place| row[place]);
    let mut map = Column::USUAL.map(|column| get(column).unwrap_or(0.0)).to_vec();
    if let (None, Some(r), Some(theta)) =
        (get(Column::USUAL[0]), get(Column::Scale(0)), get(Column::Angle(0)))
    {
        let s = get(Column::Scale(1)).unwrap_or(r);
        let [(sin_theta, cos_theta), (sin_phi, cos_phi)] = [theta, get(Column::Angle(1)).unwrap_or(theta)]
            .map(|angle| if is_in_radians { angle.sin_cos() } else { sin_cos_degrees(angle) });
        map[..4].copy_from_slice(&[r * cos_theta, -s * sin_phi, r * sin_theta, s * cos_phi]);
    }
    map.extend(get(Column::Weight).or(get(Column::Cumulative)));
    map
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
        let matrices = || maps.iter().map(|map| DMat2::from_cols_slice(map));
        Self {
            norms: matrices().map(|matrix| planar_singular_values(matrix)[0]).collect(),
            areas: matrices().map(|matrix| matrix.determinant().abs()).collect(),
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
        let area = self.area();
        let gap: f64 =
            self.areas.iter().zip(&self.weights).map(|(own, weight)| (own / area - weight).abs()).sum();
        self.has_probabilities() && gap < CLOSE_SHARES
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
    let rival = |order: &[Column]| {
        let reading = Reading::of(cells, order);
        let mut rivals = rivals(cells, order, is_explicit).into_iter();
        rivals.find_map(|rival| Some((reading.flaw_beside(&Reading::of(cells, &rival))?, rival)))
    };
    let weight_first = [weight, shape].concat();
    let [usual, shifted] = [columns, &weight_first].map(|order| Reading::of(cells, order));
    // Two maps of ratio 1/2 have a first column that sums to 1 by chance.
    let is_chance = usual.contracts() && AREA_FACTOR * shifted.area() < usual.area();
    let has_weight_first =
        !is_explicit && !usual.has_probabilities() && shifted.has_probabilities() && !is_chance;
    let finding = if has_weight_first {
        let flaw =
            "the last column does not sum to 1, and the first column does, as if the weights came first";
        Some((flaw, rival(&weight_first).map_or(weight_first, |(_, order)| order)))
    } else {
        rival(columns)
    };
    finding.map(|(flaw, rival)| {
        let read = spelled(columns);
        format!(
            "with the columns read as {read}, {flaw}; for a more plausible order of the columns give ‹columns = {}›, or ‹columns = {read}› to confirm this one",
            spelled(&rival)
        )
    })
}

/// Other orders for the six columns of a map, with the weight left where it is in `order`.
fn rivals(cells: &[Vec<f64>], order: &[Column], is_explicit: bool) -> Vec<Vec<Column>> {
    let start = usize::from(order[0].is_weight());
    let (matrix, offset) = Column::USUAL.split_at(4);
    let mut shapes = vec![Column::BY_MATRIX_ROWS.to_vec()];
    if !is_explicit {
        shapes.push([offset, matrix].concat());
        let has_angles = cells.iter().any(|row| row[start + 2].abs() >= 10.0);
        let polar = [Column::Scale(0), Column::Scale(1), Column::Angle(0), Column::Angle(1)];
        shapes.extend(has_angles.then(|| [&polar, offset].concat()));
    }
    shapes.iter().map(|shape| [&order[..start], shape, &order[start + shape.len()..]].concat()).collect()
}
