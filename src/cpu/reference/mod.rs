//! Each method in plain f64, short enough to check against its paper.

pub mod chaos;
pub mod dataset;
pub mod feedback;
pub mod greedy;
