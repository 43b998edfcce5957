//! Shares a batch of pictures among the GPUs, keeps each of them busy, and replaces one that fails.

use std::sync::Mutex;

use super::draw::gpu::{GpuDataset, PendingPictures};
use super::draw::plan::SeededCode;
use super::encode::PackedRows;
use crate::device::backend::{RETRIES, warn_of_retry};
use crate::error::{ErrorKind, Result};
use crate::monitor::{Monitor, stop_if_cancelled};
use crate::sync::{each_on_its_own_thread, lock};

pub struct Picture {
    pub seeded: SeededCode,
    /// Its rows, once a GPU has drawn it. Otherwise the host draws it when it is saved.
    pub rows: Option<PackedRows>,
}

/// Draws those of `pictures` that a GPU can.
pub fn draw(gpus: &mut [GpuDataset], pictures: &mut [&mut Picture], monitor: &dyn Monitor) -> Result<()> {
    let mut retries = 0..RETRIES;
    loop {
        let left = Mutex::new(pictures.iter_mut().map(|own| &mut **own).filter(|own| own.rows.is_none()));
        let take = |count: usize| lock(&left).by_ref().take(count).collect();
        match each_on_its_own_thread(gpus.iter_mut(), |gpu| draw_rounds(gpu, &take, monitor)) {
            Err(error) if error.kind() == ErrorKind::Device && retries.next().is_some() => {
                warn_of_retry(&error, monitor);
            }
            outcome => return outcome,
        }
        for failed in gpus.iter_mut().filter(|own| !own.gpu.is_sound()) {
            *failed = failed.reopened()?;
        }
    }
}

/// Begins each round before it waits for the one before.
fn draw_rounds<'a>(
    gpu: &mut GpuDataset,
    take: &impl Fn(usize) -> Vec<&'a mut Picture>,
    monitor: &dyn Monitor,
) -> Result<()> {
    let mut earlier: Option<(Vec<&mut Picture>, PendingPictures)> = None;
    loop {
        stop_if_cancelled(monitor)?;
        let round = take(gpu.round());
        let pending = gpu.begin(&round.iter().map(|picture| &picture.seeded).collect::<Vec<_>>())?;
        let is_last = round.is_empty();
        if let Some((round, pending)) = earlier.replace((round, pending)) {
            round.into_iter().zip(gpu.finish(pending)?).for_each(|(picture, rows)| picture.rows = rows);
        }
        if is_last {
            return Ok(());
        }
    }
}
