//! The largest Lyapunov exponent: how fast a long random product of the maps shrinks.

use super::orbit::MapChooser;
use crate::model::{Affine, AffineSystem};

const BLOCKS: usize = 32;

#[derive(Clone, Copy, Debug)]
pub struct Lyapunov {
    /// The natural logarithm of the mean growth in one step. It is minus infinity if a product becomes zero.
    pub exponent: f64,
    /// The standard error of the estimate.
    pub error: f64,
}

/// A seeded estimate over about `steps` steps.
pub fn exponent(system: &AffineSystem, steps: usize) -> Lyapunov {
    let mut chooser = MapChooser::new(system, 0);
    let mut map = system.chain().live_maps().next().unwrap_or(0);
    let mut product = Affine::identity(system.dim());
    let block_steps = steps.div_ceil(BLOCKS);
    let mut rates = [0.0; BLOCKS + 1];
    for rate in &mut rates {
        for step in 1..=block_steps {
            map = chooser.choose(map);
            product = system.maps()[map].affine.after(&product);
            product.offset.fill(0.0);
            let rows = &mut product.matrix[..product.dim];
            let size = rows.iter().flatten().map(|entry| entry * entry).sum::<f64>().sqrt();
            if size == 0.0 {
                return Lyapunov { exponent: f64::NEG_INFINITY, error: 0.0 };
            }
            if step == block_steps || !(1e-20..1e20).contains(&size) {
                for entry in rows.iter_mut().flatten() {
                    *entry /= size;
                }
                *rate += size.ln() / block_steps as f64;
            }
        }
    }
    // The first block only turns the product toward its fastest direction.
    let rates = &rates[1..];
    let exponent = rates.iter().sum::<f64>() / BLOCKS as f64;
    let variance = rates.iter().map(|rate| (rate - exponent).powi(2)).sum::<f64>() / (BLOCKS - 1) as f64;
    Lyapunov { exponent, error: (variance / BLOCKS as f64).sqrt() }
}
