//! Files to and from the model, one format a file.

pub mod output;
pub mod text;
