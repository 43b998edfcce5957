//! Draws and saves a set, a batch at a time. One thread prepares the next batch, and draws it if
//! there is a GPU, while the pool finishes the last; so memory does not grow with the set.

use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use rayon::ThreadPool;
use rayon::prelude::*;

use super::encode::PngStyle;
use super::recipe::{FLIPS, Format, Instance, Recipe};
use super::store::Store;
use super::{manifest, record};
use crate::cpu::{self, reference};
use crate::error::Result;
use crate::gpu::adapters;
use crate::gpu::dataset::DatasetEngine;
use crate::gpu::device::Gpu;
use crate::model::Device;
use crate::monitor::{Monitor, stop_if_cancelled};
use crate::plan::shot::{Look, Motif, Pixels, Shot};

/// Pixels in a batch, unless that would leave threads idle.
const BATCH_PIXELS: usize = 24 << 20;
const MAX_BATCH: usize = 1024;

pub struct Job<'a> {
    pub recipe: &'a Recipe,
    pub folder: &'a Path,
    pub device: Device,
    /// This share's number from 0, and how many there are.
    pub shard: (usize, usize),
    pub pool: &'a ThreadPool,
    pub monitor: &'a dyn Monitor,
}

/// Counts of images.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub written: u64,
    /// Found from an earlier run.
    pub kept: u64,
    /// Of those written.
    pub bytes: u64,
}

struct Task {
    instance: Instance,
    shot: Shot,
    /// What the GPU drew.
    pixels: Option<Pixels>,
}

struct Batch {
    tasks: Vec<Task>,
    /// Instances that needed no task.
    kept: usize,
}

