//! How a layer's samples are cut into runs. It follows from the job, and never from the device.
//!
//! flam3's runs are so long that a picture has too few walkers to fill a card. Where a walker soon forgets its start,
//! *short* runs draw the same picture. They plot only after that, but for as many as flam3 would have begun: those
//! start again just before the warm-up ends, and so leave the same faint trace of their start as flam3's do.
//!
//! 1. 128 fresh walkers each get the random numbers of an older one, until the two are within a subsample and one
//!    palette entry. If any pair has not met after 1,000 steps, the runs stay long.
//! 2. The warm-up is made so long that it leaves a sixteenth of the steps that flam3 would plot before such a meeting.
//! 3. A run then plots up to 1,000 steps, or more once there are a million walkers. It plots at least three times its
//!    warm-up.

use std::ops::Range;

use crate::analysis::run::{FUSE_STEPS, RUN_STEPS};
use crate::error::{Result, bail};
use crate::guide::recording::RUN_STARTS;
use crate::methods::sampling::Sampling;
use crate::model::MAX_SAMPLES;

/// A range of this many samples fills a large card, if the runs are short.
pub const FILLING_SAMPLES: u64 = 1 << 26;
/// Fewer samples are little work for a card even in long runs, and short ones would slow the CPU.
const LEAST_SHORTENED: f64 = 4e7;
/// The walkers that keep a large card busy, which are 256 workgroups and a few to spare, and those that fill any.
const BUSY_WALKERS: u64 = 70_000;
const ENOUGH_WALKERS: u64 = 1 << 20;
/// Until there are enough walkers, a short run has at most this many steps, so that [`FILLING_SAMPLES`] keep a card busy.
const USUAL_SHORT_RUN: u64 = 1000;
/// But it plots between these multiples of its warm-up, which is work that shows nothing.
const LEAST_WARM_UPS: u64 = 3;
const MOST_WARM_UPS: u64 = 32;
/// Steps are counted in 32 bits, and so are walkers.
const LONGEST_RUN: u64 = 1 << 30;
const MOST_WALKERS: u64 = 1 << 31;

/// Sample j is step `j % run_steps` of walker `j / run_steps`, counted after its warm-up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RunSchedule {
    pub samples: u64,
    pub run_steps: u64,
    pub warm_up: u32,
    /// The part of the walkers that start again, out of 2^32.
    pub restart_share: u32,
}

impl RunSchedule {
    /// Runs as long as flam3's, unless `sampling` gives the number of walkers.
    pub fn long(sampling: Sampling, warm_up: u32) -> Result<Self> {
        let samples = sampling.samples.number().round().max(1.0);
        if samples > 1.01 * MAX_SAMPLES as f64 {
            bail!(
                "{samples:.1e} samples are past the limit of {MAX_SAMPLES:e}; lower ‹quality› or set ‹samples›"
            );
        }
        let samples = samples as u64;
        let run_steps = match sampling.walkers {
            Some(walkers) => samples.div_ceil(walkers),
            None => RUN_STEPS.max(10 * u64::from(warm_up)),
        };
        let run_steps = run_steps.clamp(samples.div_ceil(MOST_WALKERS), LONGEST_RUN);
        Ok(Self { samples, run_steps, warm_up, restart_share: 0 })
    }

    /// Short runs for these many `moments` together, if those would help a job that may come to `job_samples`.
    /// `steps_to_forget` is asked only about a flame, since any other warm-up is long enough to leave no trace.
    pub fn shortened(
        self,
        moments: usize,
        job_samples: f64,
        steps_to_forget: impl FnOnce() -> Option<u32>,
    ) -> Option<Self> {
        let for_enough = self.samples * moments as u64 / ENOUGH_WALKERS;
        let wanted = (job_samples as u64 / BUSY_WALKERS).min(USUAL_SHORT_RUN);
        if job_samples < LEAST_SHORTENED || self.run_steps <= wanted.max(for_enough) {
            return None;
        }
        let is_flame = self.warm_up == FUSE_STEPS;
        let warm_up = if is_flame { steps_to_forget()? } else { self.warm_up };
        let [least, most] = [LEAST_WARM_UPS, MOST_WARM_UPS].map(|factor| factor * u64::from(warm_up));
        let run_steps = wanted.clamp(least, most).max(for_enough);
        let restart_share = if is_flame { ((run_steps << 32) / self.run_steps) as u32 } else { 0 };
        (run_steps < self.run_steps).then_some(Self { run_steps, warm_up, restart_share, ..self })
    }

    /// For the walkers that try routes, which need this `warm_up`. Unless they `are_counted` by the user, their runs are
    /// like those that the routes were found with.
    pub fn for_routes(self, warm_up: u32, are_counted: bool) -> Self {
        let least = self.samples.div_ceil(MOST_WALKERS);
        let run_steps = if are_counted { self.run_steps } else { least.max(RUN_STARTS as u64) };
        Self { run_steps, warm_up: self.warm_up.max(warm_up), ..self }
    }

    /// The step of the warm-up before which some walkers start again.
    pub fn restart_step(&self) -> u32 {
        self.warm_up - FUSE_STEPS
    }

    /// Whether this `walker` does. Those that do are evenly spaced.
    pub fn restarts(&self, walker: u32) -> bool {
        walker.wrapping_mul(self.restart_share) < self.restart_share
    }

    /// The walkers that plot any of `samples`.
    pub fn walkers_of(&self, samples: &Range<u64>) -> Range<u32> {
        (samples.start / self.run_steps) as u32..samples.end.div_ceil(self.run_steps) as u32
    }

    /// The steps after the warm-up that must be taken for `samples`, by the walkers from `first` on.
    pub fn steps_for(&self, samples: &Range<u64>, first: u32) -> u32 {
        (samples.end - u64::from(first) * self.run_steps).min(self.run_steps) as u32
    }

    /// The walkers that plot one of `samples` at this step.
    pub fn plotters_at(&self, samples: &Range<u64>, step: u32) -> Range<u32> {
        let [start, end] = [samples.start, samples.end]
            .map(|sample| sample.saturating_sub(step.into()).div_ceil(self.run_steps) as u32);
        start..end
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::methods::sampling::SampleCount;

    fn flame(samples: f64) -> RunSchedule {
        RunSchedule::long(Sampling::fixed(SampleCount::Walked(samples)), FUSE_STEPS).unwrap()
    }

    #[test]
    fn short_runs_fill_a_card_and_have_as_many_fresh_starts_as_flam3() {
        for (samples, least_walkers) in [(5e7, 256 * 256), (1e9, 1_000_000), (5e9, 1_000_000)] {
            for forgetting in [15, 60, 230] {
                let short = flame(samples).shortened(1, samples, || Some(forgetting)).unwrap();
                let walkers = short.walkers_of(&(0..short.samples));
                assert!(walkers.len() >= least_walkers && short.warm_up >= forgetting, "{short:?}");
                let fresh = walkers.filter(|&walker| short.restarts(walker)).count();
                assert!((fresh as f64 - samples / 1e4).abs() <= 2.0, "{fresh} in {short:?}");
            }
        }
    }

    #[test]
    fn runs_stay_long_where_a_start_is_remembered_or_there_are_walkers_enough() {
        assert_eq!(flame(5e7).shortened(1, 5e7, || None), None);
        assert_eq!(flame(1e11).shortened(1, 1e11, || Some(20)), None);
    }
}
