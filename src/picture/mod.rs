//! Tone, pixel encodings and the streaming writers.

pub mod pixels;
