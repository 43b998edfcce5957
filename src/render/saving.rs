//! Pictures as files.

use std::path::Path;

use super::destinations::{StillFile, animate_stages, write_stage_files};
use super::identity::{identity, scene_to_resume};
use super::image_spec::{file_spec, product_for};
use super::painter::Painter;
use super::renderer::Renderer;
use super::stream::stream;
use super::tiling::Tiling;
use super::work::Identity;
use crate::device::backend::Backend;
use crate::error::{Error, Result};
use crate::files::paths::is_same_place;
use crate::files::pending::create_folder;
use crate::files::start_path::start_file;
use crate::methods::job::{Job, Product};
use crate::model::{Scene, Settings};
use crate::monitor::{Monitor, Subtask};
use crate::output::animation::{AnimatedImage, FramePace};
use crate::output::spec::{FileKind, ImageSpec};

impl Renderer<'_> {
    /// Fails unless the extension of `path` names a format that [`Self::save`] writes.
    pub fn check_name(path: impl AsRef<Path>) -> Result<()> {
        FileKind::of(path.as_ref()).map(drop)
    }

    /// Writes the picture to `path`, whose extension picks the format, as `fernery render` does.
    /// The file appears whole or not at all, and may be far larger than memory.
    pub fn save(&self, scene: &Scene, settings: &Settings, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let kind = FileKind::of(path)?;
        self.warn_of_idle(scene, settings);
        match self.filming.is_wanted() {
            true => self.save_filmed(scene, settings, path, kind),
            false => self.save_tiled(scene, settings, path, kind),
        }
    }

    fn save_tiled(&self, scene: &Scene, settings: &Settings, path: &Path, kind: FileKind) -> Result<()> {
        let Self { tiling, monitor, .. } = self;
        let stages = self.stages.as_deref();
        let is_animation = matches!(kind, FileKind::Gif | FileKind::Apng);
        if (is_animation || stages.is_some()) && (tiling.work.is_some() || tiling.shard.is_some()) {
            return Err(Error::usage(
                "‹work› and ‹shard› keep one picture; they cannot be used with ‹frames› or an animation",
            ));
        }
        let backends = self.backends()?;
        let work = tiling.work.as_deref();
        let scene = scene_to_resume(scene, settings, backends[0].device(), work);
        let job = Job::new(&scene, settings, product_for(kind), *monitor)?;
        let spec = file_spec(&job, kind, path)?;
        kind.warn_of_readers(&spec, *monitor);
        let mut painters = Painter::for_backends(self.order(&job, &spec, is_animation), &backends, *monitor)?;
        let identity =
            work.map(|work| identity(&job, painters[0].device(), work)).transpose()?.unwrap_or_default();
        let tiling = &tiling.without(painters[0].kept_bytes());

        // The output is opened before any work, so that a bad path costs nothing.
        let animation = is_animation
            .then(|| AnimatedImage::open(path, &spec, painters[0].stage_count(), FramePace::Stages))
            .transpose()?;
        let is_still = !is_animation && tiling.shard.is_none();
        let still = is_still.then(|| StillFile::open(path, &spec, tiling)).transpose()?;

        let parts = 1 + usize::from(stages.is_some());
        if let Some(folder) = stages {
            self.save_stages(&job, &backends, tiling, folder, &Subtask::part(*monitor, 0, parts))?;
        }
        let monitor = Subtask::part(*monitor, parts - 1, parts);
        match (animation, still) {
            (Some(animation), _) => animate_stages(&mut painters, &spec, tiling, animation, &monitor),
            (_, Some(file)) => file.write(&mut painters, &spec, &identity, tiling, &monitor),
            // A shard only fills the work folder.
            (None, None) => stream(&mut painters, &spec, &identity, tiling, None, &monitor),
        }
    }

    fn save_filmed(&self, scene: &Scene, settings: &Settings, path: &Path, kind: FileKind) -> Result<()> {
        self.refuse(&["work", "shard", "frames"], "‹film› or ‹time›")?;
        if matches!(kind, FileKind::Gif | FileKind::Apng) {
            return Err(Error::usage(
                "‹film› and ‹time› make one picture; they cannot be used with an animation",
            ));
        }
        if self.filming.file.as_deref().is_some_and(|film| is_same_place(film, path)) {
            return Err(Error::usage("the film and the picture need names of their own"));
        }
        // The output is tried before any work, so that a bad path costs nothing.
        let try_output = |spec: &ImageSpec| StillFile::open(path, spec, &self.tiling).map(drop);
        self.by_way_of_film(scene, settings, kind, try_output, |job, painters, tiling, monitor| {
            let spec = file_spec(job, kind, path)?;
            kind.warn_of_readers(&spec, monitor);
            StillFile::open(path, &spec, tiling)?.write(
                painters,
                &spec,
                &Identity::default(),
                tiling,
                monitor,
            )
        })
    }

    fn save_stages(
        &self,
        job: &Job,
        backends: &[Backend],
        tiling: &Tiling,
        folder: &Path,
        monitor: &dyn Monitor,
    ) -> Result<()> {
        create_folder(folder)?;
        let job = job.for_product(Product::Picture);
        let spec = file_spec(&job, FileKind::Png, &folder.join("frame"))?;
        FileKind::Png.warn_of_readers(&spec, monitor);
        let mut painters = Painter::for_backends(self.order(&job, &spec, true), backends, monitor)?;
        write_stage_files(&mut painters, &spec, tiling, folder, start_file(job.settings()), monitor)
    }
}
