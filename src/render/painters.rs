//! The painters of one picture, each on a device. They are made anew when a device fails.

use wgpu::Texture;

use super::painter::Painter;
use super::tiling::Tiling;
use crate::device::backend::Backend;
use crate::device::failure::Devices;
use crate::error::{Error, Result};
use crate::methods::chaos::integrator::ChaosIntegrator;
use crate::methods::chaos::masks::with_searches;
use crate::methods::escape::integrator::EscapeIntegrator;
use crate::methods::feedback::integrator::FeedbackIntegrator;
use crate::methods::integrator::Integrator;
use crate::methods::job::Job;
use crate::model::{Device, Method, PixelRect};
use crate::monitor::Monitor;
use crate::output::memory::film_memory;
use crate::output::spec::ImageSpec;
use crate::warning::warning;

/// Those that divide the tiles. Each makes its films on the backend at the same place in a list.
pub type Integrators<'a> = Vec<Box<dyn Integrator + 'a>>;

/// Gives the integrators for the devices as they are now.
pub type Opener<'a> = Box<dyn FnMut(&mut Devices, &dyn Monitor) -> Result<Integrators<'a>> + 'a>;

/// What painters are to make.
pub struct PaintOrder<'a> {
    pub job: &'a Job,
    pub spec: ImageSpec,
    pub tiling: Tiling,
    /// Whether stages before the last will be asked for.
    pub is_staged: bool,
    /// Whether the tiles are painted one after another, on the caller's thread.
    pub is_serial: bool,
    /// Where the pixels go, unless they come to the host.
    pub texture: Option<Texture>,
}

pub struct Painters<'a> {
    pub order: PaintOrder<'a>,
    /// The stage to paint, unless it is the last.
    pub stage: Option<usize>,
    pub(super) devices: &'a mut Devices,
    opener: Opener<'a>,
    pub(super) each: Vec<Painter<'a>>,
}

impl<'a> PaintOrder<'a> {
    /// For the last stage alone, and for the host.
    pub fn new(job: &'a Job, spec: &ImageSpec, tiling: &Tiling) -> Self {
        Self {
            job,
            spec: spec.clone(),
            tiling: tiling.clone(),
            is_staged: false,
            is_serial: false,
            texture: None,
        }
    }
}

impl<'a> Painters<'a> {
    /// With the job's own method.
    pub fn open(order: PaintOrder<'a>, devices: &'a mut Devices, monitor: &dyn Monitor) -> Result<Self> {
        let PaintOrder { job, is_staged, .. } = order;
        let tiling = order.tiling.clone();
        let opener: Opener = Box::new(move |devices, monitor| {
            integrators(job, devices.backends(), &tiling, is_staged, monitor)
        });
        Self::open_with(order, devices, opener, monitor)
    }

    pub fn open_with(
        order: PaintOrder<'a>,
        devices: &'a mut Devices,
        opener: Opener<'a>,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let mut painters = Self { order, stage: None, devices, opener, each: Vec::new() };
        if let Err(error) = painters.make(monitor) {
            painters.recover(error, monitor)?;
        }
        let tiling = &mut painters.order.tiling;
        tiling.memory = Some(tiling.budget().saturating_sub(painters.each[0].needs.kept_bytes));
        Ok(painters)
    }

    /// As [`Devices::recover`], and makes the painters anew.
    pub fn recover(&mut self, mut error: Error, monitor: &dyn Monitor) -> Result<()> {
        loop {
            self.each.clear();
            self.devices.recover(error, monitor)?;
            let Err(next) = self.make(monitor) else { return Ok(()) };
            error = next;
        }
    }

    fn make(&mut self, monitor: &dyn Monitor) -> Result<()> {
        let PaintOrder { job, spec, texture, .. } = &self.order;
        for (index, integrator) in (self.opener)(self.devices, monitor)?.into_iter().enumerate() {
            let mut painter =
                Painter::new(job, spec.format, integrator, &self.devices.backends()[index], texture.clone())?;
            painter.failures = self.devices.failures(index);
            self.each.push(painter);
        }
        Ok(())
    }

    pub fn device(&self) -> Device {
        self.devices.backends()[0].device()
    }

    pub fn stage_count(&self) -> usize {
        self.each[0].needs.last_stage + 1
    }

    /// As [`Integrator::cost`].
    pub fn cost(&self, tile: PixelRect) -> f64 {
        self.each[0].integrator.cost(tile)
    }
}

/// One for each of `backends` where tiles can be painted apart. Otherwise there is one, which the others may help.
pub fn integrators<'a>(
    job: &'a Job,
    backends: &[Backend],
    tiling: &Tiling,
    is_staged: bool,
    monitor: &dyn Monitor,
) -> Result<Integrators<'a>> {
    let is_feedback = job.method == Method::Feedback;
    let has_one_each = job.has_independent_tiles() && !(is_feedback && is_staged);
    if !has_one_each && is_feedback && backends.len() > 1 {
        warning!(monitor, Slow =>
            "each pass of feedback needs the whole image before it, so only the first adapter is used"
        );
    }
    let mut integrators: Integrators = Vec::new();
    for group in backends.chunks(if has_one_each { 1 } else { backends.len() }) {
        integrators.push(match job.method {
            Method::Chaos => with_searches(job, is_staged, monitor, || {
                Ok(Box::new(ChaosIntegrator::new(job, group, film_memory(tiling.budget()), monitor)?))
            })?,
            Method::Escape => Box::new(EscapeIntegrator::new(job, &group[0], monitor)?),
            Method::Feedback => {
                Box::new(FeedbackIntegrator::new(job, group[0].clone(), tiling.memory, is_staged, monitor)?)
            }
        });
    }
    Ok(integrators)
}
