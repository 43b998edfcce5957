//! Training sets in FractalDB's layout: classes of codes, variations of each, and instances of those.

pub mod classes;
mod encode;
mod job;
mod manifest;
pub mod recipe;
mod record;
pub mod search;
mod store;

pub use job::{Job, Tally};
pub use record::stored_search;
