//! Training sets in FractalDB's layout: classes of codes, variations of each, and instances of those.

pub mod classes;
pub mod draw;
mod encode;
mod manifest;
pub mod recipe;
pub mod record;
pub mod run;
pub mod search;
mod store;
