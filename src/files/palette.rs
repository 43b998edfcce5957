//! A palette by the name that a user gives it.

use std::path::Path;

use super::paths::{read_text, split_entry};
use crate::error::Result;
use crate::formats::palette;
use crate::model::Palette;

/// `spec` is a built-in name, colours separated by commas or spaces, `FILE` or `FILE#ENTRY`.
pub fn load(spec: &str) -> Result<Palette> {
    load_in(Path::new(""), spec)
}

/// As [`load`], with a relative path taken from `folder`.
pub fn load_in(folder: &Path, spec: &str) -> Result<Palette> {
    match split_entry(folder, spec) {
        Some((path, entry)) if Palette::built_in(spec).is_none() && !path.is_dir() => {
            palette::read(&read_text(&path)?, entry)
        }
        _ => palette::without_files(spec),
    }
}
