//! Timed runs of each method on a device, checked against the reference.

use std::time::Instant;

use super::destinations::collect;
use super::image_spec::{image_spec, product_for};
use super::painter::{PaintOrder, Painter};
use super::tiling::Tiling;
use crate::device::backend::Backend;
use crate::device::gpu::Gpu;
use crate::error::{Result, bail};
use crate::methods::job::Job;
use crate::model::{Method, Scene, Search, Settings, Style};
use crate::monitor::Monitor;
use crate::output::spec::{FileKind, ImageSpec};

/// Steady runs go on until there are `MOST_RUNS`, or `LEAST_RUNS` and this long has passed.
const STEADY_SECONDS: f64 = 1.0;
const LEAST_RUNS: usize = 3;
const MOST_RUNS: usize = 15;
const CHAOS_SAMPLES: u64 = 1 << 27;
const REFERENCE_SAMPLES: u64 = 1 << 23;
const FEEDBACK_PASSES: u32 = 8;
const SIDE: u32 = 1024;
/// Histograms are compared in blocks of this side, where the reference's noise is small.
const BLOCK: usize = 32;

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
    expected: Vec<f64>,
}

pub struct Timing {
    /// The first run, which also plans, compiles and allocates.
    pub warm_up_seconds: f64,
    /// Of the later runs, slowest first.
    pub rates: Vec<f64>,
    /// Over the same runs, by the device's own clock and so without the host's share.
    pub device_rate: Option<f64>,
    pub difference: f64,
}

impl Benchmark {
    /// One for each method and search, with its reference result.
    pub fn all(monitor: &dyn Monitor) -> Result<Vec<Self>> {
        let pixels = f64::from(SIDE * SIDE);
        let base = |method: Method| Settings::default().size(SIDE, SIDE).method(method);
        let escape = |name: &'static str, search: Search| Self {
            method: Method::Escape,
            name,
            code: "dragon",
            unit: "pixels",
            tolerance: 0.005,
            work: pixels,
            settings: base(Method::Escape).search(search).style(Style::Mask),
            expected: Vec::new(),
        };
        let chaos = Self {
            method: Method::Chaos,
            name: "chaos",
            code: "fern",
            unit: "points",
            tolerance: 0.01,
            work: CHAOS_SAMPLES as f64,
            settings: base(Method::Chaos).samples(CHAOS_SAMPLES),
            expected: Vec::new(),
        };
        let feedback = Self {
            method: Method::Feedback,
            name: "feedback",
            code: "fern",
            unit: "pixel-passes",
            tolerance: 0.001,
            work: pixels * f64::from(FEEDBACK_PASSES),
            settings: base(Method::Feedback).passes(FEEDBACK_PASSES),
            expected: Vec::new(),
        };
        let with_reference = |benchmark: Self| {
            let (job, spec) = benchmark.job(&benchmark.settings.clone().samples(REFERENCE_SAMPLES))?;
            let (bytes, _) = paint(&job, &spec, Backend::Reference, monitor)?;
            Ok(Self { expected: spec.format.numbers(&bytes), ..benchmark })
        };
        [
            chaos,
            escape("escape, complete", Search::Complete),
            escape("escape, greedy", Search::Greedy),
            feedback,
        ]
        .into_iter()
        .map(with_reference)
        .collect()
    }

    fn job(&self, settings: &Settings) -> Result<(Job, ImageSpec)> {
        let kind = if self.method == Method::Escape { FileKind::Png } else { FileKind::Npy };
        let job = Job::new(&Scene::load(self.code)?, settings, product_for(kind), &())?;
        let spec = image_spec(&job, kind)?;
        Ok((job, spec))
    }

    pub fn run(&self, backend: &Backend, monitor: &dyn Monitor) -> Result<Timing> {
        let device_clock = || backend.gpu().and_then(Gpu::device_seconds);
        let began = Instant::now();
        let (job, spec) = self.job(&self.settings)?;
        let (first, _) = paint(&job, &spec, backend.clone(), monitor)?;
        let warm_up_seconds = began.elapsed().as_secs_f64();
        let clock_before = device_clock();
        let mut seconds = Vec::new();
        while seconds.len() < LEAST_RUNS
            || (seconds.len() < MOST_RUNS && seconds.iter().sum::<f64>() < STEADY_SECONDS)
        {
            let (again, spent) = paint(&job, &spec, backend.clone(), monitor)?;
            seconds.push(spent);
            if again != first {
                bail!("two runs of the same job gave different results");
            }
        }
        let device_seconds = device_clock()
            .zip(clock_before)
            .map(|(after, before)| after - before)
            .filter(|&spent| spent > 0.0);
        let mut rates: Vec<f64> = seconds.iter().map(|seconds| self.work / seconds).collect();
        rates.sort_by(f64::total_cmp);
        let device_rate = device_seconds.map(|spent| self.work * rates.len() as f64 / spent);
        Ok(Timing {
            warm_up_seconds,
            rates,
            device_rate,
            difference: self.difference(&spec.format.numbers(&first)),
        })
    }

    /// For escape time, the share of the pixels that differ; otherwise the share of the mass that is misplaced.
    fn difference(&self, values: &[f64]) -> f64 {
        if self.method == Method::Escape {
            return values.iter().zip(&self.expected).filter(|(own, expected)| own != expected).count()
                as f64
                / values.len() as f64;
        }
        let block = if self.method == Method::Chaos { BLOCK } else { 1 };
        let side = SIDE as usize;
        let totals = if self.method == Method::Chaos {
            [CHAOS_SAMPLES as f64, REFERENCE_SAMPLES as f64]
        } else {
            [1.0; 2]
        };
        let mut excess = vec![0.0; values.len()];
        for (index, (own, expected)) in values.iter().zip(&self.expected).enumerate() {
            excess[index / side / block * side + index % side / block] +=
                own / totals[0] - expected / totals[1];
        }
        excess.iter().map(|excess| excess.abs()).sum::<f64>() / 2.0
    }
}

/// The job's pixels, and the seconds that they took once the plan was made.
fn paint(job: &Job, spec: &ImageSpec, mut backend: Backend, monitor: &dyn Monitor) -> Result<(Vec<u8>, f64)> {
    let order = PaintOrder { job, format: spec.format, memory: None, is_staged: false };
    let mut painter = Painter::new(order, &mut backend, monitor)?;
    let began = Instant::now();
    let bytes = collect(&mut painter, spec, &Tiling::default(), monitor)?;
    Ok((bytes, began.elapsed().as_secs_f64()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_check_rejects_a_shifted_or_thinned_result() {
        for benchmark in Benchmark::all(&()).unwrap() {
            let scale = if benchmark.method == Method::Chaos {
                (CHAOS_SAMPLES / REFERENCE_SAMPLES) as f64
            } else {
                1.0
            };
            let mut values: Vec<f64> = benchmark.expected.iter().map(|value| value * scale).collect();
            assert!(benchmark.difference(&values) < 1e-9);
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
