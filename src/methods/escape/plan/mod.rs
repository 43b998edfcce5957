//! What the host works out before any pixel is tested.

pub mod complete;
pub mod copies;
pub mod crowded;
pub mod greedy;
pub mod planar;
pub mod spatial;
