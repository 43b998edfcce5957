//! Output files that appear whole or not at all.

use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tempfile::TempPath;

use super::durable;
use super::paths::{folder_of, past_links};
use crate::error::{Error, Result};

/// An output that appears whole or not at all.
///
/// Until it is committed it is a hidden file beside its destination. Dropping it leaves no trace and keeps any older file.
/// It takes over that file's permissions, and a symbolic link or a named pipe stays what it is.
#[derive(Debug)]
pub struct PendingFile {
    /// All writers use this one handle. Closing a copy of it could swallow the report of a failed write.
    file: Arc<File>,
    temporary: TempPath,
    /// As the user gave it.
    path: PathBuf,
    recipient: Recipient,
}

#[derive(Debug)]
enum Recipient {
    /// Where any symbolic links lead, and the permissions of the file that is there.
    File(PathBuf, Option<Permissions>),
    /// A named pipe or a device. It gets the content once that is whole.
    Stream,
}

impl PendingFile {
    /// Fails at once if `path` cannot be written, so call it before the work.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let recipient = match fs::metadata(path) {
            Ok(older) if older.is_dir() => {
                return Err(Error::cannot("write", path, "it is a folder; name a file"));
            }
            Ok(older) if !older.is_file() => Recipient::Stream,
            Err(cause) if cause.kind() == ErrorKind::InvalidFilename => {
                let problem =
                    "the system allows no such name; shorten it, or leave out signs such as ? and *";
                return Err(Error::cannot("write", path, problem).with_source(cause));
            }
            older => {
                let place = past_links(path).map_err(|cause| Error::file("write", path, cause))?;
                Recipient::File(place, older.ok().map(|older| older.permissions()))
            }
        };
        let (folder, permissions) = match &recipient {
            Recipient::File(place, permissions) => (folder_of(place).to_owned(), permissions.as_ref()),
            Recipient::Stream => (std::env::temp_dir(), None),
        };
        let mut namer = tempfile::Builder::new();
        let temporary =
            namer.prefix(".fernery-").suffix(".part").make_in(&folder, |name| create_like(name, permissions));
        let temporary = temporary
            .map_err(|cause| Error::cannot("write", path, unwritable(&folder, &cause)).with_source(cause))?;
        let (file, temporary) = temporary.into_parts();
        Ok(Self { file: file.into(), temporary, path: path.to_owned(), recipient })
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// Where the file is until then, for another program to write it.
    pub(crate) fn temporary_path(&self) -> &Path {
        &self.temporary
    }

    /// Drop it before the commit.
    pub(crate) fn file(&self) -> Arc<File> {
        self.file.clone()
    }

    /// Syncs the file and gives it its name. If only the name fails, the file is kept under another,
    /// which the error gives.
    pub(crate) fn commit(self) -> Result<()> {
        let Self { file, temporary, path, recipient } = self;
        let Recipient::File(place, permissions) = recipient else {
            return pour(&temporary, &path).map_err(|cause| Error::file("write", &path, cause));
        };
        if let Some(permissions) = permissions {
            // Some file systems have none to set.
            let _ = file.set_permissions(permissions);
        }
        let content = sync_and_close(file).map_err(|cause| Error::file("write", &path, cause))?;
        let Err(failure) = temporary.persist(&place) else {
            durable::sync_names_in(folder_of(&place));
            return Ok(());
        };
        Err(match keep(failure.path, content, &place) {
            Ok(kept) => {
                Error::cannot("write", &path, kept_as(&failure.error, &kept)).with_source(failure.error)
            }
            Err(_) => Error::file("write", &path, failure.error),
        })
    }

    /// Like `commit`, but leaves a file of that name as it is.
    pub(crate) fn commit_unless_present(self, bytes: &[u8]) -> Result<()> {
        let Self { mut file, temporary, path, .. } = self;
        let written = file.write_all(bytes).and_then(|()| durable::sync(&file)).and_then(|()| close(file));
        match written.and_then(|()| Ok(temporary.persist_noclobber(&path)?)) {
            Err(cause) if cause.kind() != ErrorKind::AlreadyExists => Err(Error::file("write", &path, cause)),
            _ => Ok(()),
        }
    }

    /// Writes `bytes` as the whole file, and gives it its name.
    pub fn commit_bytes(self, bytes: &[u8]) -> Result<()> {
        self.file().write_all(bytes).map_err(|cause| Error::file("write", &self.path, cause))?;
        self.commit()
    }

    /// For one of many files that have checksums, and are made again if they are spoilt or missing.
    pub(crate) fn commit_unsynced(self, bytes: &[u8]) -> Result<()> {
        let Self { mut file, temporary, path, recipient: Recipient::File(place, _) } = self else {
            return self.commit_bytes(bytes);
        };
        let written = file.write_all(bytes).and_then(|()| close(file));
        written
            .and_then(|()| Ok(temporary.persist(&place)?))
            .map_err(|cause| Error::file("write", &path, cause))
    }
}

