//! Sizes submissions by measured time. Windows resets a GPU that is busy for two seconds.

use std::time::Instant;

use super::gpu::Gpu;
use crate::error::Result;

const TARGET_SECONDS: f64 = 0.04;
const MAX_GROWTH: f64 = 4.0;

pub struct Pacer {
    budget: f64,
    least: f64,
    /// When the submission under way began, and its work.
    running: Option<(Instant, f64)>,
}

impl Pacer {
    /// `first` is the budget of the first submission, in the caller's own unit of work. Even a slow
    /// device should finish that much in a moment.
    pub fn new(first: f64) -> Self {
        Self { budget: first, least: first / 8.0, running: None }
    }

    /// The work that the next submission should hold.
    pub fn budget(&self) -> f64 {
        self.budget
    }

    /// Waits for the last submission and learns from it, then starts the next.
    /// The host can prepare each submission while the one before it runs.
    pub fn submit(&mut self, gpu: &Gpu, work: f64, start: impl FnOnce() -> Result<()>) -> Result<()> {
        self.finish(gpu)?;
        self.running = Some((Instant::now(), work));
        start()
    }

    pub fn finish(&mut self, gpu: &Gpu) -> Result<()> {
        let Some((began, work)) = self.running.take() else {
            return Ok(());
        };
        gpu.wait()?;
        let suited = work * TARGET_SECONDS / began.elapsed().as_secs_f64().max(1e-6);
        // A submission far below the budget is mostly overhead, so it changes the budget only if it was slow.
        if work >= self.budget / 8.0 || suited < work {
            self.budget = suited.clamp(self.least, self.budget * MAX_GROWTH);
        }
        Ok(())
    }
}
