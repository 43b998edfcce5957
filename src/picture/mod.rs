//! Tone, pixel encodings and the streaming writers.

pub mod canvas;
pub mod deflate;
pub mod flame_tone;
pub mod memory;
pub mod pixels;
pub mod relief;
pub mod sheet;
pub mod tone;
pub mod writers;
