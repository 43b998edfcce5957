//! Bytes to and from the model, one format a file. Nothing here touches the file system.

pub mod builtin;
#[cfg(test)]
mod dialects;
pub mod entry;
pub mod export;
pub mod flame;
pub mod fractint;
mod ifs_compose;
mod jpeg_flame;
mod literal;
mod npy;
mod number;
pub mod palette;
pub mod png_scene;
pub mod read;
pub mod recognize;
pub mod resolver;
#[cfg(test)]
mod round_trips;
mod rows;
pub mod scene;
pub mod table;
pub mod text;
