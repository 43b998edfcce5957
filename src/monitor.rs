//! How a job reports to its caller.

use crate::error::{Error, Kind, Result};

/// Receives a job's progress and warnings, and can stop it. `()` ignores everything.
///
/// The methods are called often and from several threads.
pub trait Monitor: Sync {
    /// The job has done this fraction of its work, from 0 to 1.
    fn progress(&self, _fraction: f64) {}

    /// Something the user should know that does not stop the job.
    fn warn(&self, _message: &str) {}

    /// Return true to make the job stop soon with an error, leaving no partial output.
    fn is_cancelled(&self) -> bool {
        false
    }
}

impl Monitor for () {}

pub(crate) fn stop_if_cancelled(monitor: &dyn Monitor) -> Result<()> {
    if monitor.is_cancelled() {
        return Err(Error::of_kind(Kind::Cancelled, "interrupted"));
    }
    Ok(())
}

/// One stretch of a larger job: its progress from 0 to 1 covers `start..start + length`.
pub(crate) struct Stretch<'a> {
    pub whole: &'a dyn Monitor,
    pub start: f64,
    pub length: f64,
}

impl<'a> Stretch<'a> {
    /// Part `index` of `count` equal parts.
    pub fn part(whole: &'a dyn Monitor, index: usize, count: usize) -> Self {
        let length = 1.0 / count as f64;
        let start = index as f64 * length;
        Self { whole, start, length }
    }
}

impl Monitor for Stretch<'_> {
    fn progress(&self, fraction: f64) {
        self.whole.progress(self.start + self.length * fraction.min(1.0));
    }

    fn warn(&self, message: &str) {
        self.whole.warn(message);
    }

    fn is_cancelled(&self) -> bool {
        self.whole.is_cancelled()
    }
}
