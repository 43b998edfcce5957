//! Bytes to and from the model, one format a file. Nothing here touches the file system.

pub mod builtin;
pub mod entry;
pub mod export;
pub mod flame;
pub mod fractint;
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