/// Opened by hand, so that the file gets the usual permissions and not private ones. But nobody else may read it
/// who could not read a file with the `older` ones.
#[cfg_attr(not(unix), expect(unused_variables))]
fn create_like(path: &Path, older: Option<&Permissions>) -> io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    if let Some(older) = older {
        use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
        options.mode(older.mode() & 0o666 | 0o600);
    }
    options.read(true).write(true).create_new(true).open(path)
}

fn pour(finished: &Path, stream: &Path) -> io::Result<()> {
    io::copy(&mut File::open(finished)?, &mut File::options().write(true).open(stream)?).map(drop)
}

fn close(file: Arc<File>) -> io::Result<()> {
    durable::close(Arc::into_inner(file).ok_or_else(|| io::Error::other("it is still being written"))?)
}

/// Returns a copy of the handle, through which the content can still be read.
fn sync_and_close(file: Arc<File>) -> io::Result<File> {
    durable::sync(&file)?;
    let content = file.try_clone()?;
    close(file)?;
    Ok(content)
}

/// Why no file can be made in `folder`, and what to do.
fn unwritable(folder: &Path, cause: &io::Error) -> String {
    let name = folder.display();
    if folder.is_file() {
        return format!("{name} is a file and not a folder; choose another path");
    }
    match cause.kind() {
        ErrorKind::NotFound | ErrorKind::NotADirectory if !folder.exists() => {
            format!("the folder {name} does not exist; create it, or choose another")
        }
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => {
            format!("there is no room in the folder {name}; make some, or choose another")
        }
        _ => format!("no file can be made in the folder {name} ({cause}); choose another"),
    }
}

/// Finds a lasting place for the finished file that was meant for `path`. That is a visible name beside it if
/// possible, and the system's temporary folder if its own folder has gone.
fn keep(mut temporary: TempPath, mut content: File, path: &Path) -> io::Result<PathBuf> {
    let ending = path.extension().map(|ending| format!(".{}", ending.display())).unwrap_or_default();
    let mut namer = tempfile::Builder::new();
    namer.prefix(KEPT_PREFIX).suffix(&ending).disable_cleanup(true);
    if temporary.exists() {
        temporary.disable_cleanup(true);
        let renamed = namer.make_in(folder_of(path), |name| fs::rename(&temporary, name));
        return Ok(renamed.map_or_else(|_| temporary.to_path_buf(), |kept| kept.path().into()));
    }
    let copy = namer.disable_cleanup(false).make(|name| create_like(name, None))?;
    content.rewind()?;
    io::copy(&mut content, &mut copy.as_file())?;
    durable::sync(copy.as_file())?;
    Ok(copy.keep()?.1)
}

/// The start of the name of finished work that could not be given its own.
pub const KEPT_PREFIX: &str = "fernery-kept-";

/// The end of the message about such work.
pub fn kept_as(cause: &io::Error, kept: &Path) -> String {
    let is_held = cfg!(windows) && cause.kind() == ErrorKind::PermissionDenied;
    let hint = if is_held { ", perhaps since another program has it open" } else { "" };
    format!("{cause}{hint}. The finished work is kept as {}; move it to where you want it", kept.display())
}

pub fn create_folder(path: &Path) -> Result<()> {
    fs::create_dir_all(path).map_err(|cause| Error::file("create the folder", path, cause))
}
