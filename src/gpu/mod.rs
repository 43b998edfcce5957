//! The device, shader assembly, dispatch and readback.

pub mod adapters;
pub mod chaos;
pub mod dataset;
pub mod device;
pub mod pacer;
pub mod shader;
pub mod walker;
