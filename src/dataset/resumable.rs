//! A data set's file is written under a hidden name and then renamed. That name follows from the
//! file's own, so the run that resumes a killed one overwrites whatever it left.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, IntoInnerError, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::error::{Error, Result};
use crate::files::durable;
use crate::files::paths::folder_of;
use crate::files::pending::kept_as;

/// A file that appears when it is committed, and leaves no trace when it is dropped.
pub struct ResumableFile {
    file: BufWriter<File>,
    temporary: TempPath,
    path: PathBuf,
}

impl ResumableFile {
    /// Starts the file. Processes that may write the same path at once need different `writer` numbers.
    pub fn create(path: PathBuf, writer: usize) -> Result<Self> {
        match open_temporary(&path, writer) {
            Ok((file, temporary)) => Ok(Self { file: BufWriter::new(file), temporary, path }),
            Err(cause) => Err(Error::file("write", &path, cause)),
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.write_all(bytes).map_err(|cause| Error::file("write", &self.path, cause))
    }

    pub fn commit(mut self, last_bytes: &[u8]) -> Result<()> {
        self.append(last_bytes)?;
        let synced = self.file.flush().and_then(|()| durable::sync(self.file.get_ref()));
        synced.map_err(|cause| Error::file("write", &self.path, cause))?;
        self.commit_unsynced(&[])
    }

    /// For an image. Syncing each would take longer than drawing it, so they are synced together at the end.
    pub fn commit_unsynced(mut self, last_bytes: &[u8]) -> Result<()> {
        self.append(last_bytes)?;
        let Self { file, temporary, path } = self;
        // The copy holds the lock until the file has its name.
        let _locked = close_with_copy(file).map_err(|cause| Error::file("write", &path, cause))?;
        temporary.persist(&path).map_err(|mut failure| {
            if !failure.path.exists() {
                return Error::file("write", &path, failure.error);
            }
            failure.path.disable_cleanup(true);
            Error::cannot("write", &path, kept_as(&failure.error, &failure.path)).with_source(failure.error)
        })
    }
}

/// Opens the hidden file for `path`, and makes its folder if that is missing.
fn open_temporary(path: &Path, writer: usize) -> io::Result<(File, TempPath)> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let temporary = path.with_file_name(format!(".{name}.{writer}.part"));
    let mut options = File::options();
    options.write(true).create(true).truncate(false);
    let file = match options.open(&temporary) {
        Ok(file) => file,
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => {
            fs::create_dir_all(folder_of(path))?;
            options.open(&temporary)?
        }
        Err(cause) => return Err(cause),
    };
    // A live run's file must be refused before a `TempPath`, which deletes it when dropped, is made.
    let file = take_over(file)?;
    Ok((file, TempPath::try_from_path(temporary)?))
}

/// Flushes and closes `file`, and gives a copy of its handle.
fn close_with_copy(file: BufWriter<File>) -> io::Result<File> {
    let file = file.into_inner().map_err(IntoInnerError::into_error)?;
    let copy = file.try_clone()?;
    durable::close(file)?;
    Ok(copy)
}

/// Empties what a killed run left, but not what a live one is writing. Where the file system
/// has no locks, the file is taken as it is found.
fn take_over(file: File) -> io::Result<File> {
    if let Err(TryLockError::WouldBlock) = file.try_lock() {
        return Err(io::Error::other(
            "another run is writing it; wait for that run, or give each its own ‹shard›",
        ));
    }
    if file.metadata()?.len() > 0 {
        file.set_len(0)?;
    }
    Ok(file)
}
