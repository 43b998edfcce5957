//! A render of the chaos game by way of a film of the whole image.

use super::filming::{Filler, FilmReport};
use super::image_spec::{image_spec, product_for};
use super::painter::{PaintOrder, Painter};
use super::renderer::Renderer;
use super::tiling::Tiling;
use crate::error::{Error, Result};
use crate::methods::job::Job;
use crate::model::{Method, Scene, Settings};
use crate::monitor::{Monitor, Subtask};
use crate::output::spec::{FileKind, ImageSpec};

/// The part of the progress that filling the film stands for.
const WALKING_PROGRESS: f64 = 0.95;

impl Renderer<'_> {
    /// Fills the film, and gives `develop` the painters that show it. `check` can refuse the image before any work.
    pub(super) fn by_way_of_film<T>(
        &self,
        scene: &Scene,
        settings: &Settings,
        kind: FileKind,
        check: impl FnOnce(&ImageSpec) -> Result<()>,
        develop: impl FnOnce(&Job, &mut [Painter], &Tiling, &dyn Monitor) -> Result<T>,
    ) -> Result<T> {
        let monitor = self.monitor;
        if settings.method.or(scene.settings.method).unwrap_or_default() != Method::Chaos {
            return Err(Error::usage("‹film› and ‹time› belong to the chaos game; use ‹method = chaos›"));
        }
        let product = product_for(kind);
        let filler = Filler::new(&self.filming, scene, settings, product, self.tiling.budget(), monitor)?;
        let mut job = Job::new(scene, &filler.settled(settings), product, monitor)?;
        let spec = image_spec(&job, kind)?;
        check(&spec)?;
        // The loan lasts until the picture is done, so that no other render shares the device.
        let backends = self.backends()?;
        let walking = Subtask { whole: monitor, start: 0.0, length: WALKING_PROGRESS };
        let mut in_use = backends.clone();
        let (film, FilmReport { samples, walked }) =
            filler.fill(&mut in_use, self.devices.may_use_cpu(), &walking)?;

        job.scene.settings.samples = Some(samples.max(1));
        let order = PaintOrder { film: Some(&film), ..self.order(&job, &spec, false) };
        let mut painters = Painter::for_backends(order, &in_use[..1], monitor)?;
        let tiling = self.tiling.without(painters[0].kept_bytes());
        let developing = Subtask { whole: monitor, start: WALKING_PROGRESS, length: 1.0 - WALKING_PROGRESS };
        let result = develop(&job, &mut painters, &tiling, &developing)?;
        drop(painters);
        if let Some(memory) = &self.filming.memory {
            *memory.lock() = Some((film, job.scene));
        }
        monitor.sampled(samples, walked);
        Ok(result)
    }
}
