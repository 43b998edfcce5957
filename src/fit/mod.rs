//! From a picture to a code whose attractor resembles it.
//!
//! [`explore`] finds candidates on the [`collage`], [`polish`] refines them on the attractor itself,
//! and [`search`] repeats that in rounds, keeping the best in a [`population`]. [`fitting`] is the way in.

mod cloud;
mod collage;
mod compare;
mod explore;
pub mod fitting;
mod grid;
mod mask;
mod nearest;
mod polish;
mod population;
mod search;
mod shape;
mod silhouette;
mod target;
