//! The native twins of the two escape-time shaders.

pub mod complete;
pub mod greedy;
