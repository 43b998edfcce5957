//! plan

pub mod tiles;
