//! Pictures whose names differ by a number.

use std::path::{Path, PathBuf};

use super::marks::MarkedFile;
use super::spec::{FileKind, ImageSpec};
use super::still;
use crate::error::Result;
use crate::files::paths::folder_of;
use crate::files::pending::create_folder;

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
        let [before, after] = &self.around;
        self.folder.join(format!("{before}{number:0digits$}{after}", digits = self.digits))
    }

    /// Makes the folder, and fails if frame `number` could not be written there.
    pub fn prepare(&self, number: i64, spec: &ImageSpec, memory: u64) -> Result<()> {
        let path = self.path(number);
        create_folder(folder_of(&path))?;
        still::open(&path, spec, memory).map(drop)
    }

    /// Whether frame `number` is there, whole, and was written with this `mark`.
    pub fn has(&self, number: i64, mark: u64) -> bool {
        MarkedFile { path: &self.path(number), kind: self.kind, mark }.is_there()
    }

    pub fn write(&self, number: i64, mark: u64, spec: &ImageSpec, pixels: &[u8], memory: u64) -> Result<()> {
        let marked = MarkedFile { path: &self.path(number), kind: self.kind, mark };
        let mut file = still::open(marked.path, &marked.marked(spec), memory)?;
        file.write_rows(pixels)?;
        file.finish()?;
        marked.finish()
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
