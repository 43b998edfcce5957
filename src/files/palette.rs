//! A palette by the name that a user gives it.

use std::path::Path;

use super::paths::{extension_of, open_file, split_entry};
use crate::error::Result;
use crate::formats::palette;
use crate::formats::recognize::{InputFormat, recognize};
use crate::formats::text::{Text, read_bytes};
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

    /// Reads the first palette in the content of a file called `name`.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self> {
        palette::read(name, read_bytes(name, bytes)?, None)
    }

    /// Whether the content of a file called `name` is meant as a palette, and not as a code.
    pub fn is_file_of_one(name: &str, bytes: &[u8]) -> bool {
        let Ok(text) = Text::from_reader(name, bytes) else { return false };
        recognize(text.content(), &extension_of(Path::new(name))) == InputFormat::Palette
    }
}

/// As [`Palette::load`], with a relative path taken from `folder`.
pub fn load_in(folder: &Path, spec: &str) -> Result<Palette> {
    match split_entry(folder, spec) {
        Some((path, entry)) if Palette::built_in(spec).is_none() && !path.is_dir() => {
            let name = path.display().to_string();
            palette::read(&name, read_bytes(&name, open_file(&path)?)?, entry)
        }
        _ => palette::without_files(spec),
    }
}
