//! A headless renderer for iterated function systems and fractal flames, on the GPU or the CPU.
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
//!
//! The `fernery` command uses only what is here, so a program can do all that it does.
//!
//! | To | Start at |
//! |---|---|
//! | Read a file | [`Scene::load`], [`Entry`], [`Palette::load`] |
//! | Build a code from numbers | [`Scene::from_maps`], or [`Code`] for a flame or a [`Formula`] |
//! | Write one | [`Scene::save`] |
//! | Change any of its values | [`Scene::with_value`] |
//! | Breed flames | [`Breeder`] |
//! | Move or combine codes | [`Transform`], [`Blend`] |
//! | Measure one | [`Info`] |
//! | Take its points, a figure or a solid | [`Scene::export`] |
//! | Draw | [`Renderer::save`], [`Renderer::pixels`], [`Renderer::values`] |
//! | Draw every entry of some files | [`Batch`] |
//! | Draw on your own wgpu device | [`Renderer::on_device`] |
//! | Animate | [`Animation`], [`Vary`] |
//! | Find a code for a picture | [`Fit`] |
//! | Make training images | [`Dataset`] |
//! | List, check and measure devices | [`DeviceInfo`], [`Renderer::check`], [`Renderer::bench`] |
//! | Write another front end | [`Settings::list`], [`parse`], [`reword`] |
//!
//! Whatever can warn or take long reports to a [`Monitor`], which can also stop it; `&()` ignores it all.
//! An [`Error`] has a message for the user and an [`ErrorKind`] for the program, and a [`Warning`] is alike.

#![deny(unsafe_code)]
#![warn(missing_docs, missing_debug_implementations)]

// The front ends name the library as any other program would.
extern crate self as fernery;

mod analysis;
mod animate;
mod bench;
mod breed;
mod check;
#[cfg(feature = "cli")]
mod cli;
mod dataset;
mod device;
mod edit;
#[cfg(feature = "editor")]
mod editor;
mod error;
mod export;
mod files;
mod film;
mod fit;
mod formats;
mod formula;
mod geometry;
mod guide;
mod in_order;
mod info;
mod legacy;
mod methods;
mod model;
mod monitor;
mod output;
pub mod parse;
mod prefix;
mod random;
mod recycler;
mod render;
#[cfg(test)]
mod shader_tests;
mod sync;
mod variations;
mod walker;
mod warning;

pub use bench::report::BenchReport;
pub use bench::run::{BenchOptions, benchmark};
pub use breed::breeder::Breeder;
pub use check::report::CheckReport;
pub use check::run::CheckOptions;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::{run_command_line, run_command_with};
pub use dataset::options::DatasetOptions;
pub use dataset::recipe::{Packaging, PaintMode};
pub use dataset::run::ImageCounts;
pub use dataset::search::SearchRule;
pub use dataset::set::Dataset;
pub use device::description::DeviceInfo;
pub use device::queue::has_abandoned_device;
pub use edit::blend::Blend;
pub use edit::steps::Transform;
pub use error::{Error, ErrorKind, Result, reword};
pub use export::options::ExportOptions;
pub use files::palette::PaletteEntry;
pub use files::pending::PendingFile;
pub use files::source::Source;
pub use fit::fitting::{Fit, FitOptions};
pub use formats::entry::Entry;
pub use formats::export::CodeFormat;
pub use formats::scene::Form;
pub use formats::table::columns::Columns;
pub use info::facts::Info;
pub use model::keyframe::MorphTiming;
pub use model::setting::Setting;
pub use model::vary::{Easing, Vary};
pub use model::{
    Background, Budget, Code, Color, Device, FilterShape, FlameTone, Highlights, IterateStart, Map, Method,
    Palette, PaletteMode, Scene, Search, Settings, Style, VideoQuality, Walk,
};
pub use monitor::Monitor;
pub use output::sheet::save_sheet;
pub use output::swatches::save_palette_sheet;
pub use render::batch::{Batch, BatchCounts};
pub use render::image::Image;
pub use render::memory_film::MemoryFilm;
pub use render::movie::animation::Animation;
pub use render::movie::playing::FrameCounts;
pub use render::renderer::Renderer;
/// The crate whose `Value` the JSON reports are.
pub use serde_json;
pub use variations::user_formula::Formula;
pub use variations::variation::Variation;
pub use warning::{Warning, WarningKind};
/// The version of wgpu that [`Renderer::on_device`] takes. A later release may move to a newer one.
pub use wgpu;
