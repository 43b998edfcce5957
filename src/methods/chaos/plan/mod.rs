//! The plan of a chaos game: small pieces of the attractor, each with its share of the samples.
//! The cut depends on the image and never on the tile, so any tiling plots the same points.

mod allotment;
pub mod batch;
pub mod pieces;
pub mod pool;
mod pool_size;
mod strata;
mod twins;
mod visible_mass;
