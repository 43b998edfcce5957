//! What a walker needs, in f32: the maps, how to choose among them, and where to start.
//!
//! Walker k of a crew has its own linear congruential generator, with state `hash(seed[0] + k)`
//! and increment `hash(seed[1] + k) | 1`. The top bits of each state choose the map.

use crate::geometry::lyapunov;
use crate::geometry::orbit::{Orbit, running_sums};
use crate::model::{MAX_DIM, Point, System};

use super::layout::shared_struct;

pub const MULTIPLIER: u32 = 747_796_405;
/// The constants of the integer hash `lowbias32`.
pub const HASH_FACTORS: [u32; 2] = [0x7feb_352d, 0x846c_a68b];
/// A draw is the state without these weak low bits; it then compares the same signed or unsigned.
pub const DRAW_SHIFT: u32 = 2;
const DRAW_RANGE: f64 = (1u32 << (32 - DRAW_SHIFT)) as f64;
const POOL_POINTS: usize = 1 << 14;

shared_struct! {
    /// Walkers that work together. Sample j is step `j / walkers` of walker `j % walkers`, so a
    /// crew with fewer samples plots a subset of the same points.
    Crew {
        seed: [u32; 2],
        walkers: u32,
        samples: u32,
        /// Steps that each walker takes before it plots.
        warm_up: u32,
    }
}

pub fn split_seed(seed: u64) -> [u32; 2] {
    [seed as u32, (seed >> 32) as u32]
}

fn threshold(probability: f64) -> u32 {
    (probability.min(1.0) * DRAW_RANGE).round() as u32
}

/// The dimensions that kernels are built for; 5 is walked as 6.
fn kernel_dim(system: &System) -> usize {
    if system.dim() == 5 { 6 } else { system.dim() }
}

#[derive(Clone, Debug)]
pub struct Steps {
    pub dim: usize,
    pub maps: usize,
    pub has_memory: bool,
    /// For each map: each row of the matrix followed by its offset, then the colour's keep and add.
    pub coefficients: Vec<f32>,
    /// The map taken is the number of these that the draw reaches. One row of `maps`, or a row
    /// for each previous map.
    pub thresholds: Vec<u32>,
}

impl Steps {
    pub fn new(system: &System) -> Self {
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
        let row = |previous: usize| {
            let sums = running_sums(chain.after(previous));
            let total = sums[maps - 1];
            sums.into_iter().map(move |sum| threshold(sum / total))
        };
        let thresholds = (0..if chain.has_memory() { maps } else { 1 }).flat_map(row).collect();
        Self { dim, maps, has_memory: chain.has_memory(), coefficients, thresholds }
    }

    /// Coefficients for each map.
    pub fn stride(&self) -> usize {
        self.dim * (self.dim + 1) + 2
    }
}

/// Under a table, a piece whose innermost map is j may plot only points that j could follow.
/// Walkers run freely, and a gate lets each point through with the right probability.
#[derive(Clone, Debug)]
pub struct Gates {
    /// A point whose last map is i passes gate j when a draw is below entry `j * maps + i`.
    pub thresholds: Vec<u32>,
    /// The fraction of all points that pass each gate.
    pub pass_rates: Vec<f64>,
}

impl Gates {
    pub fn new(system: &System) -> Option<Self> {
        let chain = system.chain();
        let maps = system.maps().len();
        chain.has_memory().then(|| {
            let peak = |gate: usize| (0..maps).map(|last| chain.after(last)[gate]).fold(0.0, f64::max);
            let row =
                |gate: usize| (0..maps).map(move |last| threshold(chain.after(last)[gate] / peak(gate)));
            let pass_rates = (0..maps).map(|gate| chain.shares()[gate] / peak(gate)).collect();
            Self { thresholds: (0..maps).flat_map(row).collect(), pass_rates }
        })
    }
}

/// Points already distributed by the measure, so that a walker needs no warm-up of its own.
#[derive(Clone, Debug)]
pub struct Pool {
    pub dim: usize,
    /// For each point: its coordinates, its colour and its last map. The count is a power of two.
    pub values: Vec<f32>,
}

impl Pool {
    pub fn new(system: &System, seed: u64) -> Self {
        // Points further apart than the walk's memory are nearly independent.
        let memory = -1.0 / lyapunov::exponent(system, 2048).exponent.min(-1e-9);
        let spacing = if system.maps().len() == 1 { 1 } else { (memory.ceil() as usize).clamp(1, 256) };
        let dim = kernel_dim(system);
        let mut orbit = Orbit::new(system, seed);
        let mut values = Vec::with_capacity(POOL_POINTS * (dim + 2));
        for _ in 0..POOL_POINTS {
            (0..spacing).for_each(|_| orbit.step());
            values.extend(orbit.point[..dim].iter().map(|&value| value.clamp(-1e30, 1e30) as f32));
            values.extend([orbit.color as f32, orbit.map as f32]);
        }
        Self { dim, values }
    }

    pub fn len(&self) -> usize {
        self.values.len() / (self.dim + 2)
    }

    /// The point, its colour and its last map; `index` wraps around.
    pub fn get(&self, index: usize) -> (Point, f64, usize) {
        let entry = &self.values[(index & (self.len() - 1)) * (self.dim + 2)..];
        let mut point = [0.0; MAX_DIM];
        point.iter_mut().zip(&entry[..self.dim]).for_each(|(wide, &narrow)| *wide = narrow.into());
        (point, entry[self.dim].into(), entry[self.dim + 1] as usize)
    }
}
