//! The chaos game: random walkers fill a histogram.

pub mod cpu;
pub mod gpu;
pub mod integrator;
mod layer;
pub mod plan;
mod reference;
