//! Behaviour through the library and the binary. One test program, so that it links once.

mod adapters;
mod animate;
#[cfg(unix)]
mod animation_files;
mod batches;
mod bench;
mod breed;
mod cases;
mod chaos;
mod check;
// The front ends are compiled here too, where only the library's public API is in reach.
#[allow(dead_code)]
#[path = "../../src/cli/mod.rs"]
mod cli;
mod codes;
mod commands;
mod convert;
mod corpus;
mod dataset;
#[cfg(unix)]
mod deep_zoom;
mod docs;
#[cfg(all(unix, feature = "editor"))]
mod editing;
#[cfg(feature = "editor")]
#[path = "../../src/editor/mod.rs"]
mod editor;
mod escape;
mod export;
mod feedback;
mod film;
mod fit;
mod flam3;
mod flam3_animate;
mod flames;
mod formulas;
mod fractorium;
mod grid;
mod guided;
mod hardware;
mod info;
#[cfg(target_arch = "x86_64")]
mod instruction_sets;
#[cfg(unix)]
mod jwildfire;
mod large;
mod layers;
mod lent_device;
mod library;
mod likeness;
mod looks;
mod masks;
mod masters;
mod noise;
mod odd_flames;
#[cfg(unix)]
mod outputs;
mod palettes;
mod pictures;
#[cfg(unix)]
mod readers;
mod released;
mod sandbox;
mod scenes;
mod sheet;
mod sources;
mod start_pictures;
mod transform;
mod values;
