//! The clocks around one run of a job.

use std::time::Instant;

use cpu_time::ThreadTime;

use crate::device::backend::Backend;
use crate::device::gpu::Gpu;
use crate::error::Result;
use crate::methods::job::Job;
use crate::monitor::Monitor;
use crate::output::spec::FileKind;
use crate::render::image_spec::image_spec;
use crate::render::painters::{PaintOrder, Painters};
use crate::render::tiling::Tiling;

/// In pixels.
pub const TILE: u32 = 1024;

/// Where the seconds of one run go, once its plan is made.
#[derive(Clone, Copy)]
pub struct Times {
    pub whole: f64,
    /// The processor time of the host's own threads, without those of a driver.
    pub host: f64,
    /// In dispatches, by the device's own clock, if it has one.
    pub device: Option<f64>,
}

impl Times {
    pub fn mean_of(runs: &[Self]) -> Self {
        let count = runs.len() as f64;
        Self {
            whole: runs.iter().map(|run| run.whole / count).sum(),
            host: runs.iter().map(|run| run.host / count).sum(),
            device: runs.iter().map(|run| Some(run.device? / count)).sum(),
        }
    }

    /// The time in which the device had no dispatch to run.
    pub fn idle(&self) -> Option<f64> {
        self.device.map(|device| (self.whole - device).max(0.0))
    }
}

/// The job's pixels, and the times that they took.
pub fn paint(job: &Job, backend: &Backend, monitor: &dyn Monitor) -> Result<(Vec<u8>, Times)> {
    let spec = image_spec(job, FileKind::Png)?;
    let tiling = Tiling { tile: Some(TILE), ..Tiling::default() };
    // The tiles are painted on this thread, where the host's clock counts them.
    let order = PaintOrder { is_serial: true, ..PaintOrder::new(job, &spec, &tiling) };
    let mut devices = backend.clone().into();
    let mut painters = Painters::open(order, &mut devices, monitor)?;
    let device_before = device_clock(backend)?;
    let host_before = host_clock();
    let began = Instant::now();
    let bytes = painters.collect(monitor)?;
    let whole = began.elapsed().as_secs_f64();
    let host = host_clock() - host_before;
    let device = device_clock(backend)?.zip(device_before).map(|(after, before)| after - before);
    Ok((bytes, Times { whole, host, device: device.filter(|&seconds| seconds > 0.0) }))
}

/// The processor seconds that this thread and the thread pool have used.
fn host_clock() -> f64 {
    let of_pool: f64 = rayon::broadcast(|_| thread_clock()).into_iter().sum();
    if rayon::current_thread_index().is_some() { of_pool } else { of_pool + thread_clock() }
}

fn thread_clock() -> f64 {
    ThreadTime::try_now().map_or(0.0, |now| now.as_duration().as_secs_f64())
}

pub fn device_clock(backend: &Backend) -> Result<Option<f64>> {
    backend.gpu().map_or(Ok(None), Gpu::device_seconds)
}
