//! A method's raw result, the [`Film`], and its way to pixels through the [`developer`].

pub mod bins;
mod canvas;
pub mod developer;
pub mod escape;
pub mod estimator;
pub mod exposure;
pub mod feedback;
pub mod filter;
mod filter_shapes;
mod flame_tone;
pub mod histogram;
mod kinds;
pub mod packed;
pub mod pixels;
mod ramp;
pub mod relief;
mod shading;
mod stamp;
pub mod texel;
mod tone;

pub use kinds::Film;
