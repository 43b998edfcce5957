//! Whether the files of an earlier run are whole. A power cut, a full disk or a broken copy can leave
//! one short, or with zeros in place of its end.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

pub const END_OF_ARCHIVE: [u8; 1024] = [0; 1024];
const TAR_BLOCK: u64 = 512;
/// The IEND chunk.
const END_OF_PNG: &[u8] = b"\0\0\0\0IEND\xae\x42\x60\x82";

/// Whether the first `length` bytes of `file` end in `ending`.
fn ends_in(mut file: &File, length: u64, ending: &[u8]) -> io::Result<bool> {
    let Some(start) = length.checked_sub(ending.len() as u64) else { return Ok(false) };
    let mut found = vec![0; ending.len()];
    file.seek(SeekFrom::Start(start))?;
    file.read_exact(&mut found)?;
    Ok(found == ending)
}

pub fn has_ending(path: &Path, ending: &[u8]) -> io::Result<bool> {
    let file = File::open(path)?;
    ends_in(&file, file.metadata()?.len(), ending)
}

pub fn is_whole_png(path: &Path) -> io::Result<bool> {
    has_ending(path, END_OF_PNG)
}

/// Whether it has this many `entries` with sound headers, of which the last is a whole PNG, and then its end.
pub fn is_whole_tar(path: &Path, entries: u64) -> io::Result<bool> {
    let mut archive = tar::Archive::new(File::open(path)?);
    let mut count = 0;
    let mut end = 0;
    for entry in archive.entries_with_seek()? {
        let entry = entry?;
        count += 1;
        end = entry.raw_file_position().saturating_add(entry.size());
    }
    let file = archive.into_inner();
    let padding = file.metadata()?.len().saturating_sub(end.div_ceil(TAR_BLOCK).saturating_mul(TAR_BLOCK));
    Ok(count == entries && padding >= END_OF_ARCHIVE.len() as u64 && ends_in(&file, end, END_OF_PNG)?)
}