impl Job<'_> {
    /// `on_batch` sees the counts so far.
    pub fn run(&self, on_batch: &(dyn Fn(Tally) + Sync)) -> Result<Tally> {
        self.recipe.check()?;
        let engine = if self.recipe.total() > 0 { self.open_engine()? } else { None };
        record::claim(self.folder, self.recipe, self.shard.0, self.monitor)?;
        if self.shard.0 == 0 {
            self.pool.install(|| manifest::ensure(self.folder, self.recipe, self.monitor))?;
        }
        let (sender, receiver) = sync_channel(0);
        std::thread::scope(|scope| {
            let saver = scope.spawn(|| self.save_batches(receiver, on_batch));
            let prepared = self.prepare_batches(engine, sender);
            let tally = saver.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
            prepared.map(|()| tally)
        })
    }

    fn open_engine(&self) -> Result<Option<DatasetEngine>> {
        let open = |adapter| DatasetEngine::new(&Gpu::open(&adapter)?, &self.look());
        match self.device {
            Device::Gpu => open(adapters::best()?).map(Some),
            Device::Auto => Ok(adapters::hardware().map(open).transpose().unwrap_or_else(|fault| {
                self.monitor.warn(&format!("{fault}; using the CPU"));
                None
            })),
            Device::Cpu | Device::Reference => Ok(None),
        }
    }

    fn look(&self) -> Look {
        self.recipe.drawing.look()
    }

    fn store(&self) -> Store<'_> {
        Store { folder: self.folder, recipe: self.recipe }
    }

    /// The numbers of this shard's instances, a parcel at a time.
    fn parcels(&self) -> impl Iterator<Item = std::ops::Range<u64>> {
        let size = self.recipe.parcel();
        let total = self.recipe.total();
        let parcels = (self.shard.0 as u64..total.div_ceil(size)).step_by(self.shard.1);
        parcels.map(move |parcel| parcel * size..total.min((parcel + 1) * size))
    }

    fn prepare_batches(&self, mut engine: Option<DatasetEngine>, sender: SyncSender<Batch>) -> Result<()> {
        let size =
            (BATCH_PIXELS / self.look().area()).min(MAX_BATCH).max(4 * self.pool.current_num_threads());
        let mut instances = self.parcels().flatten().map(|number| self.recipe.instance(number)).peekable();
        while instances.peek().is_some() {
            let instances: Vec<Instance> = instances.by_ref().take(size).collect();
            let same_code = |a: &Instance, b: &Instance| (a.class, a.variation) == (b.class, b.variation);
            let groups = self.pool.install(|| {
                instances.par_chunk_by(same_code).map(|group| self.missing(group)).collect::<Result<Vec<_>>>()
            })?;
            let mut tasks: Vec<Task> = groups.into_iter().flatten().collect();
            if let Some(engine) = &mut engine {
                self.draw_on_gpu(engine, &mut tasks)?;
            }
            // The saver hangs up only when it has failed, and its error is the one reported.
            if sender.send(Batch { kept: instances.len() - tasks.len(), tasks }).is_err() {
                break;
            }
        }
        Ok(())
    }

    /// Tasks for those of `instances`, all of one code, that are not saved yet.
    fn missing(&self, instances: &[Instance]) -> Result<Vec<Task>> {
        stop_if_cancelled(self.monitor)?;
        let missing: Vec<Instance> =
            instances.iter().copied().filter(|&own| !self.store().holds(own)).collect();
        let Some(first) = missing.first() else {
            return Ok(Vec::new());
        };
        let motif = Arc::new(Motif::new(self.recipe.system(first.class, first.variation)?));
        let shot = |instance| Shot { motif: motif.clone(), seed: self.recipe.seed(instance) };
        Ok(missing
            .into_iter()
            .map(|instance| Task { instance, shot: shot(instance), pixels: None })
            .collect())
    }

    fn draw_on_gpu(&self, engine: &mut DatasetEngine, mut tasks: &mut [Task]) -> Result<()> {
        while !tasks.is_empty() {
            stop_if_cancelled(self.monitor)?;
            let (round, later) = tasks.split_at_mut(engine.round().min(tasks.len()));
            let pictures = engine.draw(&round.iter().map(|task| &task.shot).collect::<Vec<_>>())?;
            round.iter_mut().zip(pictures).for_each(|(task, pixels)| task.pixels = pixels);
            tasks = later;
        }
        Ok(())
    }

    fn save_batches(&self, batches: Receiver<Batch>, on_batch: &(dyn Fn(Tally) + Sync)) -> Result<Tally> {
        let store = self.store();
        let style = PngStyle::new(&self.look(), self.recipe.drawing.rgb);
        let images: u64 = self.parcels().map(|parcel| (parcel.end - parcel.start) * FLIPS as u64).sum();
        let mut tally = Tally::default();
        let mut open_tar = None;
        for Batch { tasks, kept } in batches {
            let finish = |keys: &mut Vec<u32>, task: Task| {
                stop_if_cancelled(self.monitor)?;
                let files =
                    style.flips(task.pixels.unwrap_or_else(|| self.draw_on_host(&task.shot, keys)))?;
                Ok((
                    task.instance,
                    files.iter().map(Vec::len).sum::<usize>(),
                    store.save(task.instance, &files)?,
                ))
            };
            let saved = self
                .pool
                .install(|| tasks.into_par_iter().map_init(Vec::new, finish).collect::<Result<Vec<_>>>())?;
            for (instance, bytes, tar_entries) in saved {
                if self.recipe.drawing.format == Format::Tar {
                    store.append_to_tar(&mut open_tar, instance, &tar_entries)?;
                }
                tally.written += FLIPS as u64;
                tally.bytes += bytes as u64;
            }
            tally.kept += (kept * FLIPS) as u64;
            self.monitor.progress((tally.written + tally.kept) as f64 / images as f64);
            on_batch(tally);
        }
        Ok(tally)
    }

    fn draw_on_host(&self, shot: &Shot, keys: &mut Vec<u32>) -> Pixels {
        let fast = (self.device != Device::Reference).then(|| cpu::dataset::draw(shot, &self.look(), keys));
        fast.flatten()
            .unwrap_or_else(|| reference::dataset::draw(&shot.motif.system, shot.seed, &self.look()))
    }
}
