//! From a picture to a code whose attractor resembles it.
//!
//! [`explore`] finds candidates on the [`collage`], [`polish`] refines them on the attractor itself,
//! and [`search`] repeats that in rounds, keeping the best in a [`population`]. [`fitting`] is the way in.
//!
//! A round is 32 independent trials, each starting from nothing or from one of the best codes so far.
//!
//! 1. A trial repeatedly drops a map or two and guesses others from the moments of what is left uncovered, which fix a
//!    map up to a turn and a mirror.
//! 2. Gauss-Newton steps reduce the distances, in both directions, between the collage and the target. Nearest points
//!    come from tables, built for the target as it is and for the target stretched to be round. Errors of large maps
//!    count for more, or a map near the identity would always win.
//! 3. Promising codes get such steps on the attractor itself, on three grids from coarse to fine.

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
