//! The loop over ranges of samples. It adds them to a kept film until there are enough, the time is up, or the user
//! stops it. The ranges follow the clock, and change no sum.
//!
//! A kept film grows in *rounds*, each of which follows one plan. Unless a deadline or a vast count cuts it short, the
//! first is a plain render, with the same picture. A small plan can be *overdrawn* to many times its samples, later
//! ones are made far ahead, and any first part of a plan is evenly spread. A card gets at least 2²⁶ samples at a time,
//! wherever there is time for that.

use std::path::Path;
use std::time::{Duration, Instant};

use super::film_file;
use super::pace::Pace;
use crate::device::backend::Backend;
use crate::device::failure::Devices;
use crate::error::{Result, bail};
use crate::files::pending::PendingFile;
use crate::film::accumulator::Accumulator;
use crate::film::kept::{FilmRound, KeptFilm};
use crate::methods::chaos::budget::{guided_total, total_samples};
use crate::methods::chaos::walk::{LayerWalk, filling_samples, greatest_error, plan_layers};
use crate::methods::empty_view::warn_of_dark_film;
use crate::methods::job::Job;
use crate::monitor::{Monitor, Subtask, Unstoppable};
use crate::random::derive_seed;

/// The most samples that a round is planned for, unless the image is so large that it gets `PLANNED_A_BIN`. Each
/// range visits all the pieces of the plan, so those must not be too many.
const MOST_PLANNED: u64 = 1 << 30;
const PLANNED_A_BIN: u64 = 32;
/// The same for samples that a card is about to draw. It would take longer to plan the smaller round than to draw it.
const MOST_PLANNED_ON_A_CARD: u64 = 1 << 35;
/// The same for the reference, and the least against a deadline.
const SHORT_PLAN: u64 = 1 << 22;
/// A later round is planned for this many times the samples that the film has, so that a film which grows in small
/// steps has few rounds. To draw only part of a plan adds no noise, but slows a GPU, so there a timed run does not.
const PLANNED_AHEAD: u64 = 16;
/// Against a deadline, the rounds of a guided walk double from this many samples. Each is planned for only this part of
/// the time that is left, since its search comes first.
const LEAST_GUIDED_ROUND: u64 = 1 << 18;
const WALKING_PART: f64 = 0.3;
/// A long walk is saved this often, so that a crash loses little.
const SAVING_INTERVAL: Duration = Duration::from_secs(300);

pub struct Growth<'a> {
    /// The job whose sums serve the most pictures: in colour, wherever colours come with the hits.
    pub job: Job,
    /// The samples that the film should have, unless only a plan can tell.
    pub wanted: Option<u64>,
    /// When to stop short of those.
    pub deadline: Option<Instant>,
    /// Where the film is saved. With one, a stop leaves it whole.
    pub file: Option<&'a Path>,
}

