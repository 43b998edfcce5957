//! Work that a driver cannot be made to stop, such as compiling. It gets a thread, which can be left behind.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::Duration;

use super::gpu::Gpu;
use super::queue::AT_WORK;
use crate::error::Result;
use crate::monitor::Progress;

const BETWEEN_CHECKS: Duration = Duration::from_millis(20);

/// What `work` gives, unless the job is cancelled first. It then goes on alone.
pub fn unless_cancelled<T: Send + 'static>(
    gpu: &Gpu,
    progress: &Progress,
    work: impl FnOnce(&Gpu) -> Result<T> + Send + 'static,
) -> Result<T> {
    // GL has one lock for a device, and wgpu panics if it must wait long for that.
    if gpu.queue().device.adapter_info().backend == wgpu::Backend::Gl {
        return work(gpu);
    }
    let (sender, receiver) = channel();
    let own_gpu = gpu.clone();
    let token = AT_WORK.clone();
    let worker = thread::spawn(move || {
        let _ = sender.send(work(&own_gpu));
        // It may be the last to hold the device, and closing that is the driver's work too.
        drop((sender, own_gpu, token));
    });
    loop {
        match receiver.recv_timeout(BETWEEN_CHECKS) {
            Ok(outcome) => {
                let _ = worker.join();
                return outcome;
            }
            Err(RecvTimeoutError::Timeout) => progress.stop_if_cancelled()?,
            Err(RecvTimeoutError::Disconnected) => return Err(gpu.queue().fail("its driver ended a thread")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::device::backend::Backend;
    use crate::device::queue::has_abandoned_device;
    use crate::error::ErrorKind;
    use crate::model::Device;
    use crate::monitor::Monitor;

    struct Cancelled;

    impl Monitor for Cancelled {
        fn is_cancelled(&self) -> bool {
            true
        }
    }

    #[test]
    fn a_cancelled_job_leaves_the_work_behind() {
        let backend = Backend::open(Device::Gpu);
        let gpu = backend.gpu().unwrap();
        assert_eq!(unless_cancelled(gpu, &Progress::new(&(), 1.0), |_| Ok(7)).unwrap(), 7);

        let (_release, held) = channel::<()>();
        let work = move |_: &Gpu| Ok(held.recv_timeout(Duration::from_secs(60)));
        let outcome = unless_cancelled(gpu, &Progress::new(&Cancelled, 1.0), work);
        assert!(outcome.unwrap_err().kind() == ErrorKind::Cancelled && has_abandoned_device());
    }
}
