//! Whole renders, with progress and cancellation as arguments.

pub mod painter;
