//! The devices at work on a job, and the one policy for when they fail.
//!
//! A GPU that fails is replaced by a fresh device on its adapter, up to [`RETRIES`] times. It is then given up, and
//! the other GPUs do its work. With none left the CPU does, if the user allows that, and otherwise the job fails.
//! A GPU that is only too small for the job is given up at once.

use super::backend::Backend;
use crate::error::{Error, ErrorKind, Result};
use crate::monitor::Monitor;
use crate::warning::{Warning, WarningKind};

const RETRIES: u32 = 2;

#[derive(Clone)]
pub struct Devices {
    /// The CPU, the reference, or one or more GPUs.
    backends: Vec<Backend>,
    /// How often each has failed.
    failures: Vec<u32>,
    may_use_cpu: bool,
    has_given_up: bool,
}

/// One try at some work.
pub struct Attempt<'a> {
    pub backends: &'a [Backend],
    /// The most times that any of them has failed. A lack of memory may have been the cause.
    pub failures: u32,
    /// The work sets this once it has done something that a later attempt need not repeat.
    pub has_progressed: bool,
}

impl Devices {
    /// `opened` has each backend that was asked for, or why it could not be opened. It is not empty.
    pub fn new(opened: Vec<Result<Backend>>, may_use_cpu: bool, monitor: &dyn Monitor) -> Result<Self> {
        let mut devices =
            Self { backends: Vec::new(), failures: Vec::new(), may_use_cpu, has_given_up: false };
        let backends: Vec<Backend> = opened.iter().flatten().cloned().collect();
        let survivors = backends.into_iter().map(|backend| (backend, 0)).collect();
        match opened.into_iter().find_map(Result::err) {
            Some(error) => devices.go_on_with(survivors, error, monitor)?,
            None => (devices.backends, devices.failures) = survivors.into_iter().unzip(),
        }
        Ok(devices)
    }

    /// The one that develops the picture.
    pub fn first(&self) -> &Backend {
        &self.backends[0]
    }

    /// Clears their record for another job, unless a GPU has failed or was given up. Those must be opened anew.
    pub fn renew(&mut self) -> bool {
        self.failures.fill(0);
        !self.has_given_up && self.backends.iter().all(Backend::is_sound)
    }

    /// Calls `work` until it succeeds, or fails in a way that no other device can mend. After a failure it must
    /// use nothing that it kept on a GPU.
    pub fn persist<T>(
        &mut self,
        monitor: &dyn Monitor,
        mut work: impl FnMut(&mut Attempt) -> Result<T>,
    ) -> Result<T> {
        loop {
            let failures = self.failures.iter().copied().max().unwrap_or(0);
            let mut attempt = Attempt { backends: &self.backends, failures, has_progressed: false };
            let outcome = work(&mut attempt);
            // A long job outlasts a GPU that fails now and then. Among several, the progress may be the others'.
            if (outcome.is_ok() || attempt.has_progressed) && self.backends.len() == 1 {
                self.failures.fill(0);
            }
            match outcome {
                Err(error) if self.first().gpu().is_some() && is_of_gpu(&error) => {
                    self.recover(error, monitor)?
                }
                outcome => return outcome,
            }
        }
    }

    fn recover(&mut self, error: Error, monitor: &dyn Monitor) -> Result<()> {
        // Where none is marked as failed, the fault is one that they have in common.
        let are_all_at_fault = self.backends.iter().all(Backend::is_sound);
        let mut survivors = Vec::new();
        for (backend, &failures) in self.backends.iter().zip(&self.failures) {
            if backend.is_sound() && !are_all_at_fault {
                survivors.push((backend.clone(), failures));
            } else if failures < RETRIES
                && !error.is_beyond_gpu()
                && let Ok(fresh) = backend.reopened()
            {
                survivors.push((fresh, failures + 1));
            }
        }
        self.go_on_with(survivors, error, monitor)
    }

