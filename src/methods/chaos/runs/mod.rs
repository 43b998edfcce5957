//! The chaos game for a code that has no tree of prefixes: a flame with variations, or an affine code
//! that contracts only on average.
//!
//! Its points can land anywhere, so the samples are cut into *runs* as in flam3, and not the attractor
//! into pieces. All runs add to one accumulator of the whole image, which tiles are then cut from.
//!
//! A bin takes 16 bytes. On a GPU each walker is one invocation, and each hit is one atomic addition of 64 bits, or
//! else two of 32. The linear palette mode reads a table of 1,024 cells, or 256 for an affine code. Each cell holds the
//! palette's colour at the mean position of a sample of the points that fall in it, so that flat areas are right.
//!
//! A large card holds about 1,000 workgroups of 256, and these things keep it full:
//!
//! - All the moments of a blurred frame share their dispatches, unless their maps differ in structure.
//! - A workgroup shuffles its walkers and gives each 32 of them nearly the same random number, so that they seldom take
//!   two maps. Under xaos they diverge more, and those of a flame whose variations hide points or remember are not
//!   shuffled.
//! - Each workgroup sums the bins that most of its walkers hit in its own memory, and adds them to the film once a
//!   dispatch.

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
