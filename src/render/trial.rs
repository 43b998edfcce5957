//! Timed runs of each method on a device, checked against the reference.

use std::time::Instant;

use super::backend::Backend;
use super::job::Job;
use super::run::collect;
use super::stream::Tiling;
use crate::error::{Result, bail};
use crate::model::{Method, Scene, Search, Settings, Style};
use crate::monitor::Monitor;
use crate::picture::writers::FileKind;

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

pub struct Trial {
    pub method: Method,
    pub name: &'static str,
    pub code: &'static str,
    /// What the rate counts.
    pub unit: &'static str,
    /// The most that a result may differ from the reference's; see [`Trial::difference`].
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

impl Trial {
    /// One for each method and search, with its reference result.
    pub fn all(monitor: &dyn Monitor) -> Result<Vec<Self>> {
        let pixels = f64::from(SIDE * SIDE);
        let base = Settings::default().size(SIDE, SIDE);
        let search = |search: Search| Settings { search: Some(search), ..base.clone() };
        let complete = search(Search::Complete).style(Style::Mask);
        let passes = Settings { passes: Some(FEEDBACK_PASSES), ..base.clone() };
        let cases = [
            (
                Method::Chaos,
                "chaos",
                "fern",
                "points",
                0.01,
                CHAOS_SAMPLES as f64,
                base.clone().samples(CHAOS_SAMPLES),
            ),
            (Method::Escape, "escape, complete", "dragon", "pixels", 0.005, pixels, complete),
            (
                Method::Escape,
                "escape, greedy",
                "dragon",
                "pixels",
                0.005,
                pixels,
                search(Search::Greedy).style(Style::Mask),
            ),
            (
                Method::Feedback,
                "feedback",
                "fern",
                "pixel-passes",
                0.001,
                pixels * f64::from(FEEDBACK_PASSES),
                passes,
            ),
        ];
        let trial = |(method, name, code, unit, tolerance, work, settings): (_, _, _, _, _, _, Settings)| {
            let mut trial = Self {
                method,
                name,
                code,
                unit,
                tolerance,
                work,
                settings: settings.method(method),
                expected: Vec::new(),
            };
            let job = trial.job(&trial.settings.clone().samples(REFERENCE_SAMPLES))?;
            let mut painter = job.painter(Backend::Reference, None, false, monitor)?;
            trial.expected = job.values(&collect(&mut *painter, &job.spec(), &Tiling::default(), monitor)?);
            Ok(trial)
        };
        cases.into_iter().map(trial).collect()
    }

    fn job(&self, settings: &Settings) -> Result<Job> {
        let kind = if self.method == Method::Escape { FileKind::Png } else { FileKind::Npy };
        Job::new(&Scene::load(self.code)?, settings, kind, &())
    }

    pub fn run(&self, backend: &Backend, monitor: &dyn Monitor) -> Result<Timing> {
        let device_clock = || if let Backend::Gpu(gpu) = backend { gpu.device_seconds() } else { None };
        let mut began = Instant::now();
        let job = self.job(&self.settings)?;
        let mut painter = job.painter(backend.clone(), None, false, monitor)?;
        let spec = job.spec();
        let first = collect(&mut *painter, &spec, &Tiling::default(), monitor)?;
        let warm_up_seconds = began.elapsed().as_secs_f64();
        let clock_before = device_clock();
        let mut seconds = Vec::new();
        while seconds.len() < LEAST_RUNS
            || (seconds.len() < MOST_RUNS && seconds.iter().sum::<f64>() < STEADY_SECONDS)
        {
            painter.rewind();
            began = Instant::now();
            let again = collect(&mut *painter, &spec, &Tiling::default(), monitor)?;
            seconds.push(began.elapsed().as_secs_f64());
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
        Ok(Timing { warm_up_seconds, rates, device_rate, difference: self.difference(&job.values(&first)) })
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_check_rejects_a_shifted_or_thinned_result() {
        for trial in Trial::all(&()).unwrap() {
            let scale =
                if trial.method == Method::Chaos { (CHAOS_SAMPLES / REFERENCE_SAMPLES) as f64 } else { 1.0 };
            let mut values: Vec<f64> = trial.expected.iter().map(|value| value * scale).collect();
            assert!(trial.difference(&values) < 1e-9);
            let thinned: Vec<f64> =
                values.iter().enumerate().map(|(index, value)| value * f64::from(index % 10 > 0)).collect();
            values.rotate_right(8);
            assert!(
                trial.difference(&values).min(trial.difference(&thinned)) > trial.tolerance,
                "{}",
                trial.name
            );
        }
    }
}
