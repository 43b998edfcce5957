//! How a walker of the chaos game steps, on each device. Renders and data sets share it.

pub mod cpu;
pub mod ensemble;
pub mod gpu;
pub mod start_points;
pub mod tables;
