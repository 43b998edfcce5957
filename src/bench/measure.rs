//! Grows one job on one device until its rate is steady, and then times it.

use std::collections::BTreeSet;
use std::time::Instant;

use super::jobs::{BenchJob, Load};
use super::timing::{Times, paint};
use crate::device::backend::Backend;
use crate::error::{ErrorKind, Result, bail};
use crate::methods::chaos::walk::filling_samples;
use crate::model::MAX_SAMPLES;
use crate::model::framing::with_longer_side;
use crate::monitor::Monitor;

/// A rate is steady once a larger job raises it by less than this factor, and takes at least these seconds.
const STEADY_GAIN: f64 = 1.1;
const LEAST_SECONDS: f64 = 0.1;
/// A job is not grown to what may take longer than this, unless a card is not yet full.
const MOST_SECONDS: f64 = 3.0;
const LONGEST_SIDE: u32 = 4096;
/// Timed runs go on until there are `MOST_RUNS`, or `LEAST_RUNS` and this long has passed.
const TIMED_SECONDS: f64 = 1.0;
const LEAST_RUNS: usize = 3;
const MOST_RUNS: usize = 15;
/// For a plot, the samples are cut to a quarter this many times, and the picture gets these longer sides beside its own.
const QUARTERINGS: u32 = 5;
const SIDES: [u32; 5] = [256, 512, 1024, 2048, LONGEST_SIDE];

pub struct Meter<'a> {
    pub job: &'a BenchJob,
    pub backend: &'a Backend,
    pub monitor: &'a dyn Monitor,
}

/// A job at the size at which it is timed.
pub struct Grown {
    pub load: Load,
    /// `None` if it was not free to grow.
    pub is_steady: Option<bool>,
    /// The first run, which also plans, compiles and allocates.
    pub warm_up_seconds: f64,
}

pub struct Timing {
    /// Slowest first.
    rates: Vec<f64>,
    /// The mean of the runs.
    pub times: Times,
}

/// The rate against the samples, and against the pixels.
#[derive(Default)]
pub struct Curves {
    pub by_samples: Vec<[f64; 2]>,
    pub by_pixels: Vec<[f64; 2]>,
}

/// One run.
struct TimedRun {
    rate: f64,
    /// With its planning.
    seconds: f64,
}

impl Meter<'_> {
    /// It stays at a `fixed` load, if there is one.
    pub fn grow(&self, fixed: Option<Load>) -> Result<Grown> {
        let mut load = fixed.unwrap_or_else(|| self.job.first_load());
        let warm_up_seconds = self.try_at(load)?.seconds;
        if fixed.is_some() || self.job.is_fixed {
            return Ok(Grown { load, is_steady: None, warm_up_seconds });
        }
        let mut last = self.try_at(load)?;
        while let Some(larger) = larger_than(load) {
            let growth = self.job.work(larger) / self.job.work(load);
            if self.fills_device(load) && growth * last.seconds > MOST_SECONDS {
                break;
            }
            let next = match self.try_at(larger) {
                Err(error) if error.kind() == ErrorKind::Memory => break,
                next => next?,
            };
            load = larger;
            let is_long = self.job.work(load) / next.rate >= LEAST_SECONDS;
            if self.fills_device(load) && is_long && next.rate < STEADY_GAIN * last.rate {
                return Ok(Grown { load, is_steady: Some(true), warm_up_seconds });
            }
            last = next;
        }
        Ok(Grown { load, is_steady: Some(false), warm_up_seconds })
    }

    fn fills_device(&self, load: Load) -> bool {
        load.samples.is_none_or(|samples| samples >= filling_samples(std::slice::from_ref(self.backend)))
    }

    fn try_at(&self, load: Load) -> Result<TimedRun> {
        let began = Instant::now();
        let (_, times) = paint(&self.job.at(load, self.monitor)?, self.backend, self.monitor)?;
        Ok(TimedRun { rate: self.job.work(load) / times.whole, seconds: began.elapsed().as_secs_f64() })
    }

    pub fn time(&self, load: Load) -> Result<Timing> {
        let job = self.job.at(load, self.monitor)?;
        let (first, times) = paint(&job, self.backend, self.monitor)?;
        let mut runs = vec![times];
        let mut spent = times.whole;
        while runs.len() < LEAST_RUNS || (runs.len() < MOST_RUNS && spent < TIMED_SECONDS) {
            let (again, times) = paint(&job, self.backend, self.monitor)?;
            if again != first {
                bail!(Device => "two runs of the same job gave different results");
            }
            runs.push(times);
            spent += times.whole;
        }
        Ok(Timing::of(&runs, self.job.work(load)))
    }

    /// With fewer samples than `load`, and at other sizes.
    pub fn curves(&self, load: Load) -> Result<Curves> {
        let mut curves = Curves::default();
        for quarterings in (0..=QUARTERINGS).rev() {
            let Some(samples) = load.samples.map(|samples| samples >> (2 * quarterings)) else { break };
            if samples > 0 {
                curves
                    .by_samples
                    .push([samples as f64, self.best_at(Load { samples: Some(samples), ..load })?.rate]);
            }
        }
        let mut sides = BTreeSet::from(SIDES);
        sides.insert(load.size[0].max(load.size[1]));
        for side in sides {
            let size = with_longer_side(load.size, side);
            let trial = match self.best_at(Load { size, ..load }) {
                // The larger sizes may be past the memory, or past what f32 can tell apart.
                Err(error) if matches!(error.kind(), ErrorKind::Memory | ErrorKind::Input) => break,
                trial => trial?,
            };
            curves.by_pixels.push([f64::from(size[0]) * f64::from(size[1]), trial.rate]);
            if trial.seconds > MOST_SECONDS && curves.by_pixels.len() > 2 {
                break;
            }
        }
        Ok(curves)
    }

    /// A short run may have been mostly the compiling of another kernel, so it is made twice.
    fn best_at(&self, load: Load) -> Result<TimedRun> {
        let first = self.try_at(load)?;
        if first.seconds > TIMED_SECONDS {
            return Ok(first);
        }
        let second = self.try_at(load)?;
        Ok(if second.rate > first.rate { second } else { first })
    }
}

/// With twice the samples, or else twice the width and height.
fn larger_than(load: Load) -> Option<Load> {
    match load.samples {
        Some(samples) => (2 * samples <= MAX_SAMPLES).then_some(Load { samples: Some(2 * samples), ..load }),
        None => {
            let size = load.size.map(|side| side.saturating_mul(2));
            (size[0].max(size[1]) <= LONGEST_SIDE).then_some(Load { size, ..load })
        }
    }
}

impl Timing {
    /// Each of the `runs` has done this much `work`.
    pub fn of(runs: &[Times], work: f64) -> Self {
        let mut rates: Vec<f64> = runs.iter().map(|run| work / run.whole).collect();
        rates.sort_by(f64::total_cmp);
        Self { rates, times: Times::mean_of(runs) }
    }

    pub fn runs(&self) -> usize {
        self.rates.len()
    }

    pub fn median(&self) -> f64 {
        self.rates[self.rates.len() / 2]
    }

    pub fn min(&self) -> f64 {
        self.rates[0]
    }

    pub fn max(&self) -> f64 {
        self.rates[self.rates.len() - 1]
    }

    pub fn spread(&self) -> f64 {
        (self.max() - self.min()) / self.median()
    }
}
