//! How a job reports to its caller.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::error::{Error, ErrorKind, Result};
use crate::warning::Warning;

/// Receives a job's progress and warnings, and can stop it. `()` ignores everything.
///
/// The methods are called often and from several threads.
pub trait Monitor: Sync {
    /// The job has done this fraction of its work, from 0 to 1.
    fn progress(&self, _fraction: f64) {}

    /// Something the user should know that does not stop the job. By default its text goes to [`Self::warn`].
    fn warning(&self, warning: &Warning) {
        self.warn(&warning.to_string());
    }

    /// The text of a warning, for a monitor that only shows them.
    fn warn(&self, _message: &str) {}

    /// A few words on how the job stands, such as a rate. They replace the last ones.
    fn status(&self, _words: &str) {}

    /// A render with a [film](crate::Renderer::film) or a [time](crate::Renderer::time) is done. Its picture
    /// has this many `samples`, of which `new` were walked for it now.
    fn sampled(&self, _samples: u64, _new: u64) {}

    /// Return true to make the job stop soon with an error, leaving no partial output.
    fn is_cancelled(&self) -> bool {
        false
    }
}

impl Monitor for () {}

pub(crate) fn stop_if_cancelled(monitor: &dyn Monitor) -> Result<()> {
    if monitor.is_cancelled() {
        return Err(Error::of_kind(ErrorKind::Cancelled, "interrupted"));
    }
    Ok(())
}

/// One part of a larger job: its progress from 0 to 1 covers `start..start + length`.
#[derive(Clone, Copy)]
pub(crate) struct Subtask<'a> {
    pub whole: &'a dyn Monitor,
    pub start: f64,
    pub length: f64,
}

impl<'a> Subtask<'a> {
    /// Part `index` of `count` equal parts.
    pub fn part(whole: &'a dyn Monitor, index: usize, count: usize) -> Self {
        let length = 1.0 / count as f64;
        let start = index as f64 * length;
        Self { whole, start, length }
    }
}

impl Monitor for Subtask<'_> {
    fn progress(&self, fraction: f64) {
        self.whole.progress(self.start + self.length * fraction.min(1.0));
    }

    fn warning(&self, warning: &Warning) {
        self.whole.warning(warning);
    }

    fn is_cancelled(&self) -> bool {
        self.whole.is_cancelled()
    }
}

/// A part of a job whose warnings begin with its `name`.
pub(crate) struct Named<'a> {
    pub whole: Subtask<'a>,
    pub name: &'a str,
}

impl Monitor for Named<'_> {
    fn progress(&self, fraction: f64) {
        self.whole.progress(fraction);
    }

    fn warning(&self, warning: &Warning) {
        self.whole.warning(&warning.clone().within(self.name));
    }

    fn sampled(&self, samples: u64, new: u64) {
        self.whole.whole.sampled(samples, new);
    }

    fn is_cancelled(&self) -> bool {
        self.whole.is_cancelled()
    }
}

/// A part of a job that is finished even if the job is cancelled.
pub(crate) struct Unstoppable<'a>(pub Subtask<'a>);

impl Monitor for Unstoppable<'_> {
    fn progress(&self, fraction: f64) {
        self.0.progress(fraction);
    }

    fn warning(&self, warning: &Warning) {
        self.0.warning(warning);
    }
}

/// Counts finished work toward an expected total, from any thread.
pub(crate) struct Progress<'a> {
    monitor: &'a dyn Monitor,
    expected: f64,
    done: AtomicU64,
}

impl<'a> Progress<'a> {
    pub fn new(monitor: &'a dyn Monitor, expected: f64) -> Self {
        Self { monitor, expected, done: AtomicU64::new(0) }
    }

    /// Reports that `amount` more is done, and fails if the job has been cancelled.
    pub fn advance(&self, amount: u64) -> Result<()> {
        let done = self.done.fetch_add(amount, Ordering::Relaxed) + amount;
        self.monitor.progress((done as f64 / self.expected).min(1.0));
        self.stop_if_cancelled()
    }

    pub fn stop_if_cancelled(&self) -> Result<()> {
        stop_if_cancelled(self.monitor)
    }
}
