//! The loop over ranges of samples. It adds them to a kept film until there are enough, the time is up, or the user
//! stops it. The ranges follow the clock, and change no sum.

use std::path::Path;
use std::time::{Duration, Instant};

use super::film_file;
use crate::device::backend::Backend;
use crate::error::{Result, bail};
use crate::film::accumulator::Accumulator;
use crate::film::kept::{FilmRound, KeptFilm};
use crate::methods::chaos::budget::total_samples;
use crate::methods::chaos::walk::{LayerWalk, plan_layers};
use crate::methods::job::{Job, warn_of_empty_view};
use crate::monitor::{Monitor, Subtask};
use crate::random::derive_seed;
use crate::warning::Warning;

/// The most samples that a round is planned for, unless the image is so large that it gets `PLANNED_A_BIN`. Each
/// range visits all the pieces of the plan, so those must not be too many.
const MOST_PLANNED: u64 = 1 << 29;
const PLANNED_A_BIN: u64 = 32;
/// A later round is planned for this many times the samples that the film has.
const PLANNED_AHEAD: u64 = 8;
/// The reference walks a round from its start for each range, so its rounds are short.
const MOST_PLANNED_FOR_REFERENCE: u64 = 1 << 22;
/// Against a deadline, the first round and the first range, which show how fast the device is.
const FIRST_PLANNED: f64 = 4e6;
const FIRST_RANGE: f64 = 1e6;
const RANGE_GROWTH: f64 = 16.0;
/// A range that cannot be stopped lasts this long, or `OVER_QUICKEST` times the quickest, which is mostly overhead.
const RANGE_SECONDS: f64 = 0.5;
const OVER_QUICKEST: f64 = 4.0;
/// A long walk is saved this often, so that a crash loses little.
const SAVING_INTERVAL: Duration = Duration::from_secs(300);

pub struct Growth<'a> {
    pub job: &'a Job,
    pub backends: &'a [Backend],
    /// The samples that the film should have.
    pub wanted: u64,
    pub deadline: Option<Instant>,
    /// Where it is saved. With one, a stop leaves the film whole, and is no error.
    pub file: Option<&'a Path>,
    pub monitor: &'a dyn Monitor,
}

/// The samples of `job`, counted as the setting `samples` counts them.
pub fn samples_of(job: &Job, backends: &[Backend], monitor: &dyn Monitor) -> Result<u64> {
    let job = job.for_adding();
    let counted: f64 = plan_layers(&job, backends, monitor)?.iter().map(|layer| layer.counted).sum();
    let count = if backends[0].is_reference() { total_samples(&job, true).number() } else { counted };
    Ok(count.round() as u64)
}

impl Growth<'_> {
    /// After an error the film is spoilt.
    pub fn run(&self, film: &mut KeptFilm) -> Result<()> {
        let held = film.samples;
        let mut pace = Pace::new(self.deadline, self.file.is_some());
        let mut saved = Instant::now();
        'rounds: while film.samples < self.wanted {
            let round = self.round_of(film, &pace);
            let job = self.job_of(film, round);
            let mut layers = plan_layers(&job, self.backends, self.monitor)?;
            if layers.iter().all(|layer| layer.counted == 0.0) {
                return Ok(());
            }
            prepare(film, &layers)?;
            let last = self.wanted.min(round.end());
            while film.samples < last {
                let count = (pace.samples as u64).clamp(1, last - film.samples);
                let part = pace.progress_of(film.samples - held, count, self.wanted - held, self.monitor);
                let monitor: &dyn Monitor = if self.file.is_some() { &Unstoppable(part) } else { &part };
                let began = Instant::now();
                add(film, &mut layers, round, count, monitor)?;
                pace.follow(count, began.elapsed());
                if pace.is_over() || (self.file.is_some() && self.monitor.is_cancelled()) {
                    break 'rounds;
                }
                if saved.elapsed() > SAVING_INTERVAL {
                    self.save(film)?;
                    saved = Instant::now();
                }
            }
        }
        if film.layers.iter().all(Accumulator::is_dark) {
            warn_of_empty_view(self.monitor);
        }
        self.save(film)
    }

    fn save(&self, film: &KeptFilm) -> Result<()> {
        self.file.map_or(Ok(()), |path| film_file::write(path, film))
    }

    /// The film's last round, if that has room for the samples to come. A new one is planned far ahead, so that a film
    /// which grows in small steps has few. To draw only part of a plan costs some time, and adds no noise.
    fn round_of(&self, film: &mut KeptFilm, pace: &Pace) -> FilmRound {
        let most = if self.backends[0].is_reference() {
            MOST_PLANNED_FOR_REFERENCE
        } else {
            MOST_PLANNED.max(PLANNED_A_BIN * film.area().area() as u64)
        };
        let expected = (self.wanted - film.samples).min(pace.samples_in_time() as u64).min(most);
        if let Some(round) = film.round.filter(|round| film.samples + expected <= round.end()) {
            return round;
        }
        let planned = expected.max(PLANNED_AHEAD.saturating_mul(film.samples)).min(most);
        film.rounds += 1;
        *film.round.insert(FilmRound { start: film.samples, planned })
    }

    /// The job of `round`, which is the film's last. The first has the job's seed, and measures the exposure.
    fn job_of(&self, film: &KeptFilm, round: FilmRound) -> Job {
        let mut job = if film.layers.is_empty() { self.job.clone() } else { self.job.for_adding() };
        job.is_overdrawn = self.wanted - round.start > 2 * round.planned;
        let settings = &mut job.scene.settings;
        settings.samples = Some(round.planned);
        if film.rounds > 1 {
            settings.seed = Some(derive_seed(!settings.seed.unwrap_or(0), film.rounds - 1));
        }
        job
    }
}

