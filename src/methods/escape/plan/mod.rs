//! What the host works out before any pixel is tested.

pub mod complete;
pub mod copies;
pub mod greedy;
