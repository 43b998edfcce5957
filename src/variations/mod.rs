//! The nonlinear functions of fractal flames, by family. Each is written once, as a formula.
//!
//! [`catalog`] is the one table of names and parameters that readers, writers and help share.

mod angular;
mod blurs;
pub mod catalog;
mod complex;
mod crops;
pub mod definition;
mod falloff;
mod lattices;
mod radial;
mod roots;
mod spatial;
pub mod variation;
mod waves;
