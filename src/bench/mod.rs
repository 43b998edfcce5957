//! Measures each method on each device, and checks what it draws.

pub mod report;
mod runs;
