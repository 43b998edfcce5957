//! The device, shader assembly, dispatch and readback.

pub mod adapters;
pub mod chaos;
pub mod complete;
pub mod dataset;
pub mod device;
pub mod feedback;
pub mod greedy;
pub mod pacer;
pub mod shader;
#[cfg(test)]
mod tests;
pub mod walker;
