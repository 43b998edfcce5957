//! Codes from codes: transforms and blends.

pub mod blend;
pub mod steps;
pub mod transform;
