//! One round of samples for a kept film: a walk of the whole image, which is added to it a slice at a time.

use std::ops::Range;
use std::sync::Mutex;

use crate::device::backend::{Backend, RETRIES, warn_of_retry, warn_that_cpu_is_used};
use crate::error::{ErrorKind, Result};
use crate::film::kept::{KeptFilm, KeptLayer};
use crate::methods::chaos::integrator::ChaosIntegrator;
use crate::methods::integrator::Integrator;
use crate::methods::job::Job;
use crate::model::PixelRect;
use crate::monitor::Monitor;
use crate::sync::{each_on_its_own_thread, lock};
use crate::warning::Warning;

/// In subsamples. It leaves room for a default image's border.
const TILE_SIDE: u32 = 1100;

/// What every round of a film runs on.
pub struct Devices<'a> {
    pub backends: &'a mut Vec<Backend>,
    pub may_use_cpu: bool,
    /// Bytes for the films of layers that are walked in runs.
    pub memory: u64,
}

pub struct Round<'a> {
    job: &'a Job,
    may_use_cpu: bool,
    memory: u64,
    /// Each has the backends that its integrator runs on.
    workers: Vec<(&'a mut [Backend], ChaosIntegrator<'a>)>,
}

/// Passes warnings on, and no progress. A slice that is stopped spoils the film, since its parts then differ in their samples.
pub struct SliceMonitor<'a> {
    pub whole: &'a dyn Monitor,
    pub may_stop: bool,
}

impl Monitor for SliceMonitor<'_> {
    fn warning(&self, warning: &Warning) {
        self.whole.warning(warning);
    }

    fn is_cancelled(&self) -> bool {
        self.may_stop && self.whole.is_cancelled()
    }
}

impl<'a> Round<'a> {
    pub fn new(job: &'a Job, devices: &'a mut Devices, monitor: &dyn Monitor) -> Result<Self> {
        let Devices { ref mut backends, may_use_cpu, memory } = *devices;
        let together = if job.has_independent_tiles() { 1 } else { backends.len() };
        let worker = |backends: &'a mut [Backend]| {
            let integrator = match ChaosIntegrator::new(job, backends, memory, monitor) {
                Err(error) if may_use_cpu && backends[0].gpu().is_some() => {
                    backends.fill(Backend::cpu());
                    ChaosIntegrator::new(job, backends, memory, monitor)
                        .inspect(|_| warn_that_cpu_is_used(&error, monitor))
                }
                made => made,
            };
            Ok((backends, integrator?))
        };
        let workers = backends.chunks_mut(together).map(worker).collect::<Result<_>>()?;
        Ok(Self { job, may_use_cpu, memory, workers })
    }

    pub fn samples(&self) -> u64 {
        self.workers[0].1.samples()
    }

    pub fn without_bins(&self) -> Vec<KeptLayer> {
        self.workers[0].1.without_bins()
    }

    /// Adds the samples in `slice` to `film`, where 0..1 stands for the whole round. After an error the film is spoilt.
    pub fn walk(&mut self, slice: Range<f64>, film: &mut KeptFilm, monitor: &SliceMonitor) -> Result<()> {
        for (own, whole) in film.layers.iter_mut().zip(self.without_bins()) {
            own.samples += whole.samples * (slice.end - slice.start);
        }
        let layers = film.layers.len();
        let left =
            Mutex::new(self.tiles_of(film).flat_map(|tile| (0..layers).map(move |layer| (layer, tile))));
        let next = || lock(&left).next();
        let film = Mutex::new(film);
        let Self { job, may_use_cpu, memory, .. } = *self;
        each_on_its_own_thread(&mut self.workers, |(backends, integrator)| {
            std::iter::from_fn(next).try_for_each(|(layer, tile)| {
                for failures in 0.. {
                    let walked =
                        integrator.histogram(layer, tile, slice.clone(), monitor).and_then(|histogram| {
                            histogram.map_or(Ok(()), |own| {
                                own.bins.read(|bins| lock(&film).add(layer, tile, bins))
                            })
                        });
                    match walked {
                        Err(error) if error.kind() != ErrorKind::Device => return Err(error),
                        Err(error)
                            if failures < RETRIES
                                && backends.iter_mut().try_for_each(Backend::repair).is_ok() =>
                        {
                            warn_of_retry(&error, monitor);
                        }
                        Err(error) if may_use_cpu => {
                            warn_that_cpu_is_used(&error, monitor);
                            backends.fill(Backend::cpu());
                        }
                        outcome => return outcome,
                    }
                    *integrator = ChaosIntegrator::new(job, backends, memory, monitor)?;
                }
                Ok(())
            })
        })
    }

    /// In rows from the top, none of them higher than a pass.
    fn tiles_of(&self, film: &KeptFilm) -> impl Iterator<Item = PixelRect> + use<> {
        let area = film.area();
        let first = &self.workers[0].1;
        let side = match self.workers.len() {
            _ if first.repeats_work_in_each_tile() => 4 * TILE_SIDE,
            1 => TILE_SIDE,
            _ => TILE_SIDE / 4,
        };
        let rows = first.pass_height().map_or(side, |pixels| {
            let pass = pixels * film.supersample;
            pass / pass.div_ceil(side)
        });
        let spans = |length: u32, step: u32| {
            (0..length).step_by(step as usize).map(move |start| (start as i32, step.min(length - start)))
        };
        spans(area.height, rows).flat_map(move |(top, height)| {
            spans(area.width, side).map(move |(left, width)| PixelRect {
                left: area.left + left,
                top: area.top + top,
                width,
                height,
            })
        })
    }
}
