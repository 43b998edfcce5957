//! Takes a tile from the job to finished pixels: the method fills its films, and they are developed.

use super::tile_source::TileSource;
use super::tiling::{KEPT_TILES_A_SIDE, LEAST_KEPT_SIDE};
use crate::device::backend::{Backend, warn_that_cpu_is_used};
use crate::device::gpu::{MAX_BINDING_BYTES, MAX_WORKGROUPS};
use crate::device::shader::WORKGROUP_SIZE;
use crate::error::{Error, ErrorKind, Result};
use crate::film::Film;
use crate::film::bins::Bin;
use crate::film::developer::Developer;
use crate::film::kept::KeptFilm;
use crate::film::pending::PendingPixels;
use crate::film::pixels::PixelFormat;
use crate::methods::chaos::integrator::ChaosIntegrator;
use crate::methods::chaos::kept::KeptIntegrator;
use crate::methods::escape::integrator::EscapeIntegrator;
use crate::methods::feedback::integrator::FeedbackIntegrator;
use crate::methods::integrator::Integrator;
use crate::methods::job::{Job, Product};
use crate::methods::shares::ShareFolder;
use crate::model::{Device, Method, PixelRect, Style};
use crate::monitor::{Monitor, Subtask};
use crate::output::memory::{default_memory, film_memory};
use crate::warning::warning;

/// The side of a tile, in subsamples, whose films stay within the CPU's caches and are worth a dispatch.
const USUAL_TILE: u32 = 1024;
/// The same where every tile repeats all the work.
const LARGE_TILE: u32 = 4096;

/// The side, in subsamples, in a chaos game on the CPU of at most `SMALL_IMAGE` subsamples. Such a render is so short
/// that touching a large film for the first time would take much of it. The tile's area may grow by as much again for
/// each `THREADS_A_SMALL_TILE` threads.
const SMALL_TILE: u32 = 256;
const THREADS_A_SMALL_TILE: usize = 4;
/// A work folder cuts an image of this size into small tiles anyway, so its tiles do not depend on the threads.
const SMALL_IMAGE: usize = (KEPT_TILES_A_SIDE * SMALL_TILE).pow(2) as usize;

/// What a [`Painter`] is to make.
#[derive(Clone, Copy)]
pub struct PaintOrder<'a> {
    pub job: &'a Job,
    pub format: PixelFormat,
    /// The user's limit, if there is one.
    pub memory: Option<u64>,
    /// Whether stages before the last will be asked for.
    pub is_staged: bool,
    /// Whether the CPU is to do what a GPU cannot.
    pub may_use_cpu: bool,
    /// Sums of the chaos game that are to be developed in place of a walk.
    pub film: Option<&'a KeptFilm>,
}

pub struct Painter<'a> {
    order: PaintOrder<'a>,
    /// The first paints. Any others help it with work that cannot be shared by tile.
    backends: Vec<Backend>,
    integrator: Box<dyn Integrator + 'a>,
    developer: Developer,
    /// The stage on show, unless it is the last.
    stage: Option<usize>,
    shares: Option<ShareFolder>,
}

impl<'a> Painter<'a> {
    /// The painters that share the tiles of `order`: one for each of `backends` where that is possible.
    pub fn for_backends(
        order: PaintOrder<'a>,
        backends: &[Backend],
        monitor: &dyn Monitor,
    ) -> Result<Vec<Self>> {
        let is_feedback = order.job.method == Method::Feedback;
        let has_one_each = order.job.has_independent_tiles() && !(is_feedback && order.is_staged);
        if !has_one_each && is_feedback && backends.len() > 1 {
            warning!(monitor, Slow =>
                "each pass of feedback needs the whole image before it, so only the first adapter is used"
            );
        }
        let groups = backends.chunks(if has_one_each { 1 } else { backends.len() });
        match groups.map(|group| Self::new(order, group, monitor)).collect::<Result<_>>() {
            Err(error)
                if order.may_use_cpu
                    && backends[0].gpu().is_some()
                    && (error.kind() == ErrorKind::Device || error.is_beyond_gpu()) =>
            {
                let on_cpu = Self::new(order, &[Backend::cpu()], monitor)?;
                warn_that_cpu_is_used(&error, monitor);
                Ok(vec![on_cpu])
            }
            painters => painters,
        }
    }

    fn new(order: PaintOrder<'a>, backends: &[Backend], monitor: &dyn Monitor) -> Result<Self> {
        let job = order.job;
        let integrator = integrator(order, backends, monitor)?;
        let mut developer = Developer::new(&job.scene, job.filter(), job.flame_tone(), order.format);
        if let Some(gpu) = backends[0].gpu().filter(|_| job.product == Product::Picture) {
            developer = developer.on(gpu)?;
        }
        Ok(Self { order, backends: backends.to_vec(), integrator, developer, stage: None, shares: None })
    }

