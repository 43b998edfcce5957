//! How a walker of the chaos game steps, on each device. Renders and data sets share it.

pub mod cpu;
pub mod ensemble;
mod fusion;
pub mod gpu;
mod lane_loop;
pub mod lane_program;
pub mod lane_real;
#[cfg(test)]
mod program_tests;
mod readers;
pub mod start_points;
pub mod tables;
mod transcendental;
pub mod wgsl_program;
