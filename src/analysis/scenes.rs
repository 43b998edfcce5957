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
        let add = |all: Window, system| Ok(all.union(bounds_of(system)?));
        let all: Result<Window> = self.layers.iter().map(|layer| &layer.system).try_fold(Window::EMPTY, add);
        all.map(|Window { min, max }| [min.x, max.x, min.y, max.y])
    }

    /// Fails if a code has no attractor, as a code that reads well still may. It is far quicker than a render.
    pub fn check(&self) -> Result<()> {
        // The full test is slow, so it is kept for codes that a short walk leaves in doubt.
        let may_diverge = |system: &AffineSystem| {
            system.maps().iter().any(|map| norm(&map.affine) >= 1.0)
                && lyapunov::exponent(system, SHORT_WALK).exponent > CLEARLY_SHRINKING
        };
        // In a flame, a point that escapes starts again.
        let layers = self.layers.iter().filter(|_| self.settings.flame.is_none());
        let mut doubtful = layers.filter_map(|layer| layer.system.affine()).filter(may_diverge);
        doubtful.try_for_each(|system| Extent::of(&system).map(drop))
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