/// Gives a new film its accumulators, and checks those of any other.
fn prepare(film: &mut KeptFilm, layers: &[LayerWalk]) -> Result<()> {
    if film.layers.is_empty() {
        film.layers = layers.iter().map(|layer| Accumulator::new(film.area(), layer.meaning)).collect();
    }
    if film.layers.iter().zip(layers).any(|(sums, layer)| sums.meaning.layout != layer.meaning.layout) {
        bail!(
            "the film was begun on a device that sums this code in other units; \
             use ‹device = reference› for all of its samples or for none"
        );
    }
    Ok(())
}

/// Adds the next `count` samples of `round` to `film`, and waits for them.
fn add(
    film: &mut KeptFilm,
    layers: &mut [LayerWalk],
    round: FilmRound,
    count: u64,
    monitor: &dyn Monitor,
) -> Result<()> {
    let drawn = film.samples - round.start;
    let fractions = [drawn, drawn + count].map(|samples| samples as f64 / round.planned as f64);
    let parts = layers.len();
    for (index, (layer, sums)) in layers.iter_mut().zip(&mut film.layers).enumerate() {
        let [first, end] = fractions.map(|fraction| layer.sample_at(fraction));
        layer.add(first..end, sums, &Subtask::part(monitor, index, parts))?;
        sums.settle()?;
    }
    film.samples += count;
    Ok(())
}

/// Sizes ranges so that the walk can stop in time, and yet spends little on starting them.
struct Pace {
    began: Instant,
    deadline: Option<Instant>,
    /// Whether a range must be finished when the user stops the walk.
    must_finish: bool,
    /// In the next range.
    samples: f64,
    /// The latest rate, in samples a second, and the seconds that the quickest range took.
    rate: f64,
    quickest: f64,
}

impl Pace {
    fn new(deadline: Option<Instant>, must_finish: bool) -> Self {
        let samples = if deadline.is_some() || must_finish { FIRST_RANGE } else { f64::INFINITY };
        Self { began: Instant::now(), deadline, must_finish, samples, rate: 0.0, quickest: f64::INFINITY }
    }

    fn seconds_left(&self) -> f64 {
        self.deadline.map_or(f64::INFINITY, |end| end.saturating_duration_since(Instant::now()).as_secs_f64())
    }

    /// How long the next range should take. The rate may fall, so far from the deadline it stops well short of that.
    fn aim(&self) -> f64 {
        let brief = RANGE_SECONDS.max(OVER_QUICKEST * self.quickest);
        let left = self.seconds_left();
        left.min(if self.must_finish { brief } else { brief.max(left / 2.0) })
    }

    /// The part of the progress that `count` samples stand for, after `done` of `all`. Time counts if it runs out sooner.
    fn progress_of<'m>(&self, done: u64, count: u64, all: u64, whole: &'m dyn Monitor) -> Subtask<'m> {
        let passed = self.began.elapsed().as_secs_f64();
        let seconds = passed + self.seconds_left();
        let expected = if self.rate > 0.0 { count as f64 / self.rate } else { 0.0 };
        let start = (done as f64 / all as f64).max(passed / seconds);
        let end = ((done + count) as f64 / all as f64).max((passed + expected) / seconds).min(1.0);
        Subtask { whole, start, length: end - start }
    }

    fn samples_in_time(&self) -> f64 {
        if self.deadline.is_none() {
            f64::INFINITY
        } else {
            (self.rate * self.seconds_left()).max(FIRST_PLANNED)
        }
    }

    fn is_over(&self) -> bool {
        self.seconds_left() < self.quickest / 2.0
    }

    /// Sizes the next range by the last, which had so many `samples`.
    fn follow(&mut self, samples: u64, taken: Duration) {
        let seconds = taken.as_secs_f64().max(1e-6);
        self.quickest = self.quickest.min(seconds);
        // The short range at the end of a round says little about the rate.
        let rate = samples as f64 / seconds;
        self.rate = if (samples as f64) < self.samples / 2.0 { rate.max(self.rate) } else { rate };
        self.samples = (self.rate * self.aim()).min(RANGE_GROWTH * self.samples);
    }
}

/// A range that is stopped spoils the film, since its parts then differ in their samples.
struct Unstoppable<'a>(Subtask<'a>);

impl Monitor for Unstoppable<'_> {
    fn progress(&self, fraction: f64) {
        self.0.progress(fraction);
    }

    fn warning(&self, warning: &Warning) {
        self.0.warning(warning);
    }
}
