//! The flames of flam3, Apophysis, Fractorium and JWildfire.

mod camera;
mod colors;
mod conventions;
mod dialect;
mod finishes;
mod jwildfire;
mod key;
mod looks;
mod maps;
mod motion;
mod names;
mod palettes;
mod pasted;
mod planes;
#[cfg(test)]
mod point_tests;
mod reader;
#[cfg(test)]
mod tests;
mod tone_fit;
mod undrawn;
mod variations;
mod writer;
mod xform;
mod xml;

pub use palettes::palettes;
pub use reader::read;
pub use tone_fit::tone_for;
pub use writer::{held, write};