impl Growth<'_> {
    /// Gives `film` the wanted samples, and at least the `least`. After an error the film is spoilt. After a success,
    /// just as many as it has are wanted.
    pub fn run(
        &mut self,
        film: &mut KeptFilm,
        least: u64,
        devices: &mut Devices,
        monitor: &dyn Monitor,
    ) -> Result<()> {
        let wanted = match self.wanted {
            Some(wanted) => wanted.max(least),
            None => self.samples_of_job(devices.backends(), monitor)?.max(least),
        };
        self.wanted = Some(wanted);
        if film.samples < wanted {
            // A path that cannot be written fails before the work.
            self.file.map(PendingFile::create).transpose()?;
            let mut saved = Instant::now();
            if let Err(error) = self.add_rounds(film, wanted, &mut saved, devices, monitor) {
                // All since the last save is lost, so another try gets that time back.
                self.deadline = self.deadline.and_then(|deadline| deadline.checked_add(saved.elapsed()));
                return Err(error);
            }
            if let Some(path) = self.file.filter(|_| monitor.is_cancelled()) {
                bail!(Cancelled =>
                    "interrupted; {} keeps {} samples. Run the command again with ‹samples› or ‹time› to add more, \
                     or with neither to draw them",
                    path.display(),
                    film.samples
                );
            }
        }
        self.wanted = Some(film.samples);
        self.deadline = None;
        Ok(())
    }

    /// Counted as the setting `samples` counts them.
    fn samples_of_job(&self, backends: &[Backend], monitor: &dyn Monitor) -> Result<u64> {
        let job = self.job.for_adding();
        if job.is_guided() {
            return Ok(guided_total(&job, backends[0].is_reference()).round() as u64);
        }
        let counted: f64 = plan_layers(&job, backends, monitor)?.iter().map(|layer| layer.counted).sum();
        let count = if backends[0].is_reference() { total_samples(&job, true).number() } else { counted };
        Ok(count.round() as u64)
    }

    /// `saved` is when the film was last safe.
    fn add_rounds(
        &self,
        film: &mut KeptFilm,
        wanted: u64,
        saved: &mut Instant,
        devices: &mut Devices,
        monitor: &dyn Monitor,
    ) -> Result<()> {
        let held = film.samples;
        let mut pace = Pace::new(self.deadline, self.file.is_some(), filling_samples(devices.backends()));
        'rounds: while film.samples < wanted {
            let (round, end) = self.next_round(film, wanted, &pace, &devices.backends()[0]);
            let job = self.job_of(film, round, end);
            let mut layers = plan_layers(&job, devices.backends(), monitor)?;
            if layers.iter().all(|layer| layer.counted == 0.0) {
                return Ok(());
            }
            prepare(film, &layers)?;
            let earlier_error = film.error;
            // A round that stands alone is sized by the pace, and has little overhead at any size.
            if film.round.is_some() {
                pace.begin_plan(round.planned);
            }
            while film.samples < end {
                let count = pace.next_of(end - film.samples);
                let part = pace.progress_of(film.samples - held, count, wanted - held, monitor);
                let began = Instant::now();
                // A range that is stopped spoils the film, since its parts then differ in their samples.
                let part: &dyn Monitor = if self.file.is_some() { &Unstoppable(part) } else { &part };
                add(film, &mut layers, round, count, part)?;
                pace.follow(count, began.elapsed());
                film.error = earlier_error;
                film.add_error(round.start, greatest_error(&layers));
                if pace.is_over() || (self.file.is_some() && monitor.is_cancelled()) {
                    break 'rounds;
                }
                if let Some(path) = self.file.filter(|_| saved.elapsed() > SAVING_INTERVAL) {
                    film_file::write(path, film)?;
                    *saved = Instant::now();
                    devices.note_progress();
                }
            }
        }
        // A guided walk knows beforehand.
        if !self.job.is_guided() && film.layers.iter().all(Accumulator::is_dark) {
            warn_of_dark_film(self.job.settings(), monitor);
        }
        self.file.map_or(Ok(()), |path| film_file::write(path, film))
    }

    /// The round to draw from, and the samples that the film will have after it. That is the film's last round if it
    /// has room for those to come.
    fn next_round(
        &self,
        film: &mut KeptFilm,
        wanted: u64,
        pace: &Pace,
        backend: &Backend,
    ) -> (FilmRound, u64) {
        let most = if backend.is_reference() {
            SHORT_PLAN
        } else {
            MOST_PLANNED.max(PLANNED_A_BIN * film.area().area() as u64)
        };
        let start = film.samples;
        let lacking =
            (wanted - start).min(if backend.is_card() { most.max(MOST_PLANNED_ON_A_CARD) } else { most });
        // A walker that begins within its run must first walk up to there. Where runs are long, each round stands alone.
        // So does each of a guided walk, whose routes then grow in number with its samples.
        if backend.is_reference() || self.job.settings().walkers.is_some() || self.job.is_guided() {
            let planned = match self.deadline {
                None => lacking,
                Some(_) if self.job.is_guided() => {
                    let affordable = (pace.samples_in_time() * WALKING_PART) as u64;
                    lacking.min(start.min(affordable).max(LEAST_GUIDED_ROUND))
                }
                Some(_) => pace.next_of(lacking),
            };
            let round = film.begin_round(planned);
            film.round = None;
            return (round, round.end());
        }
        let expected = lacking.min((pace.samples_in_time().max(pace.filling) as u64).max(SHORT_PLAN));
        let is_ahead = self.deadline.is_none() || backend.gpu().is_none();
        let ahead = if is_ahead { PLANNED_AHEAD.saturating_mul(start) } else { 0 };
        let round = match film.round {
            Some(round) if start + expected <= round.limit() => round,
            _ => film.begin_round(expected.max(ahead.min(most))),
        };
        (round, wanted.min(if start + expected <= round.end() { round.end() } else { round.limit() }))
    }

    /// The job of `round`, which is the film's last, as far as `end`. The first has the job's seed, and measures
    /// the exposure.
    fn job_of(&self, film: &KeptFilm, round: FilmRound, end: u64) -> Job {
        let mut job = if film.layers.is_empty() { self.job.clone() } else { self.job.for_adding() };
        job.is_overdrawn = end > round.end();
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
             use ‹device = reference› for all of its samples or for none, or start anew if an older release began it"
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
    let is_guided = film.scene.settings.guided_walk().is_some();
    for (index, (layer, sums)) in layers.iter_mut().zip(&mut film.layers).enumerate() {
        let [first, end] = fractions.map(|fraction| layer.sample_at(fraction));
        let before = sums.samples;
        layer.add(first..end, sums, &Subtask::part(monitor, index, parts))?;
        if is_guided && sums.samples > before {
            sums.meaning.calibration.blend(&layer.meaning.calibration, 1.0 - before / sums.samples);
        }
        sums.settle()?;
    }
    film.samples += count;
    Ok(())
}
