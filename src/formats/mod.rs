//! Files to and from the model, one format a file.

pub mod builtin;
mod entry;
mod flame;
mod fractint;
mod include;
pub mod output;
pub mod palette;
pub mod picture;
mod png_scene;
mod recognize;
#[cfg(test)]
mod round_trips;
mod rows;
pub mod save;
pub mod scene;
pub mod source;
pub mod table;
pub mod text;
