//! What follows from a code, as numbers, JSON, a table and a figure. [`facts`] is the way in.

pub mod facts;
mod figure;
mod json;
pub mod panel;
mod sampled;
pub mod svg;
mod table;
