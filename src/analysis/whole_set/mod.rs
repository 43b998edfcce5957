//! The whole set of a nonlinear code, with the parts that a walk seldom visits.
//!
//! The [`search`] takes every map from every point that lies in a new cell of a grid, and drops any other point. For the
//! branches of a Julia set that is modified inverse iteration. Every point comes from a walker that has long been under
//! way, and all arithmetic is in f64, so none lies off the set.

pub mod bounds;
mod branches;
pub mod cells;
pub mod dimension;
mod grid;
mod scout;
pub mod search;
#[cfg(test)]
mod tests;
