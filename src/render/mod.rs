//! Whole renders: a job is cut into tiles, and each tile's films are developed and written.
//!
//! [`renderer`] is the way in.

mod benchmark;
pub mod benchmark_report;
mod destinations;
#[cfg(test)]
mod developing_tests;
mod film_file;
mod filmed;
mod filming;
mod identity;
pub mod image;
mod image_spec;
mod in_memory;
pub mod memory_film;
pub mod movie;
mod painter;
mod recovery;
pub mod renderer;
mod round;
mod saving;
mod schedule;
mod stream;
mod texture;
mod tile_file;
mod tile_grid;
mod tile_source;
pub mod tiling;
mod work;
