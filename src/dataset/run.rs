//! Draws and saves a set, a batch at a time, so that memory does not grow with the set. One thread prepares
//! the next batch, and draws it if there is a GPU, while the thread pool finishes the previous one.

use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use rayon::prelude::*;

use super::draw::gpu::GpuDataset;
use super::draw::plan::{HueImage, PreparedCode, Raster, SeededCode};
use super::draw::{cpu, reference};
use super::encode::PngStyle;
use super::recipe::{FLIPS, Instance, Packaging, Recipe};
use super::store::ImageStore;
use super::{manifest, record};
use crate::device::backend::Backend;
use crate::error::Result;
use crate::model::Device;
use crate::monitor::{Monitor, stop_if_cancelled};

/// Pixels in a batch, unless that would leave threads idle.
const BATCH_PIXELS: usize = 24 << 20;
const MAX_BATCH: usize = 1024;

pub struct DatasetRun<'a> {
    pub recipe: &'a Recipe,
    pub folder: &'a Path,
    pub device: Device,
    /// This shard's number from 0, and the number of shards.
    pub shard: (usize, usize),

    pub monitor: &'a dyn Monitor,
}

/// Counts of images.
#[derive(Clone, Copy, Debug, Default)]
pub struct ImageCounts {
    pub written: u64,
    /// Images that an earlier run had already written.
    pub kept: u64,
    /// The total size of the images that this run wrote.
    pub bytes: u64,
}

struct Task {
    instance: Instance,
    seeded: SeededCode,
    /// The picture, if the GPU drew it. Otherwise the host draws it when it is saved.
    pixels: Option<HueImage>,
}

struct TaskBatch {
    tasks: Vec<Task>,
    /// The number of instances that were saved already, and so need no task.
    kept: usize,
}

impl DatasetRun<'_> {
    /// Draws and saves this shard's images. `on_batch` gets the counts so far after each batch.
    pub fn run(&self, on_batch: &(dyn Fn(ImageCounts) + Sync)) -> Result<ImageCounts> {
        self.recipe.check()?;
        let on_gpu = if self.recipe.total() > 0 { self.open_gpu()? } else { None };
        record::claim(self.folder, self.recipe, self.shard.0, self.monitor)?;
        if self.shard.0 == 0 {
            manifest::ensure(self.folder, self.recipe, self.monitor)?;
        }
        let (sender, receiver) = sync_channel(0);
        std::thread::scope(|scope| {
            let saver = scope.spawn(|| self.save_batches(receiver, on_batch));
            let prepared = self.prepare_batches(on_gpu, sender);
            let counts = saver.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
            prepared.map(|()| counts)
        })
    }

    fn open_gpu(&self) -> Result<Option<GpuDataset>> {
        let backend = Backend::open(self.device, self.monitor)?;
        match backend.gpu().map(|gpu| GpuDataset::new(gpu, &self.raster())).transpose() {
            Err(fault) if self.device == Device::Auto => {
                self.monitor.warn(&format!("{fault}; using the CPU"));
                Ok(None)
            }
            opened => opened,
        }
    }

    fn raster(&self) -> Raster {
        self.recipe.drawing.raster()
    }

    fn store(&self) -> ImageStore<'_> {
        ImageStore { folder: self.folder, recipe: self.recipe }
    }

    /// The numbers of this shard's instances, a parcel at a time.
    fn parcels(&self) -> impl Iterator<Item = std::ops::Range<u64>> {
        let size = self.recipe.parcel();
        let total = self.recipe.total();
        let parcels = (self.shard.0 as u64..total.div_ceil(size)).step_by(self.shard.1);
        parcels.map(move |parcel| parcel * size..total.min((parcel + 1) * size))
    }

    fn prepare_batches(&self, mut on_gpu: Option<GpuDataset>, sender: SyncSender<TaskBatch>) -> Result<()> {
        let size = (BATCH_PIXELS / self.raster().area()).min(MAX_BATCH).max(4 * rayon::current_num_threads());
        let mut instances = self.parcels().flatten().map(|number| self.recipe.instance(number)).peekable();
        while instances.peek().is_some() {
            let instances: Vec<Instance> = instances.by_ref().take(size).collect();
            let same_code = |a: &Instance, b: &Instance| (a.class, a.variation) == (b.class, b.variation);
            let groups = instances
                .par_chunk_by(same_code)
                .map(|group| self.missing(group))
                .collect::<Result<Vec<_>>>()?;
            let mut tasks: Vec<Task> = groups.into_iter().flatten().collect();
            if let Some(on_gpu) = &mut on_gpu {
                self.draw_on_gpu(on_gpu, &mut tasks)?;
            }
            // The saver hangs up only when it has failed, and its error is the one reported.
            if sender.send(TaskBatch { kept: instances.len() - tasks.len(), tasks }).is_err() {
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
        let code = Arc::new(PreparedCode::new(self.recipe.system(first.class, first.variation)?));
        let seeded = |instance| SeededCode { code: code.clone(), seed: self.recipe.seed(instance) };
        Ok(missing
            .into_iter()
            .map(|instance| Task { instance, seeded: seeded(instance), pixels: None })
            .collect())
    }

    fn draw_on_gpu(&self, on_gpu: &mut GpuDataset, mut tasks: &mut [Task]) -> Result<()> {
        while !tasks.is_empty() {
            stop_if_cancelled(self.monitor)?;
            let (round, later) = tasks.split_at_mut(on_gpu.round().min(tasks.len()));
            let pictures = on_gpu.draw(&round.iter().map(|task| &task.seeded).collect::<Vec<_>>())?;
            round.iter_mut().zip(pictures).for_each(|(task, pixels)| task.pixels = pixels);
            tasks = later;
        }
        Ok(())
    }

    fn save_batches(
        &self,
        batches: Receiver<TaskBatch>,
        on_batch: &(dyn Fn(ImageCounts) + Sync),
    ) -> Result<ImageCounts> {
        let store = self.store();
        let style = PngStyle::new(&self.raster(), self.recipe.drawing.rgb);
        let images: u64 = self.parcels().map(|parcel| (parcel.end - parcel.start) * FLIPS as u64).sum();
        let mut counts = ImageCounts::default();
        let mut open_tar = None;
        for TaskBatch { tasks, kept } in batches {
            let finish = |keys: &mut Vec<u32>, task: Task| {
                stop_if_cancelled(self.monitor)?;
                let files =
                    style.flips(task.pixels.unwrap_or_else(|| self.draw_on_host(&task.seeded, keys)))?;
                Ok((
                    task.instance,
                    files.iter().map(Vec::len).sum::<usize>(),
                    store.save(task.instance, &files)?,
                ))
            };
            let saved = tasks.into_par_iter().map_init(Vec::new, finish).collect::<Result<Vec<_>>>()?;
            for (instance, bytes, tar_entries) in saved {
                if self.recipe.drawing.format == Packaging::Tar {
                    store.append_to_tar(&mut open_tar, instance, &tar_entries)?;
                }
                counts.written += FLIPS as u64;
                counts.bytes += bytes as u64;
            }
            counts.kept += (kept * FLIPS) as u64;
            self.monitor.progress((counts.written + counts.kept) as f64 / images as f64);
            on_batch(counts);
        }
        Ok(counts)
    }

    fn draw_on_host(&self, seeded: &SeededCode, keys: &mut Vec<u32>) -> HueImage {
        let fast = (self.device != Device::Reference).then(|| cpu::draw(seeded, &self.raster(), keys));
        fast.flatten().unwrap_or_else(|| reference::draw(&seeded.code.system, seeded.seed, &self.raster()))
    }
}
