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

    /// The first develops the picture.
    pub fn backends(&self) -> &[Backend] {
        &self.backends
    }

    /// How often the backend at `index` has failed. A lack of memory may have been the cause.
    pub fn failures(&self, index: usize) -> u32 {
        self.failures[index]
    }

    /// Clears their record for another job, unless a GPU has failed or was given up. Those must be opened anew.
    pub fn renew(&mut self) -> bool {
        self.failures.fill(0);
        !self.has_given_up && self.backends.iter().all(Backend::is_sound)
    }

    /// Notes that some work is done for good, so that a long job outlasts a GPU that fails now and then. Among
    /// several, the work may be that of the others.
    pub fn note_progress(&mut self) {
        if let [failures] = &mut self.failures[..] {
            *failures = 0;
        }
    }

    /// Passes `error` on, unless it is a GPU's and the work can be tried again on the backends as they now are.
    /// Nothing that was kept on the earlier ones may be used then.
    pub fn recover(&mut self, error: Error, monitor: &dyn Monitor) -> Result<()> {
        let is_of_gpu = error.kind() == ErrorKind::Device || error.is_beyond_gpu();
        if !is_of_gpu || self.backends[0].gpu().is_none() {
            return Err(error);
        }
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
        mut work: impl FnMut(&mut Devices) -> Result<()>,
    ) -> (Result<Vec<Device>>, Vec<WarningKind>) {
        let opened = (0..count).map(|_| Ok(Backend::open(Device::Gpu))).collect();
        let mut devices = Devices::new(opened, may_use_cpu, &()).unwrap();
        let kinds = Kinds::default();
        while let Err(error) = work(&mut devices) {
            if let Err(error) = devices.recover(error, &kinds) {
                return (Err(error), kinds.0.into_inner().unwrap());
            }
        }
        (Ok(devices.backends.iter().map(Backend::device).collect()), kinds.0.into_inner().unwrap())
    }

    fn lose(backend: Option<&Backend>) -> Result<()> {
        match backend.and_then(Backend::gpu) {
            Some(gpu) => Err(gpu.queue().fail("it was lost")),
            None => Ok(()),
        }
    }

    #[test]
    fn a_gpu_that_keeps_failing_gives_way_to_the_others_then_to_the_cpu() {
        let (finished, warnings) = outcome(2, false, |devices| lose(devices.backends.get(1)));
        assert_eq!((finished.unwrap(), warnings), (vec![Device::Gpu], vec![Retry, Retry, Fallback]));
        let (finished, warnings) = outcome(1, true, |devices| lose(devices.backends.first()));
        assert_eq!((finished.unwrap(), warnings), (vec![Device::Cpu], vec![Retry, Retry, Fallback]));
        let (finished, warnings) = outcome(1, false, |devices| lose(devices.backends.first()));
        assert_eq!((finished.unwrap_err().kind(), warnings), (ErrorKind::Device, vec![Retry, Retry]));
    }

    #[test]
    fn a_gpu_that_gets_on_between_its_failures_is_kept() {
        let mut losses = 0..5;
        let (finished, warnings) = outcome(1, true, |devices| {
            devices.note_progress();
            lose(losses.next().and(devices.backends.first()))
        });
        assert_eq!((finished.unwrap(), warnings), (vec![Device::Gpu], vec![Retry; 5]));
    }

    #[test]
    fn a_limit_of_the_gpu_is_not_tried_again_and_another_fault_is_passed_on() {
        let (finished, warnings) = outcome(1, true, |devices| match devices.backends[0] {
            Backend::Gpu(_) => Err(Error::new("too large").beyond_gpu()),
            _ => Ok(()),
        });
        assert_eq!((finished.unwrap(), warnings), (vec![Device::Cpu], vec![Fallback]));
        let (finished, warnings) = outcome(1, true, |_| Err(Error::new("bad")));
        assert_eq!((finished.unwrap_err().to_string(), warnings), ("bad".into(), vec![]));
    }
}
