//! Image feedback: an image is replaced by its transformed copies, pass after pass.

mod cpu;
mod evolution;
pub mod gpu;
pub mod integrator;
mod limit;
pub mod plan;
mod reference;
mod runner;
mod start;
