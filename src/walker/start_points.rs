//! Where walkers start.

use super::tables::kernel_dim;
use crate::analysis::lyapunov;
use crate::analysis::orbit::Orbit;
use crate::model::{AffineSystem, MAX_DIM, Point};

const START_POINTS: usize = 1 << 14;

/// Points already distributed by the measure, so that a walker needs no warm-up of its own.
#[derive(Clone, Debug)]
pub struct StartPoints {
    pub dim: usize,
    /// For each point: its coordinates, its colour and its last map. The count is a power of two.
    pub values: Vec<f32>,
}

impl StartPoints {
    pub fn new(system: &AffineSystem, seed: u64) -> Self {
        // `memory` is the steps that shrink a distance by a factor of e. Points that many steps
        // apart are taken as independent.
        let memory = -1.0 / lyapunov::exponent(system, 2048).exponent.min(-1e-9);
        let spacing = if system.maps().len() == 1 { 1 } else { (memory.ceil() as usize).clamp(1, 256) };
        let dim = kernel_dim(system);
        let mut orbit = Orbit::new(system, seed);
        let mut values = Vec::with_capacity(START_POINTS * (dim + 2));
        for _ in 0..START_POINTS {
            for _ in 0..spacing {
                orbit.step();
            }
            values.extend(orbit.point[..dim].iter().map(|&value| value.clamp(-1e30, 1e30) as f32));
            values.extend([orbit.color as f32, orbit.map as f32]);
        }
        Self { dim, values }
    }

    pub fn len(&self) -> usize {
        self.values.len() / (self.dim + 2)
    }

    /// The point, its colour and its last map; `index` wraps around.
    #[inline]
    pub fn get(&self, index: usize) -> (Point, f64, usize) {
        let entry = &self.values[(index & (self.len() - 1)) * (self.dim + 2)..];
        let mut point = [0.0; MAX_DIM];
        for (wide, &narrow) in point.iter_mut().zip(&entry[..self.dim]) {
            *wide = narrow.into();
        }
        (point, entry[self.dim].into(), entry[self.dim + 1] as usize)
    }
}
