//! Keeps two processes from replacing one file, of which only the last would count.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use super::paths::past_links;

/// A lock on a hidden file beside the one that it guards, since that one is replaced. The system frees it however
/// the process ends.
pub struct WriteLock {
    /// There is none where no lock can be had, as in a folder that cannot be written.
    held: Option<(File, PathBuf)>,
}

impl WriteLock {
    /// `None` if another run has it.
    pub fn take(guarded: &Path) -> Option<Self> {
        match lock_beside(guarded) {
            Err(TryLockError::WouldBlock) => None,
            outcome => Some(Self { held: outcome.ok() }),
        }
    }
}

impl Drop for WriteLock {
    fn drop(&mut self) {
        if let Some((_, path)) = &self.held {
            let _ = fs::remove_file(path);
        }
    }
}

fn lock_beside(guarded: &Path) -> Result<(File, PathBuf), TryLockError> {
    let place = past_links(guarded).map_err(TryLockError::Error)?;
    let path = place.with_file_name(format!(".{}.lock", place.file_name().unwrap_or_default().display()));
    loop {
        // Another user's lock file can only be read.
        let file = File::options().append(true).create(true).open(&path).or_else(|_| File::open(&path));
        let file = file.map_err(TryLockError::Error)?;
        file.try_lock()?;
        // Its last holder may have removed it meanwhile.
        if has_a_name(&file).map_err(TryLockError::Error)? {
            return Ok((file, path));
        }
    }
}

#[cfg(unix)]
fn has_a_name(file: &File) -> io::Result<bool> {
    Ok(std::os::unix::fs::MetadataExt::nlink(&file.metadata()?) > 0)
}

#[cfg(not(unix))]
fn has_a_name(file: &File) -> io::Result<bool> {
    file.metadata().map(|_| true)
}
