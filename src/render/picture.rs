//! The way that every still picture takes: a job, any film that is kept for it, and then its painters.

use wgpu::Texture;

use super::filming::Filming;
use super::identity::scene_to_resume;
use super::image_spec::product_for;
use super::painters::{Opener, PaintOrder, Painters};
use super::renderer::Renderer;
use crate::device::failure::Devices;
use crate::error::Result;
use crate::methods::chaos::kept::KeptIntegrator;
use crate::methods::job::Job;
use crate::model::{Scene, Settings};
use crate::monitor::Subtask;
use crate::output::spec::{FileKind, ImageSpec};
use crate::recycler::Recycled;

/// The part of the progress that growing a kept film stands for.
const GROWING_PROGRESS: f64 = 0.95;

pub struct StillPicture<'a> {
    renderer: &'a Renderer<'a>,
    pub job: Job,
    /// No other render uses them until the picture is done.
    pub devices: Recycled<Devices>,
    filming: Option<Filming<'a>>,
}

impl<'a> StillPicture<'a> {
    /// For the pixels that a file of this `kind` holds. It does no work yet.
    pub fn new(
        renderer: &'a Renderer<'a>,
        scene: &Scene,
        settings: &Settings,
        kind: FileKind,
    ) -> Result<Self> {
        let Renderer { film, tiling, monitor, .. } = renderer;
        let product = product_for(kind);
        renderer.warn_of_idle(scene, settings);
        let filming =
            film.is_wanted().then(|| Filming::new(film, scene, settings, product, tiling.budget(), *monitor));
        let filming = filming.transpose()?;
        let settings = filming.as_ref().map_or(settings.clone(), |filming| filming.settled(settings));
        let devices = renderer.devices()?;
        let scene = scene_to_resume(scene, &settings, devices.first().device(), tiling.work.as_deref());
        Ok(Self { renderer, job: Job::new(&scene, &settings, product, *monitor)?, devices, filming })
    }

    /// Adds the samples that a kept film lacks. The job's settings then say how many it has.
    pub fn grow_film(&mut self) -> Result<()> {
        let Some(filming) = &mut self.filming else { return Ok(()) };
        let monitor = Subtask { whole: self.renderer.monitor, start: 0.0, length: GROWING_PROGRESS };
        let samples = self
            .devices
            .persist(&monitor, |attempt| Ok(filming.grow(attempt.backends, &monitor)?.samples))?;
        self.job.scene.settings.samples = Some(samples.max(1));
        Ok(())
    }

    /// Gives `work` the painters, and a monitor for what is left to do.
    pub fn paint<T>(
        mut self,
        spec: &ImageSpec,
        is_staged: bool,
        texture: Option<Texture>,
        work: impl FnOnce(&mut Painters, Subtask) -> Result<T>,
    ) -> Result<T> {
        let Renderer { tiling, monitor, .. } = self.renderer;
        let job = &self.job;
        let order = PaintOrder { is_staged, texture, ..PaintOrder::new(job, spec, tiling) };
        let Some(filming) = &mut self.filming else {
            return work(
                &mut Painters::open(order, &mut self.devices, *monitor)?,
                Subtask::part(*monitor, 0, 1),
            );
        };
        let developing = Subtask { whole: *monitor, start: GROWING_PROGRESS, length: 1.0 - GROWING_PROGRESS };
        // The film is there already, unless it has been lost with its device.
        let opener: Opener = Box::new(|backends, monitor| {
            let film = filming.grow(backends, monitor)?;
            Ok(vec![Box::new(KeptIntegrator { job, film, backend: backends[0].clone() })])
        });
        let outcome =
            work(&mut Painters::open_with(order, &mut self.devices, opener, &developing)?, developing)?;
        filming.report(*monitor);
        Ok(outcome)
    }
}
