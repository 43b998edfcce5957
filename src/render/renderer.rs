//! The library's way in: where work runs, and how it is cut up.

use std::fmt::{self, Debug};
use std::path::PathBuf;
use std::time::Duration;

use super::filming::FilmOptions;
use super::memory_film::MemoryFilm;
use super::tiling::Tiling;
use crate::device::choice::DeviceChoice;
use crate::device::failure::Devices;
use crate::device::shader::NumberSource;
use crate::error::{Error, Result};
use crate::methods::chaos::walk::filling_samples;
use crate::model::{Device, Highlights, Scene, Settings};
use crate::monitor::Monitor;
use crate::output::spec::FileKind;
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
    pub(crate) choice: DeviceChoice,
    numbers: NumberSource,
    pub(super) opened: Recycler<Devices>,
    /// For the jobs that [`Device::Auto`] leaves to the CPU.
    host: Recycler<Devices>,
    pub(crate) tiling: Tiling,
    pub(super) film: FilmOptions,
    /// The folder for a picture's stages.
    pub(super) stages: Option<PathBuf>,
    pub(crate) monitor: &'a dyn Monitor,
}

impl Debug for Renderer<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Renderer");
        fields.field("devices", &self.choice).field("tiling", &self.tiling);
        fields.field("film", &self.film).field("stages", &self.stages).finish_non_exhaustive()
    }
}

impl<'a> Renderer<'a> {
    /// A renderer that works on `device`.
    pub fn new(device: Device) -> Self {
        Self::on(device.into())
    }

    pub(crate) fn on(choice: DeviceChoice) -> Self {
        Self {
            choice,
            numbers: NumberSource::FromBuffer,
            opened: Recycler::default(),
            host: Recycler::default(),
            tiling: Tiling::default(),
            film: FilmOptions::default(),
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
        Ok(Self { choice: self.choice.with_adapters(numbers)?, opened: Recycler::default(), ..self })
    }

    /// Writes each code's numbers into the shaders of a software adapter. One picture is then drawn sooner, but each new
    /// code is compiled.
    #[must_use]
    pub fn for_one_picture(self) -> Self {
        Self { numbers: NumberSource::InText, opened: Recycler::default(), ..self }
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

    /// Does only shard `index` of `count`, from 0: of the tiles in a work folder, of an animation's
    /// numbered frames, of a batch, or of a data set.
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
        self.film.file = Some(file.into());
        self.film.memory = None;
        self
    }

    /// As [`Self::film`], with no file. A program can so refine a picture while it shows it.
    #[must_use]
    pub fn film_in_memory(mut self, film: &MemoryFilm) -> Self {
        self.film.memory = Some(film.clone());
        self.film.file = None;
        self
    }

    /// The chaos game adds samples for about this long, or until it has as many as the settings ask.
    #[must_use]
    pub fn time(mut self, time: Duration) -> Self {
        self.film.time = Some(time);
        self
    }

    /// The device that does the work, which is never [`Device::Auto`]. It is opened if need be.
    ///
    /// `Auto` may leave a small job to the CPU all the same.
    pub fn device(&self) -> Result<Device> {
        Ok(self.devices_for(|| f64::INFINITY)?.backends()[0].device())
    }

    /// The samples that a step of [`Self::film_in_memory`] should add to keep the device full. It is 0 but for a card.
    pub fn filling_samples(&self) -> Result<u64> {
        Ok(filling_samples(self.devices_for(|| f64::INFINITY)?.backends()))
    }

    /// Refuses the first of these settings that has been given, since `job` has no use for it.
    pub(crate) fn refuse(&self, names: &[&str], job: &str) -> Result<()> {
        let given = [
            ("work", self.tiling.work.is_some()),
            ("shard", self.tiling.shard.is_some()),
            ("frames", self.stages.is_some()),
            ("film", self.film.file.is_some() || self.film.memory.is_some()),
            ("time", self.film.time.is_some()),
        ];
        match given.iter().find(|(name, is_given)| *is_given && names.contains(name)) {
            Some((name, _)) => Err(Error::usage(format!("‹{name}› cannot be used with {job}; leave it out"))),
            None => Ok(()),
        }
    }

    /// Warns of the `settings` that mean nothing to the method that will draw `scene`.
    pub(crate) fn warn_of_idle(&self, scene: &Scene, settings: &Settings) {
        let method = settings.method.or(scene.settings.method).unwrap_or_default();
        for (setting, _) in settings.given() {
            if setting.usage.method.is_some_and(|owner| owner != method) {
                warning!(self.monitor, NoEffect =>
                    "‹{}› has no effect with ‹method = {method}›", setting.name
                );
            }
        }
    }

    /// Warns of the `settings` that a file of this `kind` has no room for.
    pub(super) fn warn_of_idle_depth(&self, settings: &Settings, kind: FileKind) {
        if settings.highlights == Some(Highlights::Keep) && kind != FileKind::Exr {
            warning!(self.monitor, NoEffect => "‹highlights = keep› has no effect, since this format ends at white; write .exr");
        }
        if settings.depth == Some(16)
            && matches!(kind, FileKind::Jpeg | FileKind::Gif | FileKind::Apng | FileKind::DeepZoom)
        {
            warning!(self.monitor, NoEffect =>
                "‹depth = 16› has no effect, since this format gets 8 bits; .png, .tif and numbered frames of those can have 16"
            );
        }
    }

    /// The devices for a job that takes the CPU these many `seconds`. They are those of an earlier picture, unless
    /// there are none or one has failed.
    pub(super) fn devices_for(&self, seconds: impl FnOnce() -> f64) -> Result<Recycled<Devices>> {
        if self.choice.prefers_cpu(seconds) {
            return self.host.take(Devices::renew, || self.open_as(Device::Cpu));
        }
        self.opened.take(Devices::renew, || self.open_as(self.choice.device))
    }

    pub(super) fn open_as(&self, device: Device) -> Result<Devices> {
        self.choice.open_as(device, self.numbers, self.monitor)
    }
}

#[cfg(test)]
mod tests;
