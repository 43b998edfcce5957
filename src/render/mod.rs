//! Whole renders: a job is cut into tiles, and each tile's films are developed and written.
//!
//! [`renderer`] is the way in, and [`picture`] has the steps of a still picture.

pub mod batch;
#[cfg(test)]
mod card_tests;
#[cfg(test)]
mod developing_tests;
mod film_file;
mod filming;
mod growth;
mod identity;
pub mod image;
pub mod image_spec;
mod in_memory;
pub mod memory_film;
pub mod movie;
mod pace;
mod painter;
pub mod painters;
mod picture;
pub mod renderer;
mod saving;
mod schedule;
mod stages;
mod stream;
mod texture;
mod tile_file;
pub mod tile_grid;
mod tile_size;
pub mod tiling;
mod work;
