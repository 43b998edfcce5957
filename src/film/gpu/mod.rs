//! Developing in WGSL, so that finished pixels are all that a GPU sends back. Each shader in
//! shaders/film/ is the twin of the file of the same name in src/film/.

pub mod blocks;
pub mod canvas;
pub mod developer;
pub mod estimator;
pub mod paste;
pub mod shading;
pub mod store;
mod words;
