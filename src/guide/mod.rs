//! Finds the ways into a view that a plain walk seldom reaches. docs/deep-zoom.md explains the method.
//!
//! A [`route`] fixes a walker's last steps. In a descent, a population of routes follows a shrinking region down to the
//! view. A [`search`] joins several descents into a [`table`], and any device then takes a plain walker's points along
//! the routes of that.

pub mod agreement;
pub mod code;
mod descent;
pub mod dive;
mod landing;
mod population;
pub mod recording;
mod refining;
mod region;
pub mod retracer;
pub mod rounding;
pub mod route;
pub mod search;
pub mod spot;
pub mod table;
