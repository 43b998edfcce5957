//! Runs the two escape-time shaders.

pub mod answers;
pub mod complete;
pub mod greedy;
pub mod planar;
pub mod spatial;
