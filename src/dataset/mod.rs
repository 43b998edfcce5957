//! Training sets in FractalDB's layout: classes of codes, variations of each, and instances of those.

pub mod classes;
pub mod draw;
pub mod encode;
mod manifest;
mod on_gpus;
pub mod recipe;
pub mod record;
mod resumable;
pub mod run;
pub mod search;
mod store;
mod whole;
