//! Image feedback: an image is replaced by its transformed copies, pass after pass.
//!
//! Each pixel gathers from every source pixel whose image reaches it, so strong reductions are averaged and a singular
//! map keeps its line. A mask's pixel holds an exact point of the set, so that rounding does not build up.
//!
//! The limit is reached from coarse to fine, since at one pixel across every start looks the same. Each finer level is
//! one pass over the coarser ones, through prefixes that shrink a pixel to half or less. Where the copies overlap so
//! much that such prefixes are too many, the work is held to about 70 source pixels for each pixel of the picture. A
//! measure's levels are then made by repeated passes with fewer copies, and a set's are filled on the host, by
//! following only the points that each pass newly lights.
//!
//! The equalisation of Sasaki, Tanida and Ichioka is left out. It corrects uneven optics, which a digital plane does
//! not have.

mod cpu;
mod evolution;
pub mod gpu;
pub mod integrator;
mod limit;
pub mod plan;
mod reference;
mod runner;
mod start;
