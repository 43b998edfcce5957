//! Scene files: TOML that is written by hand, embedded in pictures, and holds the whole model.

mod affine;
mod field;
mod formulas;
mod fractal;
mod frame_look;
mod keyframes;
mod maps;
mod nonlinear;
pub mod paths;
mod reader;
mod settings;
#[cfg(test)]
mod tests;
mod value;
mod vary;
mod writer;

pub use keyframes::write_animation;
pub use reader::{read, read_keyframes};
pub use vary::complex_text;
pub use writer::{Form, in_newest_version, to_toml, to_toml_in_form};
