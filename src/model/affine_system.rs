//! Systems whose maps are known to be affine.

use std::ops::Deref;

use glam::DAffine2;

use super::system::{Code, System};
use crate::error::{Error, Result};

/// A [`System`] in which each map is its [`affine`](super::Map::affine) part and nothing more.
///
/// Exact bounds, moments and dimensions, the tree of prefixes, escape time and feedback all rest on
/// composing and inverting maps, so they take this type. [`System::affine`] is the one way to get it.
#[derive(Clone, Debug, PartialEq)]
pub struct AffineSystem(System);

impl System {
    /// The system's affine form, or nothing if it has variations or a final map.
    pub fn affine(&self) -> Option<AffineSystem> {
        if self.code().is_nonlinear() { None } else { Some(AffineSystem(self.clone())) }
    }

    /// [`Self::affine`], or an error that says that `purpose` needs affine maps.
    pub fn affine_for(&self, purpose: &str) -> Result<AffineSystem> {
        self.affine().ok_or_else(|| {
            Error::new(format!(
                "{purpose} needs affine maps, and this code has {}",
                self.code().nonlinearity()
            ))
        })
    }
}

impl AffineSystem {
    /// Checks a code that is made of affine maps.
    pub fn new(code: Code) -> Result<Self> {
        code.build()?.affine_for("this")
    }

    /// A planar code with independent draws, every map plotted, and no projection.
    pub fn is_plain(&self) -> bool {
        self.dim() == 2
            && !self.chain().has_memory()
            && self.code().projection.is_none_or(|map| map.to_glam() == DAffine2::IDENTITY)
            && self.chain().live_maps().all(|map| self.maps()[map].visibility == 1.0)
    }

    pub fn with_weights(&self, weights: &[f64]) -> Result<Self> {
        self.0.with_weights(weights).map(Self)
    }
}

impl Deref for AffineSystem {
    type Target = System;

    fn deref(&self) -> &System {
        &self.0
    }
}

impl From<AffineSystem> for System {
    fn from(system: AffineSystem) -> Self {
        system.0
    }
}
