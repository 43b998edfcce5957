//! Both searches in plain f64, short enough to check against the paper.

pub mod complete;
pub mod greedy;
