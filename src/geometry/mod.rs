//! What follows from a code: fixed points, bounds, moments, dimension, transforms and blends.

pub mod algebra;
pub mod blend;
pub mod boxes;
pub mod certificate;
pub mod dimension;
pub mod extent;
pub mod forms;
pub mod hfps;
mod hull;
pub mod lyapunov;
pub mod moments;
pub mod orbit;
pub mod polygon;
pub mod pressure;
#[cfg(test)]
pub mod samples;
mod support;
pub mod transform;
pub mod weights;
