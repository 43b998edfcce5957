//! The chaos game: random walkers fill a histogram.
//!
//! An attractor with a bound on each copy is cut into [`pieces`]. Any other code is walked whole, in [`runs`],
//! which may be [`guided`] to the view.
//! Either way, [`walk`] adds the samples to an accumulator. The [`masks`] of nonlinear codes come from a search.

pub mod budget;
pub mod cpu;
pub mod gpu;
pub mod guided;
pub mod integrator;
pub mod kept;
pub mod masks;
mod passes;
mod pieces;
pub mod plan;
mod plotters;
pub mod preview;
mod reference;
mod relighting;
pub mod runs;
mod sliced;
pub mod source;
pub mod walk;
