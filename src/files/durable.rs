//! Gets written bytes onto the disk, and learns if they did not get there. A full disk, a quota or a
//! network file system may report a failed write only when the file is synced or closed.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

pub fn sync(file: &File) -> io::Result<()> {
    match file.sync_all() {
        // Some file systems, such as a virtual machine's shared folders, have no way to sync.
        Err(cause) if matches!(cause.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported) => Ok(()),
        outcome => outcome,
    }
}

/// Dropping a file would close it too, but would ignore a failure.
#[cfg(unix)]
pub fn close(file: File) -> io::Result<()> {
    Ok(nix::unistd::close(file)?)
}

#[cfg(not(unix))]
pub fn close(file: File) -> io::Result<()> {
    drop(file);
    Ok(())
}

/// Writes one of many small files, which [`sync_all_below`] later syncs together.
pub fn write_unsynced(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = File::create(path)?;
    file.write_all(bytes)?;
    close(file)
}

/// Makes a rename in `folder` last. The file's content is safe either way, and not every system can
/// open a folder, so a failure is not reported.
pub fn sync_names_in(folder: &Path) {
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
}

/// Syncs every file below `folder`. One call for the file system is far quicker than one for each file.
#[cfg(target_os = "linux")]
pub fn sync_all_below(folder: &Path) -> io::Result<()> {
    match nix::unistd::syncfs(File::open(folder)?) {
        Err(nix::Error::ENOSYS | nix::Error::EINVAL) => Ok(()),
        outcome => Ok(outcome?),
    }
}

#[cfg(not(target_os = "linux"))]
pub fn sync_all_below(folder: &Path) -> io::Result<()> {
    for entry in std::fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            sync_all_below(&path)?;
        } else if let Ok(file) = File::options().write(true).open(&path) {
            sync(&file)?;
        }
    }
    Ok(())
}
