//! Where work runs: adapters, shader assembly, the pipeline cache, pacing and readback.

pub mod adapters;
pub mod backend;
pub mod cpu;
pub mod gpu;
pub mod layout;
pub mod pacer;
mod pipelines;
pub mod shader;
