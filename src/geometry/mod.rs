//! What follows from a code: fixed points, bounds, moments, dimension, transforms and blends.

pub mod algebra;
pub mod blend;
pub mod forms;
mod certificate;
pub mod extent;
mod hull;
pub mod lyapunov;
pub mod orbit;
pub mod polygon;
pub mod pressure;
#[cfg(test)]
pub mod samples;
pub mod transform;
pub mod weights;
mod support;
