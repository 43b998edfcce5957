//! Passes of image feedback on all cores.

pub mod gather;
pub mod optics;
pub mod scatter;
