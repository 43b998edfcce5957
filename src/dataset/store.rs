//! Where the images go: a folder for each class, or tar files for WebDataset.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::recipe::{FLIPS, Instance, Packaging, Recipe};
use super::resumable::ResumableFile;
use super::whole::{END_OF_ARCHIVE, is_whole_png, is_whole_tar};
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::sync::lock;
use crate::warning::warning;

/// A label and an image for each flip.
const TAR_ENTRIES_AN_INSTANCE: u64 = 2 * FLIPS as u64;

pub struct ImageStore<'a> {
    folder: &'a Path,
    recipe: &'a Recipe,
    /// Whether each tar file, by its number, was whole when it was first asked for.
    whole_tars: Mutex<HashMap<u64, bool>>,
}

impl<'a> ImageStore<'a> {
    pub fn new(folder: &'a Path, recipe: &'a Recipe) -> Self {
        Self { folder, recipe, whole_tars: Mutex::default() }
    }

    fn image_path(&self, instance: Instance, flip: usize) -> PathBuf {
        self.folder.join(self.recipe.key(instance, flip) + ".png")
    }

    /// Whether an earlier run has saved `instance`, and its files are whole.
    pub fn holds(&self, instance: Instance, monitor: &dyn Monitor) -> bool {
        if self.recipe.drawing.format == Packaging::Folders {
            let mut paths = (0..FLIPS).map(|flip| self.image_path(instance, flip));
            return paths.all(|path| self.is_kept(&path, is_whole_png(&path), monitor));
        }
        let parcel = self.recipe.parcel();
        let number = instance.number / parcel;
        *lock(&self.whole_tars).entry(number).or_insert_with(|| {
            let path = self.folder.join(self.recipe.tar_name(instance));
            let instances = parcel.min(self.recipe.total() - number * parcel);
            self.is_kept(&path, is_whole_tar(&path, instances * TAR_ENTRIES_AN_INSTANCE), monitor)
        })
    }

    /// Whether a file `is_whole`. It warns of one that is there and is not.
    fn is_kept(&self, path: &Path, is_whole: io::Result<bool>, monitor: &dyn Monitor) -> bool {
        let is_damaged = match is_whole {
            Ok(true) => return true,
            Ok(false) => true,
            Err(_) => path.exists(),
        };
        if is_damaged {
            warning!(monitor, Damaged =>
                "{} holds truncated or damaged files, which are written again",
                self.folder.display()
            );
        }
        false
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
            ResumableFile::create(self.image_path(instance, flip), 0)?.commit_unsynced(image)?;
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
                let name = format!("{}.{extension}", self.recipe.key(instance, flip));
                builder.append_data(&mut header, name, bytes)?;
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
        let path = self.folder.join(self.recipe.tar_name(instance));
        let under_way = open.take();
        let mut tar = if instance.number.is_multiple_of(self.recipe.parcel()) {
            ResumableFile::create(path, 0)?
        } else if let Some(tar) = under_way
            && tar.path() == path
        {
            tar
        } else {
            return Err(Error::cannot("write", &path, "it vanished while this ran; run the command again"));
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
