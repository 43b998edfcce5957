//! Behaviour through the library and the binary. One test program, so that it links once.

mod fit;
mod dataset;
mod corpus;
mod flam3;
mod grid;
mod info;
mod sandbox;
mod sheet;
mod sources;
mod transform;
