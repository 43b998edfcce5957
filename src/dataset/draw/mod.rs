//! Draws one picture of a training set, on each device.

pub mod cpu;
pub mod gpu;
pub mod plan;
pub mod reference;
