//! Behaviour through the library and the binary. One test program, so that it links once.

mod corpus;
mod dataset;
#[cfg(unix)]
mod deep_zoom;
mod fit;
mod flam3;
mod dataset;
mod fit;
mod grid;
mod info;
#[cfg(unix)]
mod large;
#[cfg(unix)]
mod readers;
mod sandbox;
mod scenes;
mod sheet;
mod sources;
mod transform;
