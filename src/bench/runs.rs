//! Timed runs of each method on a device, checked against the reference.

use std::time::Instant;

use cpu_time::ThreadTime;

use crate::device::backend::Backend;
use crate::device::gpu::Gpu;
use crate::error::{Result, bail};
use crate::methods::job::Job;
use crate::model::{Method, Scene, Search, Settings, Style};
use crate::monitor::Monitor;
use crate::output::spec::{FileKind, ImageSpec};
use crate::render::image_spec::{image_spec, product_for};
use crate::render::painters::{PaintOrder, Painters};
use crate::render::tiling::Tiling;

/// Steady runs go on until there are `MOST_RUNS`, or `LEAST_RUNS` and this long has passed.
const STEADY_SECONDS: f64 = 1.0;
const LEAST_RUNS: usize = 3;
const MOST_RUNS: usize = 15;
const CHAOS_SAMPLES: u64 = 1 << 27;
const FLAME_SAMPLES: u64 = 1 << 25;
const REFERENCE_SAMPLES: u64 = 1 << 23;
const FEEDBACK_PASSES: u32 = 8;
const SIDE: u32 = 1024;
/// Histograms are compared in blocks of this side, where the reference's noise is small.
const BLOCK: usize = 32;
/// The most that the mean of a block of a picture may differ from the CPU's, in levels of 255.
const PICTURE_TOLERANCE: f64 = 4.0;

pub struct Benchmark {
    pub method: Method,
    pub name: &'static str,
    pub code: &'static str,
    /// What the rate counts.
    pub unit: &'static str,
    /// The most that a result may differ from the reference's; see [`Benchmark::difference`].
    pub tolerance: f64,
    work: f64,
    settings: Settings,
    /// The reference's values, and the CPU's picture.
    expected: Vec<f64>,
    picture: Vec<u8>,
}

pub struct Timing {
    /// The first run, which also plans, compiles and allocates.
    pub warm_up_seconds: f64,
    /// Of the later runs, slowest first.
    pub rates: Vec<f64>,
    /// The mean of those runs.
    pub times: Times,
    /// What the host alone could keep up on one core, and the device alone.
    pub host_rate: f64,
    pub device_rate: Option<f64>,
    pub difference: f64,
}

/// Where the seconds of one run go.
#[derive(Clone, Copy)]
pub struct Times {
    pub whole: f64,
    /// The processor time of the host's own threads, without those of a driver.
    pub host: f64,
    /// In dispatches, by the device's own clock, if it has one.
    pub device: Option<f64>,
}

impl Times {
    /// The time in which the device had no dispatch to run.
    pub fn idle(&self) -> Option<f64> {
        self.device.map(|device| (self.whole - device).max(0.0))
    }
}

impl Benchmark {
    /// One for each method and search, and a flame, each with its reference result.
    pub fn all(monitor: &dyn Monitor) -> Result<Vec<Self>> {
        let pixels = f64::from(SIDE * SIDE);
        let square = Settings::default().size(SIDE, SIDE);
        let escape = square.clone().method(Method::Escape).style(Style::Mask);
        let chaos = square.clone().method(Method::Chaos);
        let feedback = square.method(Method::Feedback).passes(FEEDBACK_PASSES);
        let cases = [
            ("chaos", "fern", "points", 0.01, CHAOS_SAMPLES as f64, chaos.clone().samples(CHAOS_SAMPLES)),
            ("escape, complete", "dragon", "pixels", 0.005, pixels, escape.clone().search(Search::Complete)),
            ("escape, greedy", "dragon", "pixels", 0.005, pixels, escape.search(Search::Greedy)),
            ("feedback", "fern", "pixel-passes", 0.001, pixels * f64::from(FEEDBACK_PASSES), feedback),
            (
                "flame",
                "rosette",
                "points",
                0.02,
                FLAME_SAMPLES as f64,
                chaos.samples(FLAME_SAMPLES).supersample(1),
            ),
        ];
        let mut all = Vec::new();
        for (name, code, unit, tolerance, work, settings) in cases {
            let method = settings.method.unwrap_or_default();
            let mut benchmark = Self {
                method,
                name,
                code,
                unit,
                tolerance,
                work,
                settings,
                expected: Vec::new(),
                picture: Vec::new(),
            };
            let brief = benchmark.settings.clone().samples(REFERENCE_SAMPLES);
            benchmark.expected = benchmark.values(&brief, &Backend::Reference, monitor)?;
            let (job, spec) = benchmark.job(&benchmark.settings, FileKind::Png)?;
            (benchmark.picture, _) = paint(&job, &spec, &Backend::cpu(), monitor)?;
            all.push(benchmark);
        }
        Ok(all)
    }

    fn job(&self, settings: &Settings, kind: FileKind) -> Result<(Job, ImageSpec)> {
        let job = Job::new(&Scene::load(self.code)?, settings, product_for(kind), &())?;
        let spec = image_spec(&job, kind)?;
        Ok((job, spec))
    }

    /// The numbers that are held to the reference's.
    fn values(&self, settings: &Settings, backend: &Backend, monitor: &dyn Monitor) -> Result<Vec<f64>> {
        let kind = if self.method == Method::Escape { FileKind::Png } else { FileKind::Npy };
        let (job, spec) = self.job(settings, kind)?;
        Ok(spec.format.numbers(&paint(&job, &spec, backend, monitor)?.0))
    }

