//! What fractal flames add to affine maps.

use std::sync::Arc;

use super::affine::Affine;
use super::color_step::ColorStep;
use crate::error::{Result, bail};
use crate::variations::user_formula::Formula;
use crate::variations::variation::Variation;

/// What a planar map does after its matrix and offset.
#[derive(Clone, Debug, PartialEq)]
pub struct Nonlinear {
    /// With no main variation among them and no formula, every point goes to the origin.
    pub variations: Vec<Variation>,
    /// These are added to the main variations.
    pub formulas: Vec<Formula>,
    /// Applied last.
    pub post: Affine,
    /// How far a colour that a variation sets replaces the map's own, from 0 to 1.
    pub direct_color: f64,
}

/// More than any real map has. It keeps a shader small enough to compile.
const MAX_VARIATIONS: usize = 128;

impl Nonlinear {
    pub fn new(variations: Vec<Variation>, post: Affine) -> Self {
        Self { variations, formulas: Vec::new(), post, direct_color: 1.0 }
    }

    pub fn has_post(&self) -> bool {
        self.post != Affine::identity(2)
    }

    pub(super) fn check(&self) -> Result<()> {
        let count = self.variations.len() + self.formulas.len();
        if count > MAX_VARIATIONS {
            bail!("it has {count} variations; the limit is {MAX_VARIATIONS}");
        }
        for formula in &self.formulas {
            formula.check()?;
        }
        let mut values = self.variations.iter().flat_map(Variation::named_values);
        if let Some((name, value)) = values.find(|(_, value)| !value.is_finite()) {
            bail!("{name} is {value}; it must be a finite number");
        }
        if !(0.0..=1.0).contains(&self.direct_color) {
            bail!("direct_color must be from 0 to 1");
        }
        if self.post.dim != 2 || !self.post.is_finite() {
            bail!("its post transform must be planar and finite");
        }
        Ok(())
    }
}

pub const MAX_FINAL_MAPS: usize = 64;

/// A flame's final transform. It moves a copy of each point before that is plotted, and does not feed back.
#[derive(Clone, Debug, PartialEq)]
pub struct FinalMap {
    pub affine: Affine,
    pub nonlinear: Option<Arc<Nonlinear>>,
    pub color: ColorStep,
    /// The probability that it is applied to a point, from 0 to 1.
    pub chance: f64,
}

impl FinalMap {
    /// One that does nothing else.
    pub fn of_camera(camera: Variation) -> Self {
        let nonlinear = Some(Arc::new(Nonlinear::new(vec![camera], Affine::identity(2))));
        Self { affine: Affine::identity(2), nonlinear, color: ColorStep::UNCHANGED, chance: 1.0 }
    }
}
