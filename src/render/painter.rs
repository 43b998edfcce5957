//! Takes a tile from the job to finished pixels: the method fills its films, and they are developed.

use super::tile_source::TileSource;
use crate::device::backend::Backend;
use crate::device::gpu::MAX_BINDING_BYTES;
use crate::error::{ErrorKind, Result};
use crate::film::Film;
use crate::film::developer::Developer;
use crate::film::pixels::PixelFormat;
use crate::methods::chaos::integrator::ChaosIntegrator;
use crate::methods::escape::integrator::EscapeIntegrator;
use crate::methods::feedback::integrator::FeedbackIntegrator;
use crate::methods::integrator::Integrator;
use crate::methods::job::{Job, Product};
use crate::methods::shares::ShareFolder;
use crate::model::{Method, PixelRect, Style};
use crate::monitor::{Monitor, Subtask};
use crate::output::memory::{default_memory, film_memory};

/// The side of a tile, in subsamples, whose films stay within the CPU's caches and are worth a dispatch.
const USUAL_TILE: u32 = 1024;
/// The same where every tile repeats all the work.
const LARGE_TILE: u32 = 4096;

/// What a [`Painter`] is to make.
#[derive(Clone, Copy)]
pub struct PaintOrder<'a> {
    pub job: &'a Job,
    pub format: PixelFormat,
    /// The user's limit, if there is one.
    pub memory: Option<u64>,
    /// Whether stages before the last will be asked for.
    pub is_staged: bool,
}

pub struct Painter<'a> {
    order: PaintOrder<'a>,
    backend: &'a mut Backend,
    integrator: Box<dyn Integrator + 'a>,
    developer: Developer,
    /// The stage on show, unless it is the last.
    stage: Option<usize>,
    shares: Option<ShareFolder>,
}

impl<'a> Painter<'a> {
    /// If the device of `backend` fails, it is replaced there by a fresh one.
    pub fn new(order: PaintOrder<'a>, backend: &'a mut Backend, monitor: &dyn Monitor) -> Result<Self> {
        let job = order.job;
        let integrator = integrator(order, backend.clone(), monitor)?;
        let developer = Developer::new(&job.scene, job.filter(), job.flame_tone(), order.format);
        Ok(Self { order, backend, integrator, developer, stage: None, shares: None })
    }

    /// Bytes that it keeps between tiles.
    pub fn kept_bytes(&self) -> u64 {
        self.integrator.kept_bytes()
    }

    pub fn stage_count(&self) -> usize {
        self.integrator.stage_count()
    }

    pub fn show_stage(&mut self, stage: usize) {
        self.stage = Some(stage);
        self.integrator.show_stage(stage);
    }

    fn expose_and_develop(&mut self, tile: PixelRect, monitor: &dyn Monitor) -> Result<Vec<u8>> {
        let job = self.order.job;
        let count = job.scene.layers.len();
        let films =
            (0..count).map(|layer| self.integrator.film(layer, tile, &Subtask::part(monitor, layer, count)));
        match job.product {
            Product::Values => match Film::sum(films)? {
                Some(film) => film.values(),
                None => Ok(vec![0; tile.area() * self.order.format.bytes_per_pixel()]),
            },
            // Escape times are one field for the whole scene.
            Product::Picture if job.style == Style::Time => {
                self.developer.develop(tile, std::iter::once(Film::sum(films)))
            }
            Product::Picture => self.developer.develop(tile, films),
        }
    }

    /// Nothing that was kept on a failed device can be trusted, so the method starts afresh.
    fn replace_device(&mut self) -> Result<()> {
        self.backend.reopen()?;
        self.integrator = integrator(self.order, self.backend.clone(), &())?;
        if let Some(stage) = self.stage {
            self.integrator.show_stage(stage);
        }
        self.shares.iter().try_for_each(|folder| self.integrator.use_shares(folder, &()))
    }

    fn supersample(&self) -> u32 {
        self.order.job.filter().supersample
    }
}

impl TileSource for Painter<'_> {
    fn paint(&mut self, tile: PixelRect, monitor: &dyn Monitor) -> Result<Vec<u8>> {
        let pixels = self.expose_and_develop(tile, monitor);
        if pixels.as_ref().is_err_and(|error| error.kind() == ErrorKind::Device) {
            self.replace_device()?;
        }
        pixels
    }

    fn cost(&self, tile: PixelRect) -> f64 {
        self.integrator.cost(tile)
    }

    fn bytes_per_pixel(&self) -> usize {
        self.supersample().pow(2) as usize * self.integrator.bytes_per_subsample()
    }

    fn preferred_tile(&self) -> u32 {
        let side = if self.integrator.repeats_work_in_each_tile() { LARGE_TILE } else { USUAL_TILE };
        side / self.supersample()
    }

    fn pass_height(&self) -> Option<u32> {
        self.integrator.pass_height()
    }

    fn keep_share(
        &mut self,
        folder: &ShareFolder,
        shard: (usize, usize),
        monitor: &dyn Monitor,
    ) -> Result<bool> {
        self.integrator.keep_share(folder, shard, monitor)
    }

    fn use_shares(&mut self, folder: &ShareFolder, monitor: &dyn Monitor) -> Result<()> {
        self.integrator.use_shares(self.shares.insert(folder.clone()), monitor)
    }

    fn revision(&self) -> u32 {
        // At revision 0 the reference's chaos game exposed partial views and shaded solids wrongly.
        let job = self.order.job;
        u32::from(matches!(self.backend, Backend::Reference) && job.method == Method::Chaos && job.is_toned())
    }

    fn largest_tile(&self) -> u32 {
        let Some(bytes) = self.backend.gpu().and(self.integrator.bound_bytes_per_subsample()) else {
            return u32::MAX;
        };
        let border = 2 * (self.order.job.filter().halo() + self.integrator.margin());
        ((MAX_BINDING_BYTES / bytes).isqrt() as u32).saturating_sub(border) / self.supersample()
    }
}

fn integrator<'a>(
    order: PaintOrder<'a>,
    backend: Backend,
    monitor: &dyn Monitor,
) -> Result<Box<dyn Integrator + 'a>> {
    let PaintOrder { job, memory, is_staged, .. } = order;
    Ok(match job.method {
        Method::Chaos => Box::new(ChaosIntegrator::new(
            job,
            backend,
            film_memory(memory.unwrap_or_else(default_memory)),
            monitor,
        )?),
        Method::Escape => Box::new(EscapeIntegrator::new(job, backend, monitor)?),
        Method::Feedback => Box::new(FeedbackIntegrator::new(job, backend, memory, is_staged, monitor)?),
    })
}
