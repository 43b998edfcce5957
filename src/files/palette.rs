//! A palette by the name that a user gives it.

use std::path::Path;

use super::paths::{read_text, split_entry};
use crate::error::Result;
use crate::formats::palette;
use crate::model::Palette;

impl Palette {
    /// Reads a built-in name, colours apart by commas or spaces, a palette file, or `FILE#ENTRY`.
    ///
    /// ```
    /// use fernery::{Palette, Scene};
    ///
    /// let palette = Palette::load("#103c78,#ffd166")?;
    /// assert_eq!(palette.colors()[1].0, [0xff, 0xd1, 0x66]);
    /// let scene = Scene::load("dragon")?.with_palette(&palette);
    /// # Ok::<(), fernery::Error>(())
    /// ```
    pub fn load(spec: &str) -> Result<Self> {
        load_in(Path::new(""), spec)
    }
}

/// As [`Palette::load`], with a relative path taken from `folder`.
pub fn load_in(folder: &Path, spec: &str) -> Result<Palette> {
    match split_entry(folder, spec) {
        Some((path, entry)) if Palette::built_in(spec).is_none() && !path.is_dir() => {
            palette::read(&read_text(&path)?, entry)
        }
        _ => palette::without_files(spec),
    }
}
