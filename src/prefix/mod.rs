//! The tree of prefixes, which all three methods descend.
//!
//! A *prefix* is a finite sequence of maps. Its image of the attractor is a small *copy* of it, and
//! the copies under any complete set of prefixes make up the whole.

pub mod attractor;
pub mod cover;
pub mod flood;
pub mod recoloring;
pub mod tree;
