//! The chaos game: random walkers fill a histogram.
//!
//! An attractor with a bound on each copy is cut into pieces, by the files here. Any other code is
//! walked whole, in [`runs`].

pub mod cpu;
pub mod gpu;
pub mod integrator;
pub mod kept;
mod layer;
pub mod plan;
mod plotters;
pub mod preview;
mod reference;
pub mod runs;
mod sliced;
