//! Sizes submissions by measured time, and keeps a few in flight. Windows resets a GPU that is busy
//! for two seconds, and a GPU that waits for the host after each submission is often idle.

use std::collections::VecDeque;
use std::time::Instant;

use wgpu::SubmissionIndex;

use super::gpu::Gpu;
use crate::error::Result;

const TARGET_SECONDS: f64 = 0.04;
const MAX_GROWTH: f64 = 4.0;
const MOST_IN_FLIGHT: usize = 3;

struct InFlight {
    submission: SubmissionIndex,
    began: Instant,
    work: f64,
    /// The work of those that were in flight when it began.
    work_ahead: f64,
}

pub struct Pacer {
    budget: f64,
    least: f64,
    /// The oldest comes first.
    in_flight: VecDeque<InFlight>,
}

impl Pacer {
    /// `first` is the budget of the first submission, in the caller's own unit of work. Even a slow
    /// device should finish that much in a moment.
    pub fn new(first: f64) -> Self {
        Self { budget: first, least: first / 8.0, in_flight: VecDeque::new() }
    }

    /// The work that the next submission should hold.
    pub fn budget(&self) -> f64 {
        self.budget
    }

    /// Calls `start`, which makes a submission, once there is room for another in flight.
    pub fn submit(
        &mut self,
        gpu: &Gpu,
        work: f64,
        start: impl FnOnce() -> Result<SubmissionIndex>,
    ) -> Result<()> {
        while let Some(oldest) = self.in_flight.front() {
            let must_wait = !gpu.queue().is_finished(&oldest.submission)?;
            if must_wait && self.in_flight.len() < MOST_IN_FLIGHT {
                break;
            }
            gpu.queue().wait_for(&oldest.submission)?;
            self.budget = self.budget_after(oldest, oldest.began.elapsed().as_secs_f64(), must_wait);
            self.in_flight.pop_front();
        }
        let work_ahead = self.in_flight.iter().map(|ahead| ahead.work).sum();
        let began = Instant::now();
        let submission = start()?;
        // Some drivers do the work before they return, and then its time is known at once.
        let latest = InFlight { submission, began, work, work_ahead };
        if self.in_flight.is_empty() && gpu.queue().is_finished(&latest.submission)? {
            self.budget = self.budget_after(&latest, began.elapsed().as_secs_f64(), true);
        } else {
            self.in_flight.push_back(latest);
        }
        Ok(())
    }

    /// Unless the time `is_exact`, the host came late, and the submission took `seconds` or less.
    fn budget_after(&self, finished: &InFlight, seconds: f64, is_exact: bool) -> f64 {
        let work = finished.work_ahead + finished.work;
        let suited = (work * TARGET_SECONDS / seconds.max(1e-6)).max(self.least);
        // Work far below the budget is mostly overhead, so it lowers the budget only if it was slow.
        let is_telling = is_exact && (work >= self.budget / 8.0 || suited < work);
        let most = (finished.work * MAX_GROWTH).max(self.budget);
        suited.clamp(if is_telling { self.least } else { self.budget }, most)
    }
}
