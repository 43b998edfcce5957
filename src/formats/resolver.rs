//! How a reader reaches what a file names outside itself, without opening anything on its own.

use crate::error::Result;
use crate::model::{Palette, Scene};

pub trait Resolver {
    /// A built-in name, a file, or `FILE#ENTRY`.
    fn scene(&self, source: &str) -> Result<Scene>;

    /// A palette that is not a built-in name or a list of colours, such as a file.
    fn palette(&self, spec: &str) -> Result<Palette>;

    /// The hex digits of a palette in flam3's own collection, if that is installed and has it.
    fn flam3_palette(&self, number: i64) -> Option<&str>;

    /// Whether flames are to be read as the first two releases read them, and not in their own dialects.
    fn reads_as_first_releases(&self) -> bool {
        false
    }
}
