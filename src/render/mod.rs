//! Whole renders, with progress and cancellation as arguments.

pub mod backend;
mod chaos;
mod chaos_layer;
pub mod job;
pub mod painter;
pub mod renderer;
pub mod run;
pub mod stream;
mod tile_file;
mod tiling;
mod work;

pub use run::animate;
