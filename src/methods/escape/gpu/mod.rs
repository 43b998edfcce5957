//! Runs the two escape-time shaders.

pub mod complete;
pub mod greedy;
