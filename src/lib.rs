//! A headless renderer for iterated function systems.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod cli;
mod cpu;
mod dataset;
mod error;
mod fit;
mod formats;
mod geometry;
mod gpu;
mod model;
mod monitor;
mod picture;
mod plan;
mod random;
mod render;

#[doc(hidden)]
pub use cli::run_command_line;
pub use error::{Error, Result};
pub use model::{Device, Method, Scene, Settings, Style};
pub use monitor::Monitor;
pub use render::renderer::{Image, Renderer};