    /// Puts the `survivors` of `error`, each with its count of failures, in place of the backends, and says so.
    fn go_on_with(
        &mut self,
        mut survivors: Vec<(Backend, u32)>,
        error: Error,
        monitor: &dyn Monitor,
    ) -> Result<()> {
        let warning = if survivors.is_empty() {
            if !self.may_use_cpu {
                return Err(error);
            }
            survivors.push((Backend::cpu(), 0));
            Warning::overcoming(WarningKind::Fallback, error, "the CPU is used in place of the GPU")
        } else if survivors.len() == self.backends.len() {
            Warning::overcoming(WarningKind::Retry, error, "trying again")
        } else {
            let gpus = survivors.iter().filter_map(|(backend, _)| backend.gpu());
            let numbers: Vec<String> = gpus.map(|gpu| gpu.number().to_string()).collect();
            let instead = format!("the work goes on with ‹adapter = {}› alone", numbers.join(","));
            Warning::overcoming(WarningKind::Fallback, error, &instead)
        };
        monitor.warning(&warning);
        self.has_given_up |= warning.kind() == WarningKind::Fallback;
        (self.backends, self.failures) = survivors.into_iter().unzip();
        Ok(())
    }
}

/// A single backend, which the CPU does not stand in for.
impl From<Backend> for Devices {
    fn from(backend: Backend) -> Self {
        Self { backends: vec![backend], failures: vec![0], may_use_cpu: false, has_given_up: false }
    }
}

fn is_of_gpu(error: &Error) -> bool {
    error.kind() == ErrorKind::Device || error.is_beyond_gpu()
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;

    use super::*;
    use crate::model::Device;
    use crate::warning::WarningKind::{Fallback, Retry};

    #[derive(Default)]
    struct Kinds(Mutex<Vec<WarningKind>>);

    impl Monitor for Kinds {
        fn warning(&self, warning: &Warning) {
            assert!(std::error::Error::source(warning).is_some());
            self.0.lock().unwrap().push(warning.kind());
        }
    }

    /// Runs `work` on `count` GPUs. Gives the devices that finished it, and the warnings.
    fn outcome(
        count: usize,
        may_use_cpu: bool,
        mut work: impl FnMut(&mut Attempt) -> Result<()>,
    ) -> (Result<Vec<Device>>, Vec<WarningKind>) {
        let opened = (0..count).map(|_| Ok(Backend::open(Device::Gpu))).collect();
        let kinds = Kinds::default();
        let finished = Devices::new(opened, may_use_cpu, &()).unwrap().persist(&kinds, |attempt| {
            work(attempt)?;
            Ok(attempt.backends.iter().map(Backend::device).collect())
        });
        (finished, kinds.0.into_inner().unwrap())
    }

    fn lose(backend: Option<&Backend>) -> Result<()> {
        match backend.and_then(Backend::gpu) {
            Some(gpu) => Err(gpu.queue().fail("it was lost")),
            None => Ok(()),
        }
    }

    #[test]
    fn a_gpu_that_keeps_failing_gives_way_to_the_others_then_to_the_cpu() {
        let (finished, warnings) = outcome(2, false, |attempt| lose(attempt.backends.get(1)));
        assert_eq!((finished.unwrap(), warnings), (vec![Device::Gpu], vec![Retry, Retry, Fallback]));
        let (finished, warnings) = outcome(1, true, |attempt| lose(attempt.backends.first()));
        assert_eq!((finished.unwrap(), warnings), (vec![Device::Cpu], vec![Retry, Retry, Fallback]));
        let (finished, warnings) = outcome(1, false, |attempt| lose(attempt.backends.first()));
        assert_eq!((finished.unwrap_err().kind(), warnings), (ErrorKind::Device, vec![Retry, Retry]));
    }

    #[test]
    fn a_gpu_that_gets_on_between_its_failures_is_kept() {
        let mut losses = 0..5;
        let (finished, warnings) = outcome(1, true, |attempt| {
            attempt.has_progressed = true;
            lose(losses.next().and(attempt.backends.first()))
        });
        assert_eq!((finished.unwrap(), warnings), (vec![Device::Gpu], vec![Retry; 5]));
    }

    #[test]
    fn a_limit_of_the_gpu_is_not_tried_again_and_another_fault_is_passed_on() {
        let (finished, warnings) = outcome(1, true, |attempt| match attempt.backends[0] {
            Backend::Gpu(_) => Err(Error::new("too large").beyond_gpu()),
            _ => Ok(()),
        });
        assert_eq!((finished.unwrap(), warnings), (vec![Device::Cpu], vec![Fallback]));
        let (finished, warnings) = outcome(1, true, |_| Err(Error::new("bad")));
        assert_eq!((finished.unwrap_err().to_string(), warnings), ("bad".into(), vec![]));
    }
}
