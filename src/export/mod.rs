//! Geometry to take away: a code's points, and the iterates of a shape. [`run`] is the way in.

mod addresses;
mod binary;
mod cloud;
mod figure;
mod meshes;
pub mod options;
mod outlines;
mod placing;
mod points;
mod run;
mod stream;
