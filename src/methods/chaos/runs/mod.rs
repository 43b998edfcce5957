//! The chaos game for a code that has no tree of prefixes: a flame with variations, or an affine code
//! that contracts only on average.
//!
//! Its points can land anywhere, so the samples are cut into *runs* as in flam3, and not the attractor
//! into pieces. All runs add to one accumulator of the whole image, which tiles are then cut from.

pub mod cpu;
pub mod gpu;
mod group;
mod hits;
pub mod layer;
mod map_code;
pub mod plan;
mod reference;
pub mod replay;
mod retracing;
mod route_words;
pub mod schedule;
pub mod source;
pub mod walking;
