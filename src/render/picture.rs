//! The way that every still picture takes: a job, any film that is kept for it, and then its painters.

use wgpu::Texture;

use super::filming::Filming;
use super::identity::{device_of, scene_to_resume};
use super::image_spec::product_for;
use super::painters::{Opener, PaintOrder, Painters};
use super::renderer::Renderer;
use super::work::WorkFolder;
use crate::device::failure::Devices;
use crate::error::Result;
use crate::methods::chaos::kept::KeptIntegrator;
use crate::methods::chaos::masks::with_searches;
use crate::methods::job::Job;
use crate::methods::workload::cpu_seconds;
use crate::model::{Device, Scene, Settings};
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
    /// The device that the work folder was begun on, if the user has left it to that. The CPU may stand in for it.
    pub adopted: Option<Device>,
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
        let scene = filming.as_ref().and_then(|filming| filming.as_begun.as_ref()).unwrap_or(scene);
        let stored = tiling.work.as_deref().and_then(WorkFolder::identity_at);
        let begun = tiling.work.as_deref().zip(stored.as_deref());
        let resumed = begun.map(|(work, stored)| scene_to_resume(scene, &settings, work, stored, *monitor));
        let mut job = Job::new(resumed.as_ref().unwrap_or(scene), &settings, product, *monitor)?;
        if let Some(filming) = &filming {
            // A film has one view for all styles, though a mask alone would be framed more widely.
            job.view = filming.view();
        }
        let adopted = stored.as_deref().filter(|_| renderer.choice.is_open()).and_then(device_of);
        let devices = match (adopted, &filming) {
            (Some(device), _) => renderer.open_as(device)?.into(),
            (None, Some(filming)) => renderer.devices_for(|| filming.cpu_seconds())?,
            (None, None) => renderer.devices_for(|| cpu_seconds(&job))?,
        };
        Ok(Self { renderer, job, devices, adopted, filming })
    }

    /// Adds the samples that a kept film lacks. The job's settings then say how many it has.
    pub fn grow_film(&mut self) -> Result<()> {
        let Some(filming) = &mut self.filming else { return Ok(()) };
        let monitor = Subtask { whole: self.renderer.monitor, start: 0.0, length: GROWING_PROGRESS };
        while let Err(error) = filming.grow(&mut self.devices, &monitor) {
            self.devices.recover(error, &monitor)?;
        }
        self.job.scene.settings.samples = Some(filming.samples().max(1));
        Ok(())
    }

    /// For what is left to do once the film is grown.
    pub fn monitor(&self) -> Subtask<'a> {
        let start = if self.filming.is_some() { GROWING_PROGRESS } else { 0.0 };
        Subtask { whole: self.renderer.monitor, start, length: 1.0 - start }
    }

    pub fn painters(
        &mut self,
        spec: &ImageSpec,
        is_staged: bool,
        texture: Option<Texture>,
    ) -> Result<Painters<'_>> {
        let monitor = self.monitor();
        let job = &self.job;
        let order = PaintOrder { is_staged, texture, ..PaintOrder::new(job, spec, &self.renderer.tiling) };
        let Some(filming) = &mut self.filming else {
            return Painters::open(order, &mut self.devices, &monitor);
        };
        // The film is there already, unless it has been lost with its device.
        let opener: Opener = Box::new(|devices, monitor| {
            let film = filming.grow(devices, monitor)?;
            let kept = KeptIntegrator { job, film, backend: devices.backends()[0].clone() };
            Ok(vec![with_searches(job, false, monitor, || Ok(Box::new(kept)))?])
        });
        Painters::open_with(order, &mut self.devices, opener, &monitor)
    }

    /// Reports the samples of a kept film.
    pub fn finish(self) {
        if let Some(filming) = &self.filming {
            self.renderer.monitor.sampled(filming.samples(), filming.samples().saturating_sub(filming.held));
        }
    }
}
