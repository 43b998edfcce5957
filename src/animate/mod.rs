//! Keyframes, and the scene at any time.
//!
//! Flames from flame files are mixed by flam3's rules, and all other keyframes by Fernery's own.

mod cameras;
pub mod curve;
mod flam3;
mod matrices;
pub mod mix;
mod morph;
mod padding;
mod pairing;
pub mod palettes;
mod settings;
pub mod shutter;
mod spin;
pub mod story;
pub mod sweep;
pub mod timeline;
pub mod zoom;
