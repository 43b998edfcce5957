//! Runs the library without the GIL, and brings back its warnings, its errors and any panic.

use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

use fernery::{Error, ErrorKind, Monitor, Result, parse};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::keywords::Keywords;
use crate::messages::{raised, warn};
use crate::process::Process;

/// How long Ctrl-C may go unseen.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

enum Event<T> {
    Warning(String),
    End(Result<T>),
}

/// Passes a job's warnings and its progress to the thread that called from Python.
struct Relay<T> {
    events: Sender<Event<T>>,
    is_cancelled: AtomicBool,
    /// The bits of the greatest fraction so far. Those of positive floats are in their order.
    progress: AtomicU64,
}

impl<T: Send> Monitor for Relay<T> {
    fn progress(&self, fraction: f64) {
        if fraction > 0.0 {
            self.progress.fetch_max(fraction.min(1.0).to_bits(), Ordering::Relaxed);
        }
    }

    fn warn(&self, message: &str) {
        // The receiver outlives the job.
        let _ = self.events.send(Event::Warning(message.into()));
    }

    fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Ordering::Relaxed)
    }
}

/// For short `work` that uses no other thread.
pub fn here<T: Send>(py: Python<'_>, work: impl FnOnce() -> Result<T> + Send) -> PyResult<T> {
    py.detach(|| without_panic(work)).map_err(|error| raised(py, &error))
}

/// Does `work` on a thread pool, while this thread looks out for Ctrl-C.
pub fn run<T: Send>(py: Python<'_>, work: impl FnOnce(&dyn Monitor) -> Result<T> + Send) -> PyResult<T> {
    run_with(py, &mut Keywords::default(), |_, monitor| work(monitor))
}

/// As [`run`], on as many threads as `keywords` ask. `work` gets the rest of them.
pub fn run_with<T: Send>(
    py: Python<'_>,
    keywords: &mut Keywords,
    work: impl FnOnce(&mut Keywords, &dyn Monitor) -> Result<T> + Send,
) -> PyResult<T> {
    let pool = keywords
        .take("threads", parse::positive_count)
        .and_then(|threads| Process::with(py, |process| process.borrow_pool(threads)))
        .map_err(|error| raised(py, &error))?;
    let outcome = py.detach(|| {
        let (events, received) = channel();
        let relay = Relay { events, is_cancelled: AtomicBool::new(false), progress: AtomicU64::new(0) };
        // The scope ends only when the job has, so a job that is stopped has tidied up by then.
        pool.threads.in_place_scope(|scope| {
            scope.spawn(|_| {
                let outcome = without_panic(|| work(keywords, &relay));
                let _ = relay.events.send(Event::End(outcome));
            });
            wait(&received, &relay.progress)
                .inspect_err(|_| relay.is_cancelled.store(true, Ordering::Relaxed))
        })
    });
    Process::with(py, |process| process.return_pool(pool));
    outcome?.map_err(|error| raised(py, &error))
}

/// The job's outcome, unless a signal's handler or a warning raises an exception first.
fn wait<T>(events: &Receiver<Event<T>>, progress: &AtomicU64) -> PyResult<Result<T>> {
    let mut warned = HashSet::new();
    let mut reported = 0.0;
    loop {
        let event = events.recv_timeout(SIGNAL_INTERVAL);
        let mut fraction = f64::from_bits(progress.load(Ordering::Relaxed));
        // A call that never spoke of its progress, such as reading a file, is only a part of the user's call.
        if fraction > 0.0 && matches!(event, Ok(Event::End(Ok(_)))) {
            fraction = 1.0;
        }
        if fraction > reported {
            reported = fraction;
            call_back(|py| py.import("fernery._progress")?.call_method1("report", (fraction,)).map(drop))?;
        }
        match event {
            Ok(Event::End(outcome)) => return Ok(outcome),
            Ok(Event::Warning(message)) if warned.insert(message.clone()) => {
                call_back(|py| warn(py, &message))?
            }
            _ => call_back(|py| py.check_signals())?,
        }
    }
}

/// A daemon thread's job may outlast the interpreter, and is then stopped.
fn call_back(call: impl FnOnce(Python<'_>) -> PyResult<()>) -> PyResult<()> {
    Python::try_attach(call).unwrap_or_else(|| Err(PyRuntimeError::new_err("the interpreter is exiting")))
}

fn without_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let words = match panic.downcast_ref::<String>() {
            Some(words) => words.as_str(),
            None => panic.downcast_ref::<&str>().copied().unwrap_or("a panic"),
        };
        let message = format!("Fernery has a fault ({words}); please report it");
        Err(Error::of_kind(ErrorKind::Other, message))
    })
}
