//! Whole renders: a job is cut into tiles, and each tile's films are developed and written.
//!
//! [`renderer`] is the way in.

pub mod benchmark;
mod destinations;
#[cfg(test)]
mod developing_tests;
mod film_file;
pub mod filming;
mod identity;
mod image_spec;
pub mod movie;
mod painter;
mod recovery;
pub mod renderer;
mod round;
mod schedule;
mod stream;
mod tile_file;
mod tile_grid;
mod tile_source;
pub mod tiling;
mod work;
