//! Tests whether a device draws a scene as the f64 reference does. docs/check.md gives the limits of the tests.
//!
//! [`run`] is the way in, and [`compare`] judges one scene.

mod batches;
mod cells;
mod chaos;
pub mod compare;
mod figure;
pub mod finding;
mod pair;
mod pictures;
pub mod report;
pub mod run;
mod statistics;
pub mod subject;
mod suite;
mod suspect;
#[cfg(test)]
mod tests;
