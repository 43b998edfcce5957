//! Measures every job on every device that was asked for.

use std::path::PathBuf;

use serde_json::Value;

use super::baseline::{Baseline, EarlierRate};
use super::ceiling::ceiling;
use super::jobs::BenchJob;
use super::measure::Meter;
use super::plot::plot;
use super::report::{BenchReport, Measurement};
use crate::check::compare::Comparison;
use crate::check::subject::Subject;
use crate::device::adapters;
use crate::device::backend::Backend;
use crate::error::{ErrorKind, Result, bail};
use crate::files::paths::extension_of;
use crate::files::pending::PendingFile;
use crate::formats::entry::Entry;
use crate::model::{Device, Settings};
use crate::monitor::{Monitor, Named, Subtask, stop_if_cancelled};
use crate::render::renderer::Renderer;
use crate::warning::warning;

/// For the check of each job. They are fewer than those of `check`, since only a plain fault is looked for.
const CHECK_SAMPLES: u64 = 2_000_000;
/// A job that seems slower than its baseline is timed up to this many times more, since another program may have
/// been in the way.
const RETIMINGS: usize = 2;
/// With a greater spread, a comparison with a baseline says little.
const LOUD_NOISE: f64 = 0.5;

/// What [`Renderer::bench`] may do besides.
#[derive(Clone, Debug)]
#[must_use]
pub struct BenchOptions {
    baseline: Option<PathBuf>,
    tolerance: f64,
    plot: Option<PathBuf>,
}

impl Default for BenchOptions {
    fn default() -> Self {
        Self { baseline: None, tolerance: 0.1, plot: None }
    }
}

impl BenchOptions {
    /// Compares each rate with that in a file of an earlier [`BenchReport::to_json`], and makes each job as large as
    /// it was then. A report of other jobs is refused before anything is measured.
    pub fn baseline(self, path: impl Into<PathBuf>) -> Self {
        Self { baseline: Some(path.into()), ..self }
    }

    /// A job fails if it is slower than its baseline by more than this `fraction`, and by more than the spread of
    /// either run. It is from 0 to 1, and 0.1 by default.
    pub fn tolerance(self, fraction: f64) -> Self {
        Self { tolerance: fraction, ..self }
    }

    /// Also measures each job with fewer samples and at other sizes, and plots the rates in an SVG file.
    pub fn plot(self, path: impl Into<PathBuf>) -> Self {
        Self { plot: Some(path.into()), ..self }
    }

    fn plot_file(&self) -> Result<Option<PendingFile>> {
        let Some(path) = &self.plot else { return Ok(None) };
        if extension_of(path) != "svg" {
            bail!(Usage => "{}: the plot is SVG; end its name in .svg", path.display());
        }
        PendingFile::create(path).map(Some)
    }
}

/// Measures each method on the CPU and on these adapters, or on all if none is named, and checks the results.
///
/// The report is the JSON of `fernery bench`. A result that is wrong has `"passed": false`.
/// [`Renderer::bench`] can do more.
pub fn benchmark(adapters: &[usize], monitor: &dyn Monitor) -> Result<Value> {
    let renderer = Renderer::new(Device::Auto).adapters(adapters)?.monitor(monitor);
    Ok(renderer.bench(&[], &Settings::default(), &BenchOptions::default())?.to_json())
}

