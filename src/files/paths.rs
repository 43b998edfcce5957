//! From a name to a file that can be read.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::formats::text::Text;

/// Opens a file for reading; a folder is refused.
pub fn open_file(path: &Path) -> Result<File> {
    if path.is_dir() {
        return Err(Error::cannot("read", path, "it is a folder; name a file"));
    }
    File::open(path).map_err(|cause| match cause.kind() {
        io::ErrorKind::NotFound => Error::cannot("read", path, "there is no such file").with_source(cause),
        _ => Error::file("read", path, cause),
    })
}

pub fn read_text(path: &Path) -> Result<Text> {
    Text::from_reader(&path.display().to_string(), open_file(path)?)
}

/// Splits `FILE#ENTRY` into a path that exists and the entry, if any. Either part may itself contain a `#`.
pub fn split_entry<'a>(folder: &Path, source: &'a str) -> Option<(PathBuf, Option<&'a str>)> {
    let splits = source.rmatch_indices('#').take(16).map(|(at, _)| (&source[..at], Some(&source[at + 1..])));
    for (file, entry) in [(source, None)].into_iter().chain(splits) {
        let path = folder.join(file);
        if !file.is_empty() && path.exists() {
            return Some((path, entry));
        }
    }
    None
}

/// The extension in lower case, or nothing.
pub fn extension_of(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// The folder that holds `path`, which is `.` for a bare name.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Where `path` leads if it is a symbolic link. Nothing need be there yet.
pub fn past_links(path: &Path) -> io::Result<PathBuf> {
    const MOST_LINKS: usize = 40;
    let mut place = path.to_owned();
    for _ in 0..MOST_LINKS {
        if !place.is_symlink() {
            return Ok(place);
        }
        place = folder_of(&place).join(place.read_link()?);
    }
    Err(io::Error::other("it is a symbolic link that leads round in a circle"))
}

/// Whether two paths lead to the same entry of the same folder. It need not exist.
pub fn is_same_place(first: &Path, second: &Path) -> bool {
    // On Windows and macOS, names that differ in case may be one. Only files that exist can show that.
    if let (Ok(first), Ok(second)) = (first.canonicalize(), second.canonicalize()) {
        return first == second;
    }
    let [first, second] = [first, second].map(|path| past_links(path).unwrap_or_else(|_| path.into()));
    first.file_name() == second.file_name() && canonical_folder(&first) == canonical_folder(&second)
}

fn canonical_folder(path: &Path) -> PathBuf {
    let folder = folder_of(path);
    folder.canonicalize().unwrap_or_else(|_| folder.into())
}
