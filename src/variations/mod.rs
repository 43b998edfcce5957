//! The nonlinear functions of fractal flames, by family. Each is written once, as a formula.
//!
//! [`catalog`] is the one table of names and parameters that readers, writers and help share. Where programs mean
//! different things by one name, Fractorium's meaning has `_fr` after it, or JWildfire's has `_jw`.

mod angular;
mod blurs;
mod cameras;
pub mod catalog;
mod cells;
mod coloring;
mod complex;
mod conformal;
mod crops;
mod curves;
pub mod definition;
mod discs;
mod escapes;
mod falloff;
pub mod kind;
mod lattices;
pub mod memory;
mod noise;
mod polygons;
mod quaternions;
mod radial;
mod ripples;
mod roots;
mod scatters;
mod solids;
mod spatial;
pub mod stages;
mod surfaces;
mod symmetries;
mod synth;
mod tilings;
pub mod user_formula;
pub mod variation;
mod waves;
