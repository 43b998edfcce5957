//! Formulas that users write.
//!
//! [`syntax`] turns the text into terms, and [`meaning`] does their arithmetic on expressions, just as the formula of a
//! built-in variation does. So the text itself goes no further than this folder.

pub mod constants;
mod functions;
pub mod meaning;
pub mod syntax;
#[cfg(test)]
mod tests;
mod value;
