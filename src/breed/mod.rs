//! New flames, mutations and crosses. Many are tried, and a small picture of each decides which are kept.

pub mod breeder;
mod camera;
mod cross;
mod dice;
mod lighting;
mod mutation;
mod pack;
mod palettes;
mod portrait;
mod recipes;
