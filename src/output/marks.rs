//! Pictures that can tell later whether they are the ones that are wanted.
//!
//! A PNG file carries its mark, at the end of its scene. Any other has a hidden file beside it, which holds the mark and
//! the file's checksum.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::BufReader;
use std::path::{Path, PathBuf};

use zlib_rs::crc32::crc32;

use super::spec::{FileKind, ImageSpec};
use crate::error::{Error, Result};
use crate::files::pending::PendingFile;

pub struct MarkedFile<'a> {
    pub path: &'a Path,
    pub kind: FileKind,
    /// A hash of all that decides the picture.
    pub mark: u64,
}

impl MarkedFile<'_> {
    /// Whether it is there, whole, and was written with this mark.
    pub fn is_there(&self) -> bool {
        if self.kind == FileKind::Png {
            return scene_in(self.path).is_some_and(|scene| scene.ends_with(&self.mark_line()));
        }
        let Ok(stored) = fs::read_to_string(self.mark_path()) else { return false };
        self.description().is_ok_and(|found| found == stored)
    }

    /// What the picture must be written with.
    pub fn marked(&self, spec: &ImageSpec) -> ImageSpec {
        ImageSpec { scene_text: spec.scene_text.clone() + &self.mark_line(), ..spec.clone() }
    }

    /// Call it once the picture is written.
    pub fn finish(&self) -> Result<()> {
        if self.kind == FileKind::Png {
            return Ok(());
        }
        PendingFile::create(self.mark_path())?.commit_unsynced(self.description()?.as_bytes())
    }

    fn mark_path(&self) -> PathBuf {
        let name = self.path.file_name().unwrap_or_default();
        self.path.with_file_name(OsString::from_iter([".".as_ref(), name, ".fernery".as_ref()]))
    }

    /// A comment in TOML. Its version rises if marks are made in another way.
    fn mark_line(&self) -> String {
        format!("\n# Frame mark, version 1: {:016x}\n", self.mark)
    }

    fn description(&self) -> Result<String> {
        let bytes = fs::read(self.path).map_err(|cause| Error::file("read", self.path, cause))?;
        Ok(format!("bytes = {}\ncrc = {}{}", bytes.len(), crc32(0, &bytes), self.mark_line()))
    }
}

/// The scene of a PNG file that is sound to its end.
fn scene_in(path: &Path) -> Option<String> {
    let mut reader = png::Decoder::new(BufReader::new(File::open(path).ok()?)).read_info().ok()?;
    reader.finish().ok()?;
    reader.info().utf8_text.first()?.get_text().ok()
}
