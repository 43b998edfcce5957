//! What an animation decides for a frame that a still picture would decide otherwise.

use strum::{Display, EnumString, VariantNames};

use super::choices::unknown_name;
use super::system::System;
use crate::error::Error;

/// What becomes of the colours in a deep view.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase", parse_err_ty = Error, parse_err_fn = unknown_name::<ColorRule>)]
pub enum ColorRule {
    Kept,
    /// They start afresh at about the size of the view.
    Still,
    /// They do so gradually, since the copies change their sizes from frame to frame.
    Moving,
    /// And from the least zoom on, since the film passes through all depths.
    Zooming,
}

impl ColorRule {
    pub fn of_a_still(system: &System) -> Self {
        if system.is_colored_by_address() { Self::Still } else { Self::Kept }
    }
}

/// That of one layer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FrameLook {
    pub colors: ColorRule,
    /// The knee and the white of its automatic exposure, as parts of the samples.
    pub exposure: Option<[f64; 2]>,
    /// The width in world units of the subsamples that the exposure is for.
    pub subsample: f64,
}
