//! Animations: which frames there are, what each shows, and drawing them.

mod blur;
mod frame;
mod run;
pub mod script;
mod track;

pub use run::{FrameChoice, MovieReport};
