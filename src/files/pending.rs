//! Output files that appear whole or not at all.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Error, Result};

/// A hidden file beside its destination. Dropping it leaves no trace and keeps any older file.
pub struct PendingFile {
    temporary: NamedTempFile,
    path: PathBuf,
}

impl PendingFile {
    /// Fails at once if `path` cannot be written, so call it before the work.
    pub fn create(path: &Path) -> Result<Self> {
        if path.is_dir() {
            return Err(Error::file("write", path, "it is a folder; name a file"));
        }
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        // Opened by hand, so that the file gets the usual permissions and not private ones.
        let open = |name: &Path| File::options().read(true).write(true).create_new(true).open(name);
        let temporary = tempfile::Builder::new().prefix(".fernery-").suffix(".part").make_in(folder, open);
        let remedy = "choose a folder that exists and can be written";
        let temporary =
            temporary.map_err(|cause| Error::file("write", path, format!("{}; {remedy}", cause.kind())))?;
        Ok(Self { temporary, path: path.to_owned() })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn file(&self) -> &File {
        self.temporary.as_file()
    }

    pub fn commit(self) -> Result<()> {
        let persisted = self.temporary.persist(&self.path);
        persisted.map(drop).map_err(|failure| Error::file("write", &self.path, failure.error))
    }

    /// Like `commit`, but fails with `AlreadyExists` where that would replace a file.
    pub fn commit_new(self) -> std::io::Result<()> {
        self.temporary.persist_noclobber(&self.path).map(drop).map_err(|failure| failure.error)
    }

    pub fn commit_bytes(self, bytes: &[u8]) -> Result<()> {
        self.file().write_all(bytes).map_err(|cause| Error::file("write", &self.path, cause))?;
        self.commit()
    }
}

pub fn create_folder(path: &Path) -> Result<()> {
    fs::create_dir_all(path).map_err(|cause| Error::file("create the folder", path, cause))
}
