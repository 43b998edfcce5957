//! The chaos game: random walkers fill a histogram.
//!
//! An attractor with a bound on each copy is cut into [`pieces`]. Any other code is walked whole, in [`runs`],
//! which may be [`guided`] to the view.
//! Either way, [`walk`] adds the samples to an accumulator. The [`masks`] of nonlinear codes come from a search.
//!
//! The host descends the tree of prefixes in f64, drops those that miss the tile, and stops where a copy covers about
//! 64² pixels or has few samples. Each piece gets its share of the samples, rounded without bias. Where a deep view
//! holds thousands of overlapping copies, a weighted random sample stands for them. A piece's hits fit in cache or
//! workgroup memory, and its colour is added once a pixel.
//!
//! The points come from a pool that is drawn once, with the right share in every small copy. Its order is a scrambled
//! van der Corput sequence along a Hilbert curve, or along the addresses above two dimensions. Each piece takes a
//! random stretch of at most an eighth of the pool, or more from 10⁹ samples on, where that keeps the pieces few.
//!
//! A pool would be plotted onto itself where many copies coincide, as on a lattice, or where they hardly shrink. Such a
//! code's pieces are walked at random. A walker starts on the measure, so it leaves no trail, and takes 64 to 256 steps
//! by default and never more than 1,024.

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
