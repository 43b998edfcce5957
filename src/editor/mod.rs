//! The editor: a page that is served on loopback, and shows what the library draws.
//!
//! The page sends each edit as a whole [`document`]. The [`session`] keeps those for undo, and the [`painter`]
//! draws the latest. Like the command, it uses the library's public API alone.

mod breeding;
mod catalog;
mod document;
mod export;
mod fractal;
mod framing;
mod guard;
mod history;
mod orders;
pub mod output;
mod page;
mod painter;
mod routes;
mod runaway;
pub mod server;
mod session;
mod shelf;
mod socket;
mod support;
