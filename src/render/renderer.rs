//! The library's way in: where work runs, and how it is cut up.

use std::fmt::{self, Debug};
use std::path::PathBuf;
use std::time::Duration;

use super::filming::Filming;
use super::memory_film::MemoryFilm;
use super::painter::PaintOrder;
use super::tiling::Tiling;
use crate::device::backend::{Backend, DeviceChoice};
use crate::device::shader::NumberSource;
use crate::error::{Error, Result};
use crate::methods::job::Job;
use crate::model::{Device, Scene, Settings};
use crate::monitor::Monitor;
use crate::output::spec::ImageSpec;
use crate::recycler::{Recycled, Recycler};
use crate::warning::warning;

/// Draws scenes.
///
/// A renderer opens its device for the first picture and keeps it, with its compiled shaders and
/// its buffers. So keep one for all the pictures that you draw. Its clones share what it keeps, and
/// renders that run at the same time each get a device of their own.
///
/// Work on the CPU keeps to the rayon thread pool that the call is made in, or else the global one.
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
    pub(crate) devices: DeviceChoice,
    numbers: NumberSource,
    backends: Recycler<Vec<Backend>>,
    pub(crate) tiling: Tiling,
    pub(super) filming: Filming,
    /// The folder for a picture's stages.
    pub(super) stages: Option<PathBuf>,
    pub(crate) monitor: &'a dyn Monitor,
}

impl Debug for Renderer<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Renderer");
        fields.field("devices", &self.devices).field("tiling", &self.tiling);
        fields.field("filming", &self.filming).field("stages", &self.stages).finish_non_exhaustive()
    }
}

impl<'a> Renderer<'a> {
    /// A renderer that works on `device`.
    pub fn new(device: Device) -> Self {
        Self::on(device.into())
    }

    pub(super) fn on(devices: DeviceChoice) -> Self {
        Self {
            devices,
            numbers: NumberSource::FromBuffer,
            backends: Recycler::default(),
            tiling: Tiling::default(),
            filming: Filming::default(),
            stages: None,
            monitor: &(),
        }
    }

    /// Reports progress and warnings to `monitor`, which can also stop a render.
    #[must_use]
    pub fn monitor(self, monitor: &'a dyn Monitor) -> Self {
        Self { monitor, ..self }
    }

    /// Works on these adapters, by their numbers in [`DeviceInfo::all`](crate::DeviceInfo::all). Several share each job.
    pub fn adapters(self, numbers: &[usize]) -> Result<Self> {
        Ok(Self { devices: self.devices.with_adapters(numbers)?, backends: Recycler::default(), ..self })
    }

    /// Writes each code's numbers into its shaders. One picture is then drawn sooner, but each new code is compiled.
    #[must_use]
    pub fn for_one_picture(self) -> Self {
        Self { numbers: NumberSource::InText, backends: Recycler::default(), ..self }
    }

    /// The side of a tile, in pixels. It never changes the picture.
    #[must_use]
    pub fn tile(mut self, side: u32) -> Self {
        self.tiling.tile = Some(side.max(1));
        self
    }

    /// The bytes to stay within, beside any image that is returned. The default is most of what is free.
    #[must_use]
    pub fn memory(mut self, bytes: u64) -> Self {
        self.tiling.memory = Some(bytes);
        self
    }

    /// [`Self::save`] keeps finished tiles in `folder` and reuses them, so that a large render can be resumed or shared.
    #[must_use]
    pub fn work(mut self, folder: impl Into<PathBuf>) -> Self {
        self.tiling.work = Some(folder.into());
        self
    }

    /// Does only share `index` of `count`, from 0: of the tiles in a work folder, of an animation's
    /// numbered frames, or of a data set.
    pub fn shard(mut self, index: usize, count: usize) -> Result<Self> {
        if index >= count {
            return Err(Error::usage(format!("there is no ‹shard = {index}/{count}›; shards count from 0")));
        }
        self.tiling.shard = Some((index, count));
        Ok(self)
    }

    /// [`Self::save`] also writes the picture's stages into `folder`: snapshots of the chaos game, or feedback's passes.
    #[must_use]
    pub fn stages(self, folder: impl Into<PathBuf>) -> Self {
        Self { stages: Some(folder.into()), ..self }
    }

    /// The chaos game keeps its sums in `file`. If that exists, only the samples that it lacks are walked,
    /// so a change of tone walks none. [`Monitor::sampled`] gets the counts.
    #[must_use]
    pub fn film(mut self, file: impl Into<PathBuf>) -> Self {
        self.filming.file = Some(file.into());
        self.filming.memory = None;
        self
    }

    /// As [`Self::film`], with no file. A program can so refine a picture while it shows it.
    #[must_use]
    pub fn film_in_memory(mut self, film: &MemoryFilm) -> Self {
        self.filming.memory = Some(film.clone());
        self.filming.file = None;
        self
    }

    /// The chaos game adds samples for about this long, or until it has as many as the settings ask.
    #[must_use]
    pub fn time(mut self, time: Duration) -> Self {
        self.filming.time = Some(time);
        self
    }

    /// The device that does the work, which is never [`Device::Auto`]. It is opened if need be.
    pub fn device(&self) -> Result<Device> {
        Ok(self.backends()?[0].device())
    }

    /// Refuses the first of these settings that has been given, since `job` has no use for it.
    pub(crate) fn refuse(&self, names: &[&str], job: &str) -> Result<()> {
        let given = [
            ("work", self.tiling.work.is_some()),
            ("shard", self.tiling.shard.is_some()),
            ("frames", self.stages.is_some()),
            ("film", self.filming.file.is_some() || self.filming.memory.is_some()),
            ("time", self.filming.time.is_some()),
        ];
        match given.iter().find(|(name, is_given)| *is_given && names.contains(name)) {
            Some((name, _)) => Err(Error::usage(format!("‹{name}› cannot be used with {job}; leave it out"))),
            None => Ok(()),
        }
    }

    /// Warns of the `settings` that mean nothing to the method that will draw `scene`.
    pub(super) fn warn_of_idle(&self, scene: &Scene, settings: &Settings) {
        let method = settings.method.or(scene.settings.method).unwrap_or_default();
        for (setting, _) in settings.given() {
            if setting.usage.method.is_some_and(|owner| owner != method) {
                warning!(self.monitor, NoEffect =>
                    "‹{}› has no effect with ‹method = {method}›", setting.name
                );
            }
        }
    }

    /// The devices from an earlier picture, unless there are none or one has failed.
    pub(super) fn backends(&self) -> Result<Recycled<Vec<Backend>>> {
        self.backends.take(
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

#[cfg(test)]
mod tests;
