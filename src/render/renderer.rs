//! The library's way in.

use std::path::Path;

use super::backend::Backend;
use super::job::Job;
use super::run::{Execution, collect, render_file};
use crate::error::Result;
use crate::model::{Device, Scene, Settings};
use crate::monitor::Monitor;
use crate::picture::writers::FileKind;

/// Draws scenes.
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
    execution: Execution,
    monitor: &'a dyn Monitor,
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
        Self { execution: Execution { device, ..Execution::default() }, monitor: &() }
    }

    /// Reports progress and warnings to `monitor`, which can also stop a render.
    #[must_use]
    pub fn monitor(self, monitor: &'a dyn Monitor) -> Self {
        Self { monitor, ..self }
    }

    /// Writes the picture to `path`, whose extension picks the format, as `fernery render` does.
    /// The file appears whole or not at all, and may be far larger than memory.
    pub fn save(&self, scene: &Scene, settings: &Settings, path: impl AsRef<Path>) -> Result<()> {
        render_file(scene, settings, &self.execution, path.as_ref(), self.monitor)
    }

    /// The picture as 8-bit sRGB: red, green, blue and straight alpha.
    pub fn pixels(&self, scene: &Scene, settings: &Settings) -> Result<Image<[u8; 4]>> {
        let settings = Settings { depth: Some(8), ..settings.clone() };
        let rgba = |pixel: &[u8]| match *pixel {
            [red, green, blue, alpha] => [red, green, blue, alpha],
            [red, green, blue] => [red, green, blue, u8::MAX],
            _ => [pixel[0], pixel[0], pixel[0], u8::MAX],
        };
        self.image(scene, &settings, FileKind::Png, |job, bytes| {
            bytes.chunks_exact(job.developer.format.bytes_per_pixel()).map(rgba).collect()
        })
    }

    /// The method's own number for each pixel: the hits of the chaos game, the escape time
    /// (infinite inside), or the intensity of feedback.
    pub fn values(&self, scene: &Scene, settings: &Settings) -> Result<Image<f64>> {
        self.image(scene, settings, FileKind::Npy, Job::values)
    }

    fn image<T>(
        &self,
        scene: &Scene,
        settings: &Settings,
        kind: FileKind,
        decode: impl Fn(&Job, &[u8]) -> Vec<T>,
    ) -> Result<Image<T>> {
        let job = Job::new(scene, settings, kind, self.monitor)?;
        let mut painter = job.painter(Backend::open(self.execution.device)?, None, false, self.monitor)?;
        let bytes = collect(&mut *painter, &job.spec(), &self.execution.tiling, self.monitor)?;
        let data = decode(&job, &bytes);
        Ok(Image { width: job.view.size[0], height: job.view.size[1], data })
    }
}
