//! Formulas that are written once and run on every device.
//!
//! Arithmetic on an [`expr::Expr`] computes nothing. It is recorded as a [`program::Program`], which
//! the reference evaluates in f64, the CPU runs on SIMD lanes, and the GPU gets as WGSL. Recording
//! drops what is never used, shares what is used twice, and works out on the host whatever depends on
//! a code's numbers alone.

pub mod complex;
pub mod evaluation;
pub mod expr;
pub mod loops;
pub mod operation;
pub mod program;
pub mod recorder;
pub mod table;
pub mod whole;
pub mod written;
pub mod xy;
