//! Whole renders, with progress and cancellation as arguments.

pub mod painter;
pub mod stream;
mod tile_file;
mod tiling;
mod work;
