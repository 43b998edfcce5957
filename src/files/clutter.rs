//! Files that turn up in a folder because someone looked at it.

use std::ffi::OsStr;
use std::fs::{self, DirEntry};
use std::io;
use std::path::Path;

/// Left by Finder, Explorer, KDE, file servers, Jupyter and a disk's own formatting.
const NAMES: [&str; 12] = [
    ".DS_Store",
    ".AppleDouble",
    ".localized",
    "Icon\r",
    "__MACOSX",
    "Thumbs.db",
    "ehthumbs.db",
    "desktop.ini",
    ".directory",
    "@eaDir",
    ".ipynb_checkpoints",
    "lost+found",
];

pub fn is_clutter(name: &OsStr) -> bool {
    // On another system's disk, macOS keeps a file's attributes in `._NAME`.
    name.as_encoded_bytes().starts_with(b"._") || NAMES.iter().any(|known| name.eq_ignore_ascii_case(known))
}

/// What `folder` holds, other than clutter.
pub fn entries_of(folder: &Path) -> io::Result<Vec<DirEntry>> {
    let mut entries: Vec<DirEntry> = fs::read_dir(folder)?.collect::<io::Result<_>>()?;
    entries.retain(|entry| !is_clutter(&entry.file_name()));
    Ok(entries)
}
