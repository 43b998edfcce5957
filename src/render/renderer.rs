//! The library's way in.

use std::path::Path;

use super::destinations::{StillFile, animate_stages, collect, write_stage_files};
use super::filming::{Filler, FilmReport, Filming};
use super::identity::{identity, scene_to_resume};
use super::image_spec::{file_spec, image_spec, product_for};
use super::painter::{PaintOrder, Painter};
use super::stream::stream;
use super::tiling::Tiling;
use super::work::Identity;
use crate::device::backend::{Backend, DeviceChoice};
use crate::device::shader::NumberSource;
use crate::error::{Error, Result};
use crate::files::paths::is_same_place;
use crate::files::pending::create_folder;
use crate::files::start_path::start_file;
use crate::methods::job::{Job, Product};
use crate::model::{Device, Method, Scene, Settings};
use crate::monitor::{Monitor, Subtask};
use crate::output::animation::{Animation, FramePace};
use crate::output::spec::{FileKind, ImageSpec};
use crate::spare::{Loan, Spares};

/// The part of the progress that filling a kept film stands for.
const WALKING_PROGRESS: f64 = 0.95;

/// Draws scenes.
///
/// A renderer opens its device for the first picture and keeps it, with its compiled shaders and
/// its buffers. So keep one for all the pictures that you draw. Its clones share what it keeps, and
/// renders that run at the same time each get a device of their own.
///
/// ```
/// use fernery::{Device, Renderer, Scene, Settings};
///
/// let scene = Scene::load("sierpinski")?;
/// let settings = Settings::default().size(64, 32).samples(10_000);
/// let hits = Renderer::new(Device::Cpu).values(&scene, &settings)?;
/// assert_eq!(hits.data.iter().sum::<f64>(), 10_000.0);
/// # Ok::<(), fernery::Error>(())
/// ```
#[derive(Clone)]
pub struct Renderer<'a> {
    devices: DeviceChoice,
    numbers: NumberSource,
    backends: Spares<Vec<Backend>>,
    pub(super) tiling: Tiling,
    pub(super) monitor: &'a dyn Monitor,
}

/// A rendered grid: rows from the top, each from the left.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Image<T> {
    /// Pixels in a row.
    pub width: u32,
    /// The number of rows.
    pub height: u32,
    /// `width` times `height` pixels.
    pub data: Vec<T>,
}

impl<'a> Renderer<'a> {
    /// A renderer that works on `device`.
    pub fn new(device: Device) -> Self {
        Self {
            devices: device.into(),
            numbers: NumberSource::FromBuffer,
            backends: Spares::default(),
            tiling: Tiling::default(),
            monitor: &(),
        }
    }

    /// Reports progress and warnings to `monitor`, which can also stop a render.
    #[must_use]
    pub fn monitor(self, monitor: &'a dyn Monitor) -> Self {
        Self { monitor, ..self }
    }

    /// Writes the picture to `path`, whose extension picks the format, as `fernery render` does.
    /// The file appears whole or not at all, and may be far larger than memory.
    pub fn save(&self, scene: &Scene, settings: &Settings, path: impl AsRef<Path>) -> Result<()> {
        self.save_with_stages(scene, settings, path.as_ref(), None)
    }

    /// The picture as 8-bit sRGB: red, green, blue and straight alpha.
    pub fn pixels(&self, scene: &Scene, settings: &Settings) -> Result<Image<[u8; 4]>> {
        let settings = Settings { depth: Some(8), ..settings.clone() };
        let rgba = |pixel: &[u8]| match *pixel {
            [red, green, blue, alpha] => [red, green, blue, alpha],
            [red, green, blue] => [red, green, blue, u8::MAX],
            _ => [pixel[0], pixel[0], pixel[0], u8::MAX],
        };
        let (spec, bytes) = self.in_memory(scene, &settings, FileKind::Png)?;
        Ok(Image::new(&spec, bytes.chunks_exact(spec.format.bytes_per_pixel()).map(rgba).collect()))
    }

    /// The method's own number for each pixel: the hits of the chaos game, the escape time
    /// (infinite inside), or the intensity of feedback.
    pub fn values(&self, scene: &Scene, settings: &Settings) -> Result<Image<f64>> {
        let (spec, bytes) = self.in_memory(scene, settings, FileKind::Npy)?;
        Ok(Image::new(&spec, spec.format.numbers(&bytes)))
    }

    /// Suits the shaders to the one code that they will draw.
    pub(crate) fn for_one_picture(self) -> Self {
        Self { numbers: NumberSource::InText, ..self }
    }

