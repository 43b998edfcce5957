//! Measures how fast each device draws, and checks what it draws. [`run`] is the way in.

mod baseline;
mod ceiling;
mod jobs;
mod measure;
mod plot;
pub mod report;
pub mod run;
mod timing;
