//! Whole renders, with progress and cancellation as arguments.

pub mod backend;
mod chaos;
mod chaos_layer;
mod converged;
mod escape;
mod escape_layer;
mod evolution;
mod feedback;
pub mod job;
pub mod painter;
mod plate;
pub mod renderer;
pub mod run;
mod start;
pub mod stream;
mod tile_file;
mod tiling;
mod work;

pub use run::animate;
pub mod trial;
