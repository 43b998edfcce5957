//! Tone, pixel encodings and the streaming writers.

pub mod deflate;
pub mod memory;
pub mod pixels;
pub mod writers;
