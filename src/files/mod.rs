//! The file system: finding sources and what they include, and writing files safely.

pub mod clutter;
pub mod durable;
pub mod earlier;
mod flam3_palettes;
mod includes;
pub mod lock;
pub mod palette;
pub mod paths;
pub mod pending;
pub mod picture;
mod save;
pub mod source;
pub mod start_path;
pub mod stems;
pub mod values;
