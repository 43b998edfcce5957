//! An animation as numbered files, each of which can tell later whether it is the frame that is wanted.
//!
//! A PNG file carries its frame's mark, at the end of its scene. Any other has a hidden file beside it, which holds the
//! mark and the file's checksum.

use std::fs::{self, File};
use std::io::BufReader;
use std::path::{Path, PathBuf};

use zlib_rs::crc32::crc32;

use super::spec::{FileKind, ImageSpec};
use super::still;
use crate::error::{Error, Result};
use crate::files::paths::folder_of;
use crate::files::pending::{PendingFile, create_folder};

const MOST_DIGITS: usize = 20;

/// A path such as `frames/%05d.png`.
#[derive(Clone, Debug)]
pub struct NumberedFiles {
    folder: PathBuf,
    /// The name on each side of the number.
    around: [String; 2],
    digits: usize,
    pub kind: FileKind,
}

impl NumberedFiles {
    /// `None` unless the file's name has `%d` or `%0Nd` in it once. There, `%%` stands for `%`.
    pub fn new(pattern: &Path, kind: FileKind) -> Option<Self> {
        let (before, Some(rest)) = split_at_field(pattern.file_name()?.to_str()?) else { return None };
        let (width, rest) = rest.split_once('d')?;
        let digits: usize = format!("0{width}").parse().ok()?;
        let (after, second_field) = split_at_field(rest);
        if digits > MOST_DIGITS || second_field.is_some() {
            return None;
        }
        Some(Self { folder: pattern.parent()?.into(), around: [before, after], digits, kind })
    }

    pub fn path(&self, number: i64) -> PathBuf {
        self.folder.join(self.name(number))
    }

    fn name(&self, number: i64) -> String {
        let [before, after] = &self.around;
        format!("{before}{number:0digits$}{after}", digits = self.digits)
    }

    fn mark_path(&self, number: i64) -> PathBuf {
        self.folder.join(format!(".{}.fernery", self.name(number)))
    }

    /// Makes the folder, and fails if frame `number` could not be written there.
    pub fn prepare(&self, number: i64, spec: &ImageSpec, memory: u64) -> Result<()> {
        let path = self.path(number);
        create_folder(folder_of(&path))?;
        still::open(&path, spec, memory).map(drop)
    }

    /// Whether frame `number` is there, whole, and was written with this `mark`.
    pub fn has(&self, number: i64, mark: u64) -> bool {
        let path = self.path(number);
        if self.kind == FileKind::Png {
            return scene_in(&path).is_some_and(|scene| scene.ends_with(&mark_line(mark)));
        }
        let Ok(stored) = fs::read_to_string(self.mark_path(number)) else { return false };
        description(&path, mark).is_ok_and(|found| found == stored)
    }

    pub fn write(&self, number: i64, mark: u64, spec: &ImageSpec, pixels: &[u8], memory: u64) -> Result<()> {
        let path = self.path(number);
        let spec = ImageSpec { scene_text: spec.scene_text.clone() + &mark_line(mark), ..spec.clone() };
        let mut file = still::open(&path, &spec, memory)?;
        file.write_rows(pixels)?;
        file.finish()?;
        if self.kind == FileKind::Png {
            return Ok(());
        }
        PendingFile::create(self.mark_path(number))?.commit_unsynced(description(&path, mark)?.as_bytes())
    }
}

/// The text up to the first lone `%`, with each `%%` as `%`, and what follows that sign if there is one.
fn split_at_field(mut rest: &str) -> (String, Option<&str>) {
    let mut text = String::new();
    while let Some((before, after)) = rest.split_once('%') {
        text += before;
        let Some(after_pair) = after.strip_prefix('%') else { return (text, Some(after)) };
        text.push('%');
        rest = after_pair;
    }
    (text + rest, None)
}

/// A comment in TOML. Its version rises if marks are made in another way.
fn mark_line(mark: u64) -> String {
    format!("\n# Frame mark, version 1: {mark:016x}\n")
}

fn description(path: &Path, mark: u64) -> Result<String> {
    let bytes = fs::read(path).map_err(|cause| Error::file("read", path, cause))?;
    Ok(format!("bytes = {}\ncrc = {}{}", bytes.len(), crc32(0, &bytes), mark_line(mark)))
}

/// The scene of a PNG file that is sound to its end.
fn scene_in(path: &Path) -> Option<String> {
    let mut reader = png::Decoder::new(BufReader::new(File::open(path).ok()?)).read_info().ok()?;
    reader.finish().ok()?;
    reader.info().utf8_text.first()?.get_text().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_has_one_number_in_its_name() {
        let seventh = |pattern: &str| Some(NumberedFiles::new(Path::new(pattern), FileKind::Png)?.path(7));
        for (pattern, path) in
            [("a/%05d.png", "a/00007.png"), ("%d.png", "7.png"), ("5%/x%%-%3d%%.png", "5%/x%-007%.png")]
        {
            assert_eq!(seventh(pattern), Some(path.into()));
        }
        for pattern in ["a.png", "%d/a.png", "%d-%d.png", "%s.png", "%%d.png", "%-3d.png", "%0999d.png"] {
            assert_eq!(seventh(pattern), None, "{pattern}");
        }
    }
}
