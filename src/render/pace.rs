//! Sizes the ranges of samples that a film grows by, so that the walk can stop in time and yet spends little on
//! starting them.

use std::time::{Duration, Instant};

use crate::monitor::{Monitor, Subtask};

/// The first range shows how fast the device is.
const FIRST_RANGE: f64 = 1e6;
const MOST_GROWTH: f64 = 16.0;
/// A range that cannot be stopped lasts this long, or `OVER_QUICKEST` times the quickest, which is mostly overhead.
const RANGE_SECONDS: f64 = 0.5;
const OVER_QUICKEST: f64 = 4.0;
/// The rate may fall, so far from the deadline a range takes only this part of the time that is left.
const PART_OF_TIME_LEFT: f64 = 0.75;

pub struct Pace {
    began: Instant,
    deadline: Option<Instant>,
    /// Whether a range must be finished when the user stops the walk.
    must_finish: bool,
    /// The samples that keep the devices full. A range has as many wherever there is time for them.
    pub filling: f64,
    /// In the next range.
    pub samples: f64,
    /// The latest rate, in samples a second.
    rate: f64,
    /// The samples of the present plan, and the seconds of the quickest range, which bound that plan's overhead.
    planned: u64,
    quickest: f64,
}

impl Pace {
    pub fn new(deadline: Option<Instant>, must_finish: bool, filling: u64) -> Self {
        let filling = filling as f64;
        let samples = match deadline {
            Some(_) => FIRST_RANGE,
            None if must_finish => FIRST_RANGE.max(filling),
            None => f64::INFINITY,
        };
        let began = Instant::now();
        Self {
            began,
            deadline,
            must_finish,
            filling,
            samples,
            rate: 0.0,
            planned: 0,
            quickest: f64::INFINITY,
        }
    }

    /// A larger plan has more overhead, at most in proportion.
    pub fn begin_plan(&mut self, planned: u64) {
        if planned > self.planned {
            self.quickest *= planned as f64 / self.planned as f64;
        }
        self.planned = planned;
    }

    /// Sizes the next range by the last, which had so many `samples`.
    pub fn follow(&mut self, samples: u64, taken: Duration) {
        let seconds = taken.as_secs_f64().max(1e-6);
        self.quickest = self.quickest.min(seconds);
        // The short range at the end of a round says little about the rate.
        let rate = samples as f64 / seconds;
        self.rate = if (samples as f64) < self.samples / 2.0 { rate.max(self.rate) } else { rate };
        let brief = RANGE_SECONDS.max(OVER_QUICKEST * self.quickest);
        let left = self.seconds_left();
        let aim = if self.must_finish { brief } else { brief.max(PART_OF_TIME_LEFT * left) };
        self.samples = (self.rate * aim.min(left)).min(MOST_GROWTH * self.samples);
        self.samples = self.samples.max(self.filling.min(PART_OF_TIME_LEFT * self.samples_in_time()));
    }

    /// The next range's samples, of those that are `lacking`. It does not leave too few to fill the devices.
    pub fn next_of(&self, lacking: u64) -> u64 {
        let all = lacking as f64;
        if all < self.samples + self.filling && all <= self.samples_in_time() {
            return lacking;
        }
        (self.samples as u64).clamp(1, lacking)
    }

    /// About how many samples there is still time for.
    pub fn samples_in_time(&self) -> f64 {
        if self.deadline.is_some() { self.rate * self.seconds_left() } else { f64::INFINITY }
    }

    pub fn is_over(&self) -> bool {
        self.seconds_left() < self.quickest.min(RANGE_SECONDS) / 2.0
    }

    /// The part of the progress that `count` samples stand for, after `done` of `all`. Time counts if it runs out sooner.
    pub fn progress_of<'m>(&self, done: u64, count: u64, all: u64, whole: &'m dyn Monitor) -> Subtask<'m> {
        let passed = self.began.elapsed().as_secs_f64();
        let seconds = passed + self.seconds_left();
        let expected = if self.rate > 0.0 { count as f64 / self.rate } else { 0.0 };
        let start = (done as f64 / all as f64).max(passed / seconds);
        let end = ((done + count) as f64 / all as f64).max((passed + expected) / seconds).min(1.0);
        Subtask { whole, start, length: end - start }
    }

    fn seconds_left(&self) -> f64 {
        self.deadline.map_or(f64::INFINITY, |end| end.saturating_duration_since(Instant::now()).as_secs_f64())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The ranges' seconds on a device that takes `overhead` seconds for each, and walks 10⁸ samples a second.
    fn walk(pace: &mut Pace, overhead: f64, ranges: usize) -> Vec<f64> {
        let mut taken = Vec::new();
        for _ in 0..ranges {
            let seconds = overhead + pace.samples / 1e8;
            pace.follow(pace.samples as u64, Duration::from_secs_f64(seconds));
            taken.push(seconds);
        }
        taken
    }

    #[test]
    fn ranges_that_cannot_be_stopped_stay_short_over_many_plans() {
        let mut pace = Pace::new(None, true, 0);
        for planned in [1 << 30, 1 << 30, 1 << 30, 1 << 29] {
            pace.begin_plan(planned);
            let taken = walk(&mut pace, 0.01, 8);
            assert!(taken.iter().all(|&seconds| seconds < 0.6), "{taken:?}");
            assert!(taken[7] > 0.4, "{taken:?}");
        }
    }

    #[test]
    fn a_plan_with_more_overhead_gets_longer_ranges() {
        let mut pace = Pace::new(None, true, 0);
        pace.begin_plan(1 << 22);
        walk(&mut pace, 0.01, 8);
        pace.begin_plan(1 << 30);
        assert!(walk(&mut pace, 1.0, 12)[11] > 3.0);
    }
}
