//! Draws and saves a set, a batch at a time, so that memory does not grow with the set. One thread prepares
//! the next batch, and draws it if there is a GPU, while the thread pool finishes the previous one.

use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::Instant;

use rayon::prelude::*;

use super::draw::plan::{PreparedCode, Raster, SeededCode};
use super::encode::PngStyle;
use super::on_gpus::{DatasetGpus, Picture};
use super::recipe::{FLIPS, Instance, Packaging, Recipe};
use super::store::ImageStore;
use super::{draw, manifest, record};
use crate::device::backend::Backend;
use crate::device::choice::DeviceChoice;
use crate::device::shader::NumberSource;
use crate::error::{Error, Result};
use crate::files::durable;
use crate::monitor::{Monitor, stop_if_cancelled};
use crate::sync::spawn;

/// Pixels in a batch, unless that would leave threads idle.
const BATCH_PIXELS: usize = 24 << 20;
const MAX_BATCH: usize = 1024;

pub struct DatasetRun<'a> {
    pub recipe: &'a Recipe,
    pub folder: &'a Path,
    pub devices: DeviceChoice,
    /// This shard's number from 0, and the number of shards.
    pub shard: (usize, usize),
    pub monitor: &'a dyn Monitor,
}

/// What [`Renderer::save_dataset`](crate::Renderer::save_dataset) did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ImageCounts {
    /// Images that this run wrote.
    pub written: u64,
    /// Images that an earlier run had already written.
    pub kept: u64,
    /// The total size of the images that this run wrote.
    pub bytes: u64,
}

struct Task {
    instance: Instance,
    picture: Picture,
}

struct SavedTask {
    instance: Instance,
    /// In all its files.
    bytes: usize,
    tar_entries: Vec<u8>,
}

struct TaskBatch {
    tasks: Vec<Task>,
    /// The number of instances that were saved already, and so need no task.
    kept: usize,
}

impl DatasetRun<'_> {
    /// Draws and saves this shard's images.
    pub fn run(&self) -> Result<ImageCounts> {
        let style = PngStyle::new(&self.raster(), self.recipe.drawing.rgb);
        let devices = if self.recipe.total() > 0 {
            self.devices.open(NumberSource::FromBuffer, self.monitor)?
        } else {
            Backend::cpu().into()
        };
        let gpus = DatasetGpus::new(devices, self.raster(), &style);
        record::claim(self.folder, self.recipe, self.shard.0, self.monitor)?;
        if self.shard.0 == 0 {
            manifest::ensure(self.folder, self.recipe, self.monitor)?;
        }
        let store = ImageStore::new(self.folder, self.recipe);
        let (sender, receiver) = sync_channel(0);
        let counts = std::thread::scope(|scope| {
            let saver = spawn(scope, 1, || self.save_batches(&store, &style, receiver));
            let prepared = self.prepare_batches(&store, gpus, sender);
            let counts = saver.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
            prepared.map(|()| counts)
        })?;
        if counts.written > 0 {
            durable::sync_all_below(self.folder).map_err(|cause| Error::file("write", self.folder, cause))?;
        }
        Ok(counts)
    }

    fn raster(&self) -> Raster {
        self.recipe.drawing.raster()
    }

    /// The numbers of this shard's instances, a parcel at a time.
    fn parcels(&self) -> impl Iterator<Item = std::ops::Range<u64>> {
        let size = self.recipe.parcel();
        let total = self.recipe.total();
        let parcels = (self.shard.0 as u64..total.div_ceil(size)).step_by(self.shard.1);
        parcels.map(move |parcel| parcel * size..total.min((parcel + 1) * size))
    }

    fn prepare_batches(
        &self,
        store: &ImageStore,
        mut gpus: DatasetGpus,
        sender: SyncSender<TaskBatch>,
    ) -> Result<()> {
        let size = (BATCH_PIXELS / self.raster().area()).min(MAX_BATCH).max(4 * rayon::current_num_threads());
        let mut instances = self.parcels().flatten().map(|number| self.recipe.instance(number)).peekable();
        while instances.peek().is_some() {
            let instances: Vec<Instance> = instances.by_ref().take(size).collect();
            let groups = instances
                .par_chunk_by(|a, b| (a.class, a.variation) == (b.class, b.variation))
                .map(|group| self.missing(store, group))
                .collect::<Result<Vec<_>>>()?;
            let mut tasks: Vec<Task> = groups.into_iter().flatten().collect();
            let mut pictures: Vec<&mut Picture> = tasks.iter_mut().map(|task| &mut task.picture).collect();
            gpus.draw(&mut pictures, self.monitor)?;
            // The saver hangs up only when it has failed, and its error is the one reported.
            if sender.send(TaskBatch { kept: instances.len() - tasks.len(), tasks }).is_err() {
                break;
            }
        }
        Ok(())
    }

    /// Tasks for those of `instances`, all of one code, that are not saved yet.
    fn missing(&self, store: &ImageStore, instances: &[Instance]) -> Result<Vec<Task>> {
        stop_if_cancelled(self.monitor)?;
        let mut missing =
            instances.iter().filter(|&&instance| !store.holds(instance, self.monitor)).peekable();
        let Some(first) = missing.peek() else {
            return Ok(Vec::new());
        };
        let code = Arc::new(PreparedCode::new(self.recipe.system(first.class, first.variation)?));
        let mut tasks = Vec::new();
        for &instance in missing {
            let seeded = SeededCode { code: code.clone(), seed: self.recipe.seed(instance) };
            tasks.push(Task { instance, picture: Picture { seeded, rows: None } });
        }
        Ok(tasks)
    }

    /// Draws the picture on the host unless a GPU has, and saves its flips. `keys` is memory to work in.
    fn save(
        &self,
        task: Task,
        store: &ImageStore,
        style: &PngStyle,
        keys: &mut Vec<u32>,
    ) -> Result<SavedTask> {
        stop_if_cancelled(self.monitor)?;
        let Task { instance, picture: Picture { seeded, rows } } = task;
        let rows = match rows {
            Some(rows) => rows,
            None => style.packed_rows(draw::on_host(&seeded, &self.raster(), self.devices.device, keys)),
        };
        let files = style.flips(rows)?;
        let bytes = files.iter().map(Vec::len).sum();
        Ok(SavedTask { instance, bytes, tar_entries: store.save(instance, &files)? })
    }

    fn save_batches(
        &self,
        store: &ImageStore,
        style: &PngStyle,
        batches: Receiver<TaskBatch>,
    ) -> Result<ImageCounts> {
        let images: u64 = self.parcels().map(|parcel| (parcel.end - parcel.start) * FLIPS as u64).sum();
        let mut counts = ImageCounts::default();
        let began = Instant::now();
        let mut open_tar = None;
        for TaskBatch { tasks, kept } in batches {
            let saved =
                tasks.into_par_iter().map_init(Vec::new, |keys, task| self.save(task, store, style, keys));
            for SavedTask { instance, bytes, tar_entries } in saved.collect::<Result<Vec<_>>>()? {
                if self.recipe.drawing.format == Packaging::Tar {
                    store.append_to_tar(&mut open_tar, instance, &tar_entries)?;
                }
                counts.written += FLIPS as u64;
                counts.bytes += bytes as u64;
            }
            counts.kept += (kept * FLIPS) as u64;
            self.monitor.progress((counts.written + counts.kept) as f64 / images as f64);
            let rate = counts.written as f64 / began.elapsed().as_secs_f64();
            self.monitor.status(&format!("{rate:.0} images a second"));
        }
        Ok(counts)
    }
}
