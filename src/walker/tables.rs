//! A system as walkers need it, in f32: its maps, and how to choose among them.

use super::ensemble::DRAW_SHIFT;
use crate::analysis::orbit::running_sums;
use crate::model::AffineSystem;

const DRAW_RANGE: f64 = (1u32 << (32 - DRAW_SHIFT)) as f64;

fn threshold(probability: f64) -> u32 {
    (probability.min(1.0) * DRAW_RANGE).round() as u32
}

/// For each map, the draw from which a later map is taken. No draw reaches the last.
pub fn thresholds_of(chances: &[f64]) -> Vec<u32> {
    let sums = running_sums(chances);
    let total = sums[chances.len() - 1];
    sums.into_iter().map(|sum| threshold(sum / total)).collect()
}

/// The dimension that the system is walked in. No kernel is built for 5, so that is walked as 6.
pub fn kernel_dim(system: &AffineSystem) -> usize {
    if system.dim() == 5 { 6 } else { system.dim() }
}

#[derive(Clone, Debug)]
pub struct MapTable {
    pub dim: usize,
    pub maps: usize,
    pub has_memory: bool,
    /// For each map: each row of the matrix followed by its offset, then the colour's keep and add.
    pub coefficients: Vec<f32>,
    /// Running sums of the maps' probabilities, scaled to the range of a draw. The map taken is the
    /// number of them at or below the draw. There is one row of `maps` entries, or with
    /// `has_memory` a row for each previous map.
    pub thresholds: Vec<u32>,
}

impl MapTable {
    pub fn new(system: &AffineSystem) -> Self {
        let dim = kernel_dim(system);
        let maps = system.maps().len();
        let chain = system.chain();
        let mut coefficients = Vec::new();
        for (map, color) in system.maps().iter().zip(system.color_steps()) {
            for row in 0..dim {
                coefficients.extend(map.affine.matrix[row][..dim].iter().map(|&entry| entry as f32));
                coefficients.push(map.affine.offset[row] as f32);
            }
            coefficients.extend([color.keep as f32, color.add as f32]);
        }
        let rows = if chain.has_memory() { maps } else { 1 };
        let thresholds = (0..rows).flat_map(|previous| thresholds_of(chain.after(previous))).collect();
        Self { dim, maps, has_memory: chain.has_memory(), coefficients, thresholds }
    }

    /// Whether coefficient `slot` is zero in every map. Most are, for coupled walkers.
    pub fn is_unused(&self, slot: usize) -> bool {
        self.coefficients.iter().skip(slot).step_by(self.stride()).all(|&value| value == 0.0)
    }

    /// The number of coefficients of each map.
    pub fn stride(&self) -> usize {
        self.dim * (self.dim + 1) + 2
    }
}

/// Gates serve codes with a table of which map may follow which. A piece whose innermost map is j
/// may plot only points that j could follow. Walkers run freely, and gate j lets each point through
/// with the right probability.
#[derive(Clone, Debug)]
pub struct Gates {
    /// A point whose last map is i passes gate j when a draw is below entry `j * maps + i`.
    pub thresholds: Vec<u32>,
    /// The fraction of all points that pass each gate.
    pub pass_rates: Vec<f64>,
}

impl Gates {
    pub fn new(system: &AffineSystem) -> Option<Self> {
        let chain = system.chain();
        let maps = system.maps().len();
        if !chain.has_memory() {
            return None;
        }
        let mut thresholds = Vec::with_capacity(maps * maps);
        let mut pass_rates = Vec::with_capacity(maps);
        for gate in 0..maps {
            let chances = (0..maps).map(|last| chain.after(last)[gate]);
            let peak = chances.clone().fold(0.0, f64::max);
            thresholds.extend(chances.map(|chance| threshold(chance / peak)));
            pass_rates.push(chain.frequencies()[gate] / peak);
        }
        Some(Self { thresholds, pass_rates })
    }
}
