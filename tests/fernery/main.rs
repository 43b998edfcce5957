//! Behaviour through the library and the binary. One test program, so that it links once.

mod corpus;
mod dataset;
mod fit;
mod flam3;
mod grid;
mod info;
mod sandbox;
mod scenes;
mod sheet;
mod sources;
mod transform;
