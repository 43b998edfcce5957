//! Where the images go: a folder for each class, or tar files for WebDataset.
//!
//! A file is written under a hidden name and then renamed. That name follows from the file's
//! own, so the run that resumes a killed one overwrites whatever it left.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::recipe::{FLIPS, Instance, Packaging, Recipe};
use crate::error::{Error, Result};

/// A file that appears when it is committed, and leaves no trace when it is dropped.
pub struct ResumableFile {
    file: BufWriter<File>,
    temporary: Option<PathBuf>,
    path: PathBuf,
}

impl ResumableFile {
    /// Starts the file. Processes that may write the same path at once need different `writer` numbers.
    pub fn create(path: PathBuf, writer: usize) -> Result<Self> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let temporary = path.with_file_name(format!(".{name}.{writer}.part"));
        let open = || File::options().write(true).create(true).truncate(false).open(&temporary);
        let mut file = open();
        if let (Err(cause), Some(folder)) = (&file, path.parent())
            && cause.kind() == io::ErrorKind::NotFound
        {
            file = fs::create_dir_all(folder).and_then(|()| open());
        }
        let file =
            BufWriter::new(file.and_then(take_over).map_err(|cause| Error::file("write", &path, cause))?);
        Ok(Self { file, temporary: Some(temporary), path })
    }

    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.write_all(bytes).map_err(|cause| Error::file("write", &self.path, cause))
    }

    pub fn commit(mut self, last_bytes: &[u8]) -> Result<()> {
        self.append(last_bytes)?;
        let rename = |()| self.temporary.iter().try_for_each(|temporary| fs::rename(temporary, &self.path));
        self.file.flush().and_then(rename).map_err(|cause| Error::file("write", &self.path, cause))?;
        self.temporary = None;
        Ok(())
    }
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

impl Drop for ResumableFile {
    fn drop(&mut self) {
        // A failure is harmless, since the next run takes the file over.
        let _ = self.temporary.as_ref().map(fs::remove_file);
    }
}

/// Whether the file exists and has content. A power cut can leave even a renamed file empty.
pub fn is_written(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|found| found.is_file() && found.len() > 0)
}

pub struct ImageStore<'a> {
    pub folder: &'a Path,
    pub recipe: &'a Recipe,
}

impl ImageStore<'_> {
    fn image_path(&self, instance: Instance, flip: usize) -> PathBuf {
        self.folder.join(self.recipe.key(instance, flip) + ".png")
    }

    pub fn holds(&self, instance: Instance) -> bool {
        match self.recipe.drawing.format {
            Packaging::Folders => (0..FLIPS).all(|flip| is_written(&self.image_path(instance, flip))),
            Packaging::Tar => is_written(&self.folder.join(self.recipe.tar_name(instance))),
        }
    }

    /// The part of saving that any thread may do. For folders it writes the files and returns no
    /// bytes. For tar files it returns the entries to give to [`Self::append_to_tar`].
    pub fn save(&self, instance: Instance, images: &[Vec<u8>; FLIPS]) -> Result<Vec<u8>> {
        if self.recipe.drawing.format == Packaging::Tar {
            return self
                .tar_entries(instance, images)
                .map_err(|cause| Error::file("write", self.folder, cause));
        }
        for (flip, image) in images.iter().enumerate() {
            ResumableFile::create(self.image_path(instance, flip), 0)?.commit(image)?;
        }
        Ok(Vec::new())
    }

    fn tar_entries(&self, instance: Instance, images: &[Vec<u8>; FLIPS]) -> io::Result<Vec<u8>> {
        let mut builder = tar::Builder::new(Vec::new());
        let label = instance.class.to_string();
        for (flip, image) in images.iter().enumerate() {
            for (extension, bytes) in [("cls", label.as_bytes()), ("png", image)] {
                let mut header = tar::Header::new_gnu();
                header.set_size(bytes.len() as u64);
                header.set_mode(0o644);
                header.set_uid(0);
                header.set_gid(0);
                builder.append_data(
                    &mut header,
                    format!("{}.{extension}", self.recipe.key(instance, flip)),
                    bytes,
                )?;
            }
        }
        // Taken before the builder ends the archive, since more entries follow.
        Ok(std::mem::take(builder.get_mut()))
    }

    /// Instances must come in order. `open` is the tar file under way.
    pub fn append_to_tar(
        &self,
        open: &mut Option<ResumableFile>,
        instance: Instance,
        entries: &[u8],
    ) -> Result<()> {
        const END_OF_ARCHIVE: [u8; 1024] = [0; 1024];
        let path = self.folder.join(self.recipe.tar_name(instance));
        let mut tar = match open.take() {
            _ if instance.number.is_multiple_of(self.recipe.parcel()) => ResumableFile::create(path, 0)?,
            Some(tar) if tar.path == path => tar,
            _ => {
                return Err(Error::file("write", &path, "it vanished while this ran; run the command again"));
            }
        };
        tar.append(entries)?;
        let next = instance.number + 1;
        if next.is_multiple_of(self.recipe.parcel()) || next == self.recipe.total() {
            return tar.commit(&END_OF_ARCHIVE);
        }
        *open = Some(tar);
        Ok(())
    }
}
