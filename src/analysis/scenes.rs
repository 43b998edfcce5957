//! What analysis tells of a whole scene, or does for it.

use super::estimate::bounds_of;
use super::extent::Extent;
use super::{lyapunov, weights};
use crate::error::Result;
use crate::geometry::algebra::norm;
use crate::model::{AffineSystem, Scene, Window};

const SHORT_WALK: usize = 2000;
const CLEARLY_SHRINKING: f64 = -0.1;

impl Scene {
    /// The box around its fractals, as `[x_min, x_max, y_min, y_max]`. For a flame it is an estimate.
    ///
    /// ```
    /// let [_, _, bottom, top] = fernery::Scene::load("fern")?.bounds()?;
    /// assert!(bottom.abs() < 1e-6 && (top - 9.998).abs() < 1e-3);
    /// # Ok::<(), fernery::Error>(())
    /// ```
    pub fn bounds(&self) -> Result<[f64; 4]> {
        let mut all = Window::EMPTY;
        for layer in &self.layers {
            all = all.union(bounds_of(&layer.system)?);
        }
        Ok(all.to_ranges())
    }

    /// Fails if a code has no attractor, as a code that reads well still may. It is far quicker than a render.
    pub fn check(&self) -> Result<()> {
        // In a flame, a point that escapes starts again.
        if self.settings.flame.is_some() {
            return Ok(());
        }
        for layer in &self.layers {
            // The full test is slow, so it is kept for codes that a short walk leaves in doubt.
            if let Some(system) = layer.system.affine()
                && may_diverge(&system)
            {
                Extent::of(&system)?;
            }
        }
        Ok(())
    }

    /// With the weights that fill each fractal evenly. They need affine maps.
    pub fn with_even_weights(mut self) -> Result<Self> {
        for layer in &mut self.layers {
            let even = weights::even(&layer.system.affine_for("‹weights = auto›")?);
            layer.system = layer.system.with_weights(&even)?;
        }
        Ok(self)
    }
}

fn may_diverge(system: &AffineSystem) -> bool {
    system.maps().iter().any(|map| norm(&map.affine) >= 1.0)
        && lyapunov::exponent(system, SHORT_WALK).exponent > CLEARLY_SHRINKING
}
