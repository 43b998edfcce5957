//! Divides a batch of pictures among the GPUs, and keeps each of them busy.

use std::sync::Mutex;

use super::draw::gpu::{GpuDataset, PendingPictures};
use super::draw::plan::{Raster, SeededCode};
use super::encode::{PackedRows, PngStyle};
use crate::device::backend::Backend;
use crate::device::failure::Devices;
use crate::error::Result;
use crate::monitor::{Monitor, stop_if_cancelled};
use crate::sync::{each_on_its_own_thread, lock};

pub struct Picture {
    pub seeded: SeededCode,
    /// Its rows, once a GPU has drawn it. Otherwise the host draws it when it is saved.
    pub rows: Option<PackedRows>,
}

/// The GPUs among a run's devices, if there are any.
pub struct DatasetGpus<'a> {
    devices: Devices,
    raster: Raster,
    style: &'a PngStyle,
    /// What each keeps between batches. It is made anew after a failure.
    ready: Vec<GpuDataset<'a>>,
}

impl<'a> DatasetGpus<'a> {
    pub fn new(devices: Devices, raster: Raster, style: &'a PngStyle) -> Self {
        Self { devices, raster, style, ready: Vec::new() }
    }

    /// Draws those of `pictures` that a GPU can.
    pub fn draw(&mut self, pictures: &mut [&mut Picture], monitor: &dyn Monitor) -> Result<()> {
        while let Err(error) = self.try_to_draw(pictures, monitor) {
            self.ready.clear();
            self.devices.recover(error, monitor)?;
        }
        self.devices.note_progress();
        Ok(())
    }

    fn try_to_draw(&mut self, pictures: &mut [&mut Picture], monitor: &dyn Monitor) -> Result<()> {
        for gpu in self.devices.backends().iter().filter_map(Backend::gpu).skip(self.ready.len()) {
            self.ready.push(GpuDataset::new(gpu, &self.raster, self.style)?);
        }
        let undrawn =
            pictures.iter_mut().map(|picture| &mut **picture).filter(|picture| picture.rows.is_none());
        let undrawn = Mutex::new(undrawn);
        each_on_its_own_thread(&mut self.ready, |gpu| draw_rounds(gpu, &undrawn, monitor))
    }
}

/// Begins each round before it waits for the one before.
fn draw_rounds<'a>(
    gpu: &mut GpuDataset,
    undrawn: &Mutex<impl Iterator<Item = &'a mut Picture>>,
    monitor: &dyn Monitor,
) -> Result<()> {
    let mut earlier: Option<(Vec<&mut Picture>, PendingPictures)> = None;
    loop {
        stop_if_cancelled(monitor)?;
        let round: Vec<&mut Picture> = lock(undrawn).by_ref().take(gpu.round()).collect();
        let pending = gpu.begin(&round.iter().map(|picture| &picture.seeded).collect::<Vec<_>>())?;
        let is_last = round.is_empty();
        if let Some((round, pending)) = earlier.replace((round, pending)) {
            for (picture, rows) in round.into_iter().zip(gpu.finish(pending)?) {
                picture.rows = rows;
            }
        }
        if is_last {
            return Ok(());
        }
    }
}
