//! What follows from a code: bounds, fixed points, moments, dimension and contraction.

pub mod box_count;
pub mod certificate;
pub mod colors;
pub mod dimension;
pub mod estimate;
pub mod exposure;
pub mod extent;
pub mod forgetting;
pub mod hfps;
pub mod light;
pub mod lyapunov;
pub mod moments;
pub mod orbit;
pub mod pressure;
pub mod programs;
pub mod quantiles;
pub mod run;
#[cfg(test)]
pub mod samples;
mod scenes;
pub mod start_shapes;
pub mod support;
pub mod survey;
pub mod traps;
pub mod undefined;
pub mod weights;
pub mod whole_set;
