//! A headless renderer for iterated function systems, on the GPU or the CPU.
//!
//! Load a [`Scene`], choose [`Settings`], and give both to a [`Renderer`].
//!
//! ```
//! use fernery::{Device, Method, Renderer, Scene, Settings};
//!
//! let scene = Scene::load("fern")?;
//! let settings = Settings::default().size(300, 400).method(Method::Escape);
//! let image = Renderer::new(Device::Auto).pixels(&scene, &settings)?;
//! assert_eq!(image.data.len(), 300 * 400);
//! # Ok::<(), fernery::Error>(())
//! ```

#![deny(unsafe_code)]
#![warn(missing_docs)]
// Some jobs, such as data sets and fitting, are reached only through the command.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod analysis;
mod animate;
#[cfg(feature = "cli")]
mod cli;
mod dataset;
mod device;
mod edit;
mod error;
mod files;
mod film;
mod fit;
mod formats;
mod formula;
mod geometry;
mod methods;
mod model;
mod monitor;
mod output;
mod prefix;
mod random;
mod render;
#[cfg(test)]
mod shader_tests;
mod spare;
mod sync;
mod variations;
mod walker;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run_command_line;
pub use error::{Error, Result};
pub use model::{Budget, Device, Method, Scene, Search, Settings, Style};
pub use monitor::Monitor;
pub use render::renderer::{Image, Renderer};
