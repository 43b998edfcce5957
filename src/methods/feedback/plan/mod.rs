//! Which copies a pass draws, and how they are cut into work for a device.

pub mod cut;
pub mod pass;
pub mod pyramid;
pub mod sweep;
