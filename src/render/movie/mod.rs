//! Animations: which frames there are, what each shows, and drawing them.

pub mod animation;
mod blur;
mod frame;
pub mod playing;
mod run;
mod script;
mod track;
mod varied;
