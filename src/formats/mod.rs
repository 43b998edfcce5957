//! Files to and from the model, one format a file.

pub mod builtin;
pub mod output;
pub mod scene;
pub mod text;
