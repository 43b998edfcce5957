//! Pictures as files.

use std::path::Path;

use super::identity::{identity, mark_of};
use super::image_spec::{file_spec, image_spec};
use super::painters::Painters;
use super::picture::StillPicture;
use super::renderer::Renderer;
use super::stages::{animate_stages, write_stage_files};
use super::work::WorkFolder;
use crate::error::{Error, Result};
use crate::files::paths::is_same_place;
use crate::model::{Device, Scene, Settings};
use crate::monitor::{Monitor, Subtask};
use crate::output::animation::{AnimatedImage, FramePace};
use crate::output::marks::MarkedFile;
use crate::output::spec::FileKind;
use crate::output::still;
use crate::random::derive_seed;

/// What becomes of a picture that is there from the same job.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum IfPresent {
    Replace,
    /// For this, each picture gets a mark of its job.
    Keep,
}

impl Renderer<'_> {
    /// Fails unless the extension of `path` names a format that [`Self::save`] writes.
    pub fn check_name(path: impl AsRef<Path>) -> Result<()> {
        FileKind::of(path.as_ref()).map(drop)
    }

    /// Writes the picture to `path`, whose extension picks the format, as `fernery render` does.
    /// The file appears whole or not at all, and may be far larger than memory.
    pub fn save(&self, scene: &Scene, settings: &Settings, path: impl AsRef<Path>) -> Result<()> {
        self.save_over(IfPresent::Replace, scene, settings, path.as_ref()).map(drop)
    }

    /// Returns whether it was drawn.
    pub(super) fn save_over(
        &self,
        if_present: IfPresent,
        scene: &Scene,
        settings: &Settings,
        path: &Path,
    ) -> Result<bool> {
        let kind = FileKind::of(path)?;
        let is_animation = matches!(kind, FileKind::Gif | FileKind::Apng);
        self.check_options(path, is_animation)?;
        self.warn_of_idle_depth(settings, kind);
        let mut picture = StillPicture::new(self, scene, settings, kind)?;
        let marked = (if_present == IfPresent::Keep)
            .then(|| self.mark(&picture))
            .transpose()?
            .map(|mark| MarkedFile { path, kind, mark });
        if marked.as_ref().is_some_and(MarkedFile::is_there) {
            return Ok(false);
        }
        // Where other work comes before the output, that is tried first, so that a bad path costs nothing.
        if self.film.is_wanted() || self.stages.is_some() {
            let spec = image_spec(&picture.job, kind)?;
            if is_animation {
                AnimatedImage::open(path, &spec, 1, FramePace::Stages)?;
            } else {
                still::open(path, &spec, self.tiling.budget())?;
            }
        }
        picture.grow_film()?;
        let spec = file_spec(&picture.job, kind, path)?;
        let spec = marked.as_ref().map_or(spec.clone(), |file| file.marked(&spec));
        kind.warn_of_readers(&spec, self.monitor);
        let parts = 1 + usize::from(self.stages.is_some());
        if let Some(folder) = &self.stages {
            let monitor = Subtask::part(self.monitor, 0, parts);
            write_stage_files(&picture.job, &mut picture.devices, &self.tiling, folder, &monitor)?;
        }
        let whole = picture.monitor();
        let monitor = Subtask::part(&whole, parts - 1, parts);
        let adopted = picture.adopted;
        let mut painters = picture.painters(&spec, is_animation, None)?;
        if is_animation {
            animate_stages(&mut painters, path, &monitor)?;
        } else {
            write_still(&mut painters, path, adopted, &monitor)?;
        }
        drop(painters);
        picture.finish();
        marked.as_ref().map(MarkedFile::finish).transpose()?;
        Ok(true)
    }

    /// With a time to draw for, that stands in for the number of samples.
    fn mark(&self, picture: &StillPicture) -> Result<u64> {
        let mark = mark_of(&picture.job, picture.devices.backends()[0].is_reference())?;
        Ok(self.film.time.map_or(mark, |time| derive_seed(mark, time.as_millis() as u64)))
    }

    fn check_options(&self, path: &Path, is_animation: bool) -> Result<()> {
        if self.film.is_wanted() {
            self.refuse(&["work", "shard", "frames"], "‹film› or ‹time›")?;
        }
        let is_divided = self.tiling.work.is_some() || self.tiling.shard.is_some();
        let fault = if self.film.is_wanted() && is_animation {
            "‹film› and ‹time› make one picture; they cannot be used with an animation"
        } else if self.film.file.as_deref().is_some_and(|film| is_same_place(film, path)) {
            "the film and the picture need names of their own"
        } else if is_divided && (is_animation || self.stages.is_some()) {
            "‹work› and ‹shard› keep one picture; they cannot be used with ‹frames› or an animation"
        } else if is_divided && self.tiling.work.is_none() {
            "‹shard› needs ‹work = DIR›, a folder that all the shards share"
        } else {
            return Ok(());
        };
        Err(Error::usage(fault))
    }
}

/// Writes the file, or for a shard only fills the work folder, whose device may have been `adopted`.
fn write_still(
    painters: &mut Painters,
    path: &Path,
    adopted: Option<Device>,
    monitor: &dyn Monitor,
) -> Result<()> {
    let tiling = painters.order.tiling.clone();
    if let (Some(folder), Some(shard)) = (&tiling.work, tiling.shard) {
        return painters.do_shard(&open_work(painters, folder, adopted)?, shard, monitor);
    }
    let mut file = still::open(path, &painters.order.spec, tiling.budget())?;
    let sink = &mut |rows: &[u8]| file.write_rows(rows);
    match &tiling.work {
        Some(folder) => painters.stream_through(&open_work(painters, folder, adopted)?, sink, monitor)?,
        None => painters.stream(sink, monitor)?,
    }
    file.finish()
}

fn open_work(painters: &Painters, folder: &Path, adopted: Option<Device>) -> Result<WorkFolder> {
    let identity = identity(painters.order.job, adopted.unwrap_or(painters.device()), folder)?;
    WorkFolder::open(folder, &identity, painters.order.spec.format, painters.grid()?)
}