    pub fn run(&self, backend: &Backend, monitor: &dyn Monitor) -> Result<Timing> {
        let began = Instant::now();
        let (job, spec) = self.job(&self.settings, FileKind::Png)?;
        let (first, _) = paint(&job, &spec, backend, monitor)?;
        let warm_up_seconds = began.elapsed().as_secs_f64();
        if self.method != Method::Escape && self.picture_difference(&first) > PICTURE_TOLERANCE {
            bail!("the picture differs from the CPU's");
        }
        let mut runs: Vec<Times> = Vec::new();
        let mut spent = 0.0;
        while runs.len() < LEAST_RUNS || (runs.len() < MOST_RUNS && spent < STEADY_SECONDS) {
            let (again, times) = paint(&job, &spec, backend, monitor)?;
            runs.push(times);
            spent += times.whole;
            if again != first {
                bail!("two runs of the same job gave different results");
            }
        }
        let count = runs.len() as f64;
        let times = Times {
            whole: spent / count,
            host: runs.iter().map(|run| run.host / count).sum(),
            device: runs.iter().map(|run| Some(run.device? / count)).sum(),
        };
        let mut rates: Vec<f64> = runs.iter().map(|run| self.work / run.whole).collect();
        rates.sort_by(f64::total_cmp);
        Ok(Timing {
            warm_up_seconds,
            rates,
            times,
            host_rate: self.work / times.host,
            device_rate: times.device.map(|seconds| self.work / seconds),
            difference: self.difference(&self.values(&self.settings, backend, monitor)?),
        })
    }

    /// The most that the mean of any block differs from the CPU's.
    fn picture_difference(&self, picture: &[u8]) -> f64 {
        let channels = picture.len() / (SIDE * SIDE) as usize;
        let excess = picture
            .iter()
            .zip(&self.picture)
            .map(|(&level, &expected)| f64::from(level) - f64::from(expected));
        let worst = block_sums(excess, channels, BLOCK).into_iter().map(f64::abs).fold(0.0, f64::max);
        worst / (BLOCK * BLOCK) as f64
    }

    /// For escape time, the fraction of the pixels that differ; otherwise that of the mass that is misplaced.
    fn difference(&self, values: &[f64]) -> f64 {
        if self.method == Method::Escape {
            return values.iter().zip(&self.expected).filter(|(value, expected)| value != expected).count()
                as f64
                / values.len() as f64;
        }
        let (block, totals) = match self.method {
            Method::Chaos => (BLOCK, [self.work, REFERENCE_SAMPLES as f64]),
            _ => (1, [1.0; 2]),
        };
        let excess = values
            .iter()
            .zip(&self.expected)
            .map(|(value, expected)| value / totals[0] - expected / totals[1]);
        block_sums(excess, 1, block).into_iter().map(f64::abs).sum::<f64>() / 2.0
    }
}

/// The sum of each channel of an image over each square of side `block`.
fn block_sums(values: impl Iterator<Item = f64>, channels: usize, block: usize) -> Vec<f64> {
    let side = SIDE as usize;
    let mut sums = vec![0.0; (side / block).pow(2) * channels];
    for (index, value) in values.enumerate() {
        let pixel = index / channels;
        sums[(pixel / side / block * (side / block) + pixel % side / block) * channels + index % channels] +=
            value;
    }
    sums
}

/// The job's pixels, and the times that they took once the plan was made.
fn paint(job: &Job, spec: &ImageSpec, backend: &Backend, monitor: &dyn Monitor) -> Result<(Vec<u8>, Times)> {
    // One tile is painted on this thread, where the host's clock counts it.
    let order = PaintOrder::new(job, spec, &Tiling { tile: Some(SIDE), ..Tiling::default() });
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
    thread_clock() + rayon::broadcast(|_| thread_clock()).into_iter().sum::<f64>()
}

fn thread_clock() -> f64 {
    ThreadTime::try_now().map_or(0.0, |now| now.as_duration().as_secs_f64())
}

fn device_clock(backend: &Backend) -> Result<Option<f64>> {
    backend.gpu().map_or(Ok(None), Gpu::device_seconds)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flame_on_a_gpu_passes_and_has_a_time_on_each_side() {
        let flame = Benchmark::all(&()).unwrap().pop().unwrap();
        let gpu = Gpu::open_timed(&crate::device::adapters::any().unwrap()[0]).unwrap();
        let timing = flame.run(&Backend::Gpu(gpu.into()), &()).unwrap();
        let Times { whole, host, device } = timing.times;
        assert!(timing.difference < flame.tolerance);
        assert!(host > 0.0 && device.unwrap() > 0.0 && device.unwrap() <= whole);
    }

    #[test]
    fn the_check_rejects_a_shifted_or_thinned_result() {
        for benchmark in Benchmark::all(&()).unwrap() {
            let scale = if benchmark.method == Method::Chaos {
                benchmark.work / REFERENCE_SAMPLES as f64
            } else {
                1.0
            };
            let mut values: Vec<f64> = benchmark.expected.iter().map(|value| value * scale).collect();
            assert!(benchmark.difference(&values) < 1e-9);
            let dimmed: Vec<u8> = benchmark.picture.iter().map(|level| level - level / 8).collect();
            assert!(benchmark.picture_difference(&dimmed) > PICTURE_TOLERANCE, "{}", benchmark.name);
            let thinned: Vec<f64> =
                values.iter().enumerate().map(|(index, value)| value * f64::from(index % 10 > 0)).collect();
            values.rotate_right(8);
            assert!(
                benchmark.difference(&values).min(benchmark.difference(&thinned)) > benchmark.tolerance,
                "{}",
                benchmark.name
            );
        }
    }
}
