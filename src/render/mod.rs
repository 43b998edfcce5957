//! Whole renders: a job is cut into tiles, and each tile's films are developed and written.
//!
//! [`renderer`] is the way in.

pub mod benchmark;
mod destinations;
mod identity;
mod image_spec;
mod painter;
pub mod renderer;
mod stream;
mod tile_file;
mod tile_grid;
mod tile_source;
pub mod tiling;
mod work;
