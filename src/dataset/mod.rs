//! Training sets in FractalDB's layout: classes of codes, variations of each, and instances of those.

mod classes;
pub mod draw;
pub mod encode;
mod manifest;
mod on_gpus;
pub mod options;
mod order;
pub mod recipe;
mod record;
mod resumable;
pub mod run;
pub mod search;
pub mod set;
mod store;
mod whole;
