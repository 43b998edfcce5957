//! Affine flames of flam3, Apophysis, Fractorium and JWildfire.

mod camera;
mod colors;
mod conventions;
mod key;
mod maps;
mod motion;
mod pasted;
mod reader;
#[cfg(test)]
mod tests;
mod tone_fit;
mod variations;
mod writer;
mod xform;
mod xml;

pub use reader::read;
pub use writer::{held, write};