    pub(crate) fn devices(self, devices: DeviceChoice) -> Self {
        Self { devices, backends: Spares::default(), ..self }
    }

    pub(crate) fn tiling(self, tiling: Tiling) -> Self {
        Self { tiling, ..self }
    }

    /// As [`Self::save`], and also writes each stage of the picture into the folder `stages`.
    pub(crate) fn save_with_stages(
        &self,
        scene: &Scene,
        settings: &Settings,
        path: &Path,
        stages: Option<&Path>,
    ) -> Result<()> {
        let Self { tiling, monitor, .. } = self;
        let kind = FileKind::of(path)?;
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
            .then(|| Animation::open(path, &spec, painters[0].stage_count(), FramePace::Stages))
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

    /// As [`Self::save`], for the chaos game, by way of a film of the whole image.
    pub(crate) fn save_filmed(
        &self,
        scene: &Scene,
        settings: &Settings,
        path: &Path,
        filming: &Filming,
    ) -> Result<FilmReport> {
        let monitor = self.monitor;
        let kind = FileKind::of(path)?;
        if settings.method.or(scene.settings.method).unwrap_or_default() != Method::Chaos {
            return Err(Error::usage("‹film› and ‹time› belong to the chaos game; use ‹method = chaos›"));
        }
        if matches!(kind, FileKind::Gif | FileKind::Apng) {
            return Err(Error::usage(
                "‹film› and ‹time› make one picture; they cannot be used with an animation",
            ));
        }
        if filming.file.as_deref().is_some_and(|film| is_same_place(film, path)) {
            return Err(Error::usage("the film and the picture need names of their own"));
        }
        let filler = Filler::new(filming, scene, settings, product_for(kind), self.tiling.budget(), monitor)?;
        let mut job = Job::new(scene, &filler.settled(settings), product_for(kind), monitor)?;
        // The output is tried before any work, so that a bad path costs nothing.
        StillFile::open(path, &image_spec(&job, kind)?, &self.tiling)?;
        let mut backends = self.backends()?.clone();
        let (film, report) = filler.fill(
            &mut backends,
            self.devices.may_use_cpu(),
            &Subtask { whole: monitor, start: 0.0, length: WALKING_PROGRESS },
        )?;

        job.scene.settings.samples = Some(film.samples.max(1));
        let spec = file_spec(&job, kind, path)?;
        kind.warn_of_readers(&spec, monitor);
        let order = PaintOrder { film: Some(&film), ..self.order(&job, &spec, false) };
        let mut painters = Painter::for_backends(order, &backends[..1], monitor)?;
        let tiling = self.tiling.without(painters[0].kept_bytes());
        let developing = Subtask { whole: monitor, start: WALKING_PROGRESS, length: 1.0 - WALKING_PROGRESS };
        StillFile::open(path, &spec, &tiling)?.write(
            &mut painters,
            &spec,
            &Identity::default(),
            &tiling,
            &developing,
        )?;
        Ok(report)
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

    /// The pixels as a file of this kind would hold them.
    fn in_memory(&self, scene: &Scene, settings: &Settings, kind: FileKind) -> Result<(ImageSpec, Vec<u8>)> {
        let job = Job::new(scene, settings, product_for(kind), self.monitor)?;
        let spec = image_spec(&job, kind)?;
        let backends = self.backends()?;
        let mut painters = Painter::for_backends(self.order(&job, &spec, false), &backends, self.monitor)?;
        let tiling = self.tiling.without(painters[0].kept_bytes());
        let bytes = collect(&mut painters, &spec, &tiling, self.monitor)?;
        Ok((spec, bytes))
    }

    /// The devices from an earlier picture, unless there are none or one has failed.
    pub(super) fn backends(&self) -> Result<Loan<Vec<Backend>>> {
        self.backends.lend(
            |backends| backends.iter().all(Backend::is_sound),
            || self.devices.open(self.numbers, self.monitor),
        )
    }

    pub(super) fn order<'j>(&self, job: &'j Job, spec: &ImageSpec, is_staged: bool) -> PaintOrder<'j> {
        let may_use_cpu = self.devices.may_use_cpu();
        PaintOrder {
            job,
            format: spec.format,
            memory: self.tiling.memory,
            is_staged,
            may_use_cpu,
            film: None,
        }
    }
}

impl<T> Image<T> {
    fn new(spec: &ImageSpec, data: Vec<T>) -> Self {
        Self { width: spec.size[0], height: spec.size[1], data }
    }
}

#[cfg(test)]
mod tests;