impl Renderer<'_> {
    /// Measures how fast each of `sources` is drawn, or with none, a built-in job for each method. Each is also
    /// [checked](Self::check).
    ///
    /// A job grows until its rate is steady, unless `settings` give its samples, or for escape time and feedback its
    /// size. [`Device::Gpu`] measures each adapter alone, and [`Device::Auto`] the CPU too.
    ///
    /// ```
    /// use fernery::{BenchOptions, Device, Renderer, Scene, Settings};
    ///
    /// let settings = Settings::default().size(64, 64).samples(1_000_000);
    /// let sources = [Scene::load("fern")?.into()];
    /// let report = Renderer::new(Device::Cpu).bench(&sources, &settings, &BenchOptions::default())?;
    /// assert!(report.passed());
    /// println!("{} points a second", report.to_json()["devices"][0]["results"][0]["median"]);
    /// # Ok::<(), fernery::Error>(())
    /// ```
    pub fn bench(
        &self,
        sources: &[Entry],
        settings: &Settings,
        options: &BenchOptions,
    ) -> Result<BenchReport> {
        self.refuse(&["work", "shard", "frames", "film", "time"], "a benchmark")?;
        settings.check()?;
        if !(0.0..=1.0).contains(&options.tolerance) {
            bail!(Usage => "‹tolerance› is a fraction from 0 to 1, such as 0.1 for 10%; it is {}", options.tolerance);
        }
        let plot_file = options.plot_file()?;
        self.warn_of_sources(sources, settings);
        let jobs = BenchJob::all(sources, settings);
        let subjects = self.bench_subjects()?;
        let baselines = self.baselines(options, &subjects, &jobs)?;

        let mut devices = Vec::new();
        for (order, (subject, baselines)) in subjects.iter().zip(baselines).enumerate() {
            let monitor = Subtask::part(self.monitor, order, subjects.len());
            let mut backend = subject.open(true);
            let mut outcomes = Vec::new();
            for (index, (job, baseline)) in jobs.iter().zip(baselines).enumerate() {
                self.monitor.status(&format!("{} on {}", job.name, subject.info.device));
                let part = Named { whole: Subtask::part(&monitor, index, jobs.len()), name: &job.name };
                if backend.as_ref().is_ok_and(|backend| !backend.is_sound()) {
                    backend = backend.and_then(|backend| backend.reopened());
                }
                let outcome =
                    backend.clone().and_then(|backend| measure(job, &backend, baseline, options, &part));
                stop_if_cancelled(self.monitor)?;
                match outcome {
                    Err(error) if error.kind() == ErrorKind::Usage => return Err(error),
                    outcome => outcomes.push(outcome),
                }
            }
            devices.push((subject.info.clone(), outcomes));
        }
        if let Some(file) = plot_file {
            file.commit_bytes(plot(&jobs, &devices).as_bytes())?;
        }
        Ok(BenchReport::new(&jobs, &devices, options.tolerance))
    }

    fn bench_subjects(&self) -> Result<Vec<Subject>> {
        let is_auto = self.choice.device == Device::Auto;
        let mut subjects = Subject::all_of(&self.choice, || {
            let all: Vec<_> = adapters::all().collect();
            // This says why there is none.
            if all.is_empty() && !is_auto { adapters::any() } else { Ok(all) }
        })?;
        if is_auto && subjects[0].info.device == Device::Gpu {
            subjects.push(Subject::on_host(Device::Cpu));
        }
        Ok(subjects)
    }

    /// For each of `subjects` and each of `jobs`.
    fn baselines(
        &self,
        options: &BenchOptions,
        subjects: &[Subject],
        jobs: &[BenchJob],
    ) -> Result<Vec<Vec<Option<EarlierRate>>>> {
        let Some(path) = &options.baseline else { return Ok(vec![vec![None; jobs.len()]; subjects.len()]) };
        let devices: Vec<_> = subjects.iter().map(|subject| &subject.info).collect();
        let rates = Baseline::read(path)?.rates(&devices, jobs, self.monitor);
        let rates = rates.map_err(|error| error.within(format!("the baseline {}", path.display())))?;
        if rates.iter().flatten().all(Option::is_none) {
            warning!(self.monitor, Input => "no job of the baseline {} has a rate to compare with", path.display());
        }
        Ok(rates)
    }
}

fn measure(
    job: &BenchJob,
    backend: &Backend,
    baseline: Option<EarlierRate>,
    options: &BenchOptions,
    monitor: &dyn Monitor,
) -> Result<Measurement> {
    // How many runs a step takes is not known beforehand, so the bar moves only between the steps.
    let step = |start: f64| Subtask { whole: monitor, start, length: 0.0 };
    let grown = Meter { job, backend, monitor: &step(0.0) }.grow(baseline.map(|baseline| baseline.load))?;

    let meter = Meter { job, backend, monitor: &step(0.3) };
    let mut timing = meter.time(grown.load)?;
    for _ in 0..RETIMINGS {
        if baseline.is_some_and(|baseline| baseline.loss_in(&timing) > options.tolerance) {
            let again = meter.time(grown.load)?;
            if again.median() > timing.median() {
                timing = again;
            }
        }
    }
    if let Some(noise) =
        baseline.map(|baseline| baseline.noise_with(&timing)).filter(|&noise| noise > LOUD_NOISE)
    {
        warning!(monitor, Input =>
            "its rates have a spread of {:.0}%, which hides any smaller slowdown; give it more ‹samples›, on an idle machine",
            100.0 * noise
        );
    }
    let ceiling = match grown.load.samples {
        Some(samples) => ceiling(&job.at(grown.load, monitor)?, samples, backend, &step(0.6))?,
        None => None,
    };
    let meter = Meter { job, backend, monitor: &step(0.7) };
    let curves = options.plot.as_ref().map(|_| meter.curves(grown.load)).transpose()?;

    let checking = Subtask { whole: monitor, start: 0.8, length: 0.2 };
    let brief = Settings::default().samples(CHECK_SAMPLES);
    let check = Comparison {
        pictures: None,
        ..Comparison::of(&job.scene.clone()?, None, &brief, backend, &checking)?
    };
    if !check.is_telling() {
        warning!(monitor, Input => "it is not checked, since too few of the reference's points land in its view");
    }
    Ok(Measurement { grown, timing, ceiling, check, curves, baseline })
}
