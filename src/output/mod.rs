//! Image files, written from the top row down without holding the picture. One format a file.

pub mod animation;
mod apng;
pub mod bands;
mod deep_zoom;
pub mod deflate;
mod exr;
mod jpeg;
pub mod marks;
pub mod memory;
pub mod npy;
pub mod numbered;
pub mod png;
mod profile;
mod pyramid;
pub mod reel;
pub mod sheet;
pub mod spec;
pub mod still;
pub mod swatches;
#[cfg(test)]
mod tests;
mod tiff;
pub mod video;
pub mod video_format;
