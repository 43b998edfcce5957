//! A method's raw result, the [`Film`], and its way to pixels through the [`developer`].

pub mod bins;
mod canvas;
pub mod developer;
pub mod escape;
pub mod exposure;
pub mod feedback;
pub mod filter;
mod flame_tone;
pub mod histogram;
mod kinds;
pub mod pixels;
mod ramp;
pub mod relief;
mod shading;
pub mod texel;
mod tone;

pub use kinds::Film;
pub mod estimator;
mod filter_shapes;
pub mod packed;
mod stamp;
