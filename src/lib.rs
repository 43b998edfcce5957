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
mod sync;

#[doc(hidden)]
pub use cli::run_command_line;
pub use error::{Error, Result};
pub use model::{Device, Method, Scene, Settings, Style};
pub use monitor::Monitor;
pub use render::renderer::{Image, Renderer};