    pub fn device(&self) -> Device {
        self.backends[0].device()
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

    /// Starts afresh on `backends`, since nothing that was kept on a failed device can be trusted.
    fn move_to(&mut self, backends: &[Backend]) -> Result<()> {
        let mut fresh = Self::new(self.order, backends, &())?;
        self.stage.into_iter().for_each(|stage| fresh.show_stage(stage));
        self.shares.iter().try_for_each(|folder| fresh.use_shares(folder, &()))?;
        *self = fresh;
        Ok(())
    }

    fn supersample(&self) -> u32 {
        self.order.job.filter().supersample
    }
}

impl TileSource for Painter<'_> {
    fn begin(&mut self, tile: PixelRect, monitor: &dyn Monitor) -> Result<PendingPixels> {
        let job = self.order.job;
        let count = job.scene.layers.len();
        let films =
            (0..count).map(|layer| self.integrator.film(layer, tile, &Subtask::part(monitor, layer, count)));
        match job.product {
            Product::Values => Ok(PendingPixels::Ready(match Film::sum(films)? {
                Some(film) => film.values()?,
                None => vec![0; tile.area() * self.order.format.bytes_per_pixel()],
            })),
            // Escape times are one field for the whole scene.
            Product::Picture if job.style == Style::Time => {
                self.developer.develop(tile, std::iter::once(Film::sum(films)))
            }
            Product::Picture => self.developer.develop(tile, films),
        }
    }

    fn works_beside_host(&self) -> bool {
        self.device() == Device::Gpu
    }

    fn repair(&mut self) -> Result<()> {
        if self.backends.iter().all(Backend::is_sound) {
            return Ok(());
        }
        let mut backends = self.backends.clone();
        backends.iter_mut().try_for_each(Backend::repair)?;
        self.move_to(&backends)
    }

    fn give_way_to_cpu(&mut self, error: Error, monitor: &dyn Monitor) -> Result<()> {
        if !self.order.may_use_cpu {
            return Err(error);
        }
        warn_that_cpu_is_used(&error, monitor);
        self.move_to(&[Backend::cpu()])
    }

    fn cost(&self, tile: PixelRect) -> f64 {
        self.integrator.cost(tile)
    }

    fn bytes_per_pixel(&self) -> usize {
        self.supersample().pow(2) as usize * self.integrator.bytes_per_subsample()
    }

    fn preferred_tile(&self) -> u32 {
        if self.integrator.repeats_work_in_each_tile() {
            return LARGE_TILE / self.supersample();
        }
        let supersample = self.supersample();
        let usual = USUAL_TILE / supersample;
        let factor = rayon::current_num_threads().div_ceil(THREADS_A_SMALL_TILE).isqrt() as u32;
        // For a work folder's sake, small tiles are not smaller than its least.
        let small = (factor * SMALL_TILE / supersample).max(LEAST_KEPT_SIDE).min(usual);
        let is_better_small = self.device() == Device::Cpu
            && self.order.job.view.refined(supersample).rect().area() <= SMALL_IMAGE
            && self.integrator.suits_small_tiles(small * supersample);
        if is_better_small { small } else { usual }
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

    fn largest_tile(&self) -> u32 {
        if self.device() != Device::Gpu {
            return u32::MAX;
        }
        // No buffer of developing takes more for a subsample than a histogram does.
        let bytes = self.integrator.bound_bytes_per_subsample().max(size_of::<Bin>());
        let border = 2 * (self.order.job.filter().halo() + self.integrator.margin());
        let subsamples = (MAX_BINDING_BYTES / bytes).min(MAX_WORKGROUPS * WORKGROUP_SIZE as usize);
        (subsamples.isqrt() as u32).saturating_sub(border) / self.supersample()
    }
}

fn integrator<'a>(
    order: PaintOrder<'a>,
    backends: &[Backend],
    monitor: &dyn Monitor,
) -> Result<Box<dyn Integrator + 'a>> {
    let PaintOrder { job, memory, is_staged, .. } = order;
    let backend = backends[0].clone();
    if let Some(film) = order.film {
        return Ok(Box::new(KeptIntegrator { job, film }));
    }
    Ok(match job.method {
        Method::Chaos => Box::new(ChaosIntegrator::new(
            job,
            backends,
            film_memory(memory.unwrap_or_else(default_memory)),
            monitor,
        )?),
        Method::Escape => Box::new(EscapeIntegrator::new(job, backend, monitor)?),
        Method::Feedback => Box::new(FeedbackIntegrator::new(job, backend, memory, is_staged, monitor)?),
    })
}
