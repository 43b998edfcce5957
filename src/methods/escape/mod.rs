//! Escape time: each pixel is tested on its own, by the published greedy orbit or by a complete search.

pub mod complete;
mod cpu;
pub mod gpu;
pub mod integrator;
mod layer;
mod pixels;
pub mod plan;
mod reference;
