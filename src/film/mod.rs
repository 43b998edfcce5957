//! A method's raw result, the [`Film`], and its way to pixels through the [`developer`].

pub mod accumulator;
pub mod backdrop;
pub mod bins;
pub mod canvas;
pub mod developer;
pub mod escape;
pub mod estimator;
pub mod feedback;
pub mod filter;
mod filter_shapes;
mod flame_tone;
pub mod gpu;
pub mod grading;
pub mod histogram;
pub mod kept;
mod kinds;
pub mod layout;
pub mod memory;
pub mod packed;
pub mod pending;
pub mod pixels;
mod ramp;
pub mod relief;
pub mod row_codec;
mod shading;
mod stamp;
pub mod store;
pub mod texel;
mod tone;

pub use kinds::Film;
