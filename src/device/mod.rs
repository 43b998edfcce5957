//! Where work runs: adapters, what to do when one fails, shader assembly, the pipeline cache, pacing and readback.

pub mod adapters;
pub mod backend;
pub mod background;
pub mod choice;
pub mod cpu;
pub mod description;
mod disk_cache;
pub mod failure;
pub mod gpu;
pub mod layout;
pub mod pacer;
mod pipelines;
pub mod prefetcher;
pub mod queue;
pub mod readback;
pub mod shader;
pub mod simd;
mod slurm;
pub mod strength;
#[cfg(test)]
pub mod tally;
pub mod texture;
mod timer;
