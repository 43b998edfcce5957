//! The statistical test. Some batches point out where the two sides seem to differ, and others, which are independent
//! of them, test only that. So the number of cells adds nothing to the chance of a false alarm.

use glam::DVec4;

use super::statistics::{CellPair, CellSummary, mean, variance};

/// A difference that some batches have shown, as a weight for each cell that has a part in it.
pub struct Suspect<'a> {
    cells: &'a [CellSummary],
    /// Gaps of up to these parts of a cell's hits do not count, however sure they are.
    margins: DVec4,
    weights: Vec<(usize, DVec4)>,
}

impl<'a> Suspect<'a> {
    /// All that the `cells` show in the `channels` that are 1. It finds what is faint and widely spread.
    pub fn pattern(cells: &'a [CellSummary], channels: DVec4, margins: DVec4) -> Self {
        let weights = cells.iter().map(|cell| weights_of(cell, margins) * channels);
        Self {
            cells,
            margins,
            weights: weights.enumerate().filter(|(_, weights)| *weights != DVec4::ZERO).collect(),
        }
    }

    /// Only the cell where it is clearest. It finds what is confined to one place.
    pub fn clearest_part(&self) -> Self {
        let clarity =
            |&(cell, weights): &(usize, DVec4)| weights.dot(excess(&self.cells[cell], self.margins));
        let clearest = self.weights.iter().max_by(|first, second| clarity(first).total_cmp(&clarity(second)));
        Self { weights: clearest.into_iter().copied().collect(), ..*self }
    }

    pub fn first_cell(&self) -> Option<usize> {
        self.weights.first().map(|&(cell, _)| cell)
    }

    /// Student's t for how far `batches` show it beyond the margins, or 0 if they do not. They must be independent of
    /// those that found it.
    pub fn score(&self, batches: &[CellPair]) -> f64 {
        let mut shown = vec![DVec4::ZERO; batches.len()];
        let mut allowed = 0.0;
        let mut least_variance = 0.0;
        for &(index, weights) in &self.weights {
            let cell = &self.cells[index];
            for (sum, batch) in shown.iter_mut().zip(batches) {
                sum.x += weights.dot(cell.gap(batch, index));
            }
            allowed += weights.abs().dot(self.margins) * cell.hits;
            least_variance += (weights * weights).dot(cell.least_variance());
        }
        let beyond = mean(shown.iter().copied()).x - allowed;
        if beyond <= 0.0 {
            return 0.0;
        }
        beyond / (variance(shown.iter().copied()).x.max(least_variance) / batches.len() as f64).sqrt()
    }
}

/// The part of its mean gap that is beyond the margins.
fn excess(cell: &CellSummary, margins: DVec4) -> DVec4 {
    cell.mean.signum() * (cell.mean.abs() - margins * cell.hits).max(DVec4::ZERO)
}

/// A gap over its variance is the weight that shows it best.
fn weights_of(cell: &CellSummary, margins: DVec4) -> DVec4 {
    excess(cell, margins) / cell.variance.max(cell.least_variance()).max(DVec4::splat(f64::MIN_POSITIVE))
}
