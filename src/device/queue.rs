//! A device's queue: submitting and waiting, with every failure turned into an error.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex};
use std::time::Duration;

use wgpu::{
    Buffer, BufferUsages, CommandEncoder, DeviceLostReason, ErrorFilter, PollError, PollType, SubmissionIndex,
};

use super::adapters::runs_in_process;
use crate::error::{Error, ErrorKind, Result};
use crate::sync::lock;

/// Each wait is this long; the GL back end gives up on longer ones.
const WAIT: Duration = Duration::from_secs(1);
const MAX_WAITS: u32 = 300;

thread_local! {
    /// Whether this thread is within [`Queue::poll`].
    static IS_POLLING: Cell<bool> = const { Cell::new(false) };
}

static HAS_ABANDONED: AtomicBool = AtomicBool::new(false);
/// A thread that may be left behind in a driver holds a clone.
pub static AT_WORK: LazyLock<Arc<()>> = LazyLock::new(Arc::default);

/// Whether a GPU may still be at work in this process: a lost software one, or one that compiles for a cancelled job.
///
/// Its driver would then crash in an orderly exit, so a program should end without running destructors.
pub fn has_abandoned_device() -> bool {
    HAS_ABANDONED.load(Ordering::Relaxed) || Arc::strong_count(&AT_WORK) > 1
}

pub fn device_error(cause: impl std::fmt::Display) -> Error {
    Error::of_kind(ErrorKind::Device, format!("the GPU failed: {cause}"))
        .with_remedy("try a smaller ‹tile›, or ‹device = cpu›")
}

/// Cheap to clone; the clones share one device.
#[derive(Clone)]
pub struct Queue {
    pub device: wgpu::Device,
    pub raw: wgpu::Queue,
    /// The first failure. After one, nothing that the device returns is trusted.
    fault: Arc<Mutex<Option<Error>>>,
    keeper: Arc<Keeper>,
    /// Whether the device is the caller's. Its handlers are then left alone, and it is never destroyed.
    is_lent: bool,
    #[cfg(test)]
    pub tally: Arc<Mutex<super::tally::Tally>>,
}

/// A software driver that has declared its device lost goes on running the shaders in this process. wgpu would
/// free their buffers under them, so such a device is never freed. Nor is one that hangs, which wgpu would wait for.
struct Keeper {
    queue: wgpu::Queue,
    may_still_run: Arc<AtomicBool>,
}

impl Drop for Keeper {
    fn drop(&mut self) {
        if self.may_still_run.load(Ordering::Relaxed) {
            HAS_ABANDONED.store(true, Ordering::Relaxed);
            std::mem::forget(self.queue.clone());
        }
    }
}

impl Queue {
    pub fn new(device: wgpu::Device, raw: wgpu::Queue) -> Self {
        let is_software = runs_in_process(&device.adapter_info());
        let may_still_run: Arc<AtomicBool> = Arc::default();
        let keeper = Arc::new(Keeper { queue: raw.clone(), may_still_run: may_still_run.clone() });
        let fault: Arc<Mutex<Option<Error>>> = Arc::default();
        let on_error = fault.clone();
        let on_loss = fault.clone();
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| {
            lock(&on_error).get_or_insert(device_error(&error).with_source(error));
        }));
        device.set_device_lost_callback(move |reason, message| {
            may_still_run.fetch_or(is_software && reason != DeviceLostReason::Destroyed, Ordering::Relaxed);
            lock(&on_loss).get_or_insert(device_error(format!("the device was lost ({message})")));
            // wgpu calls this from within a poll that fails, and then panics. To unwind from here
            // forestalls that, and unlike a panic it prints nothing.
            if IS_POLLING.get() {
                resume_unwind(Box::new(()));
            }
        });
        Self { fault, keeper, is_lent: false, ..Self::lent(device, raw) }
    }

    /// For a device that belongs to the caller.
    pub fn lent(device: wgpu::Device, raw: wgpu::Queue) -> Self {
        let keeper = Arc::new(Keeper { queue: raw.clone(), may_still_run: Arc::default() });
        Self {
            device,
            raw,
            fault: Arc::default(),
            keeper,
            is_lent: true,
            #[cfg(test)]
            tally: Arc::default(),
        }
    }

    /// What `call` makes, unless the device has failed by then. On a lent device, its errors are kept from the
    /// owner's handler, which by default panics.
    pub fn checked<T>(&self, call: impl FnOnce(&wgpu::Device) -> T) -> Result<T> {
        if !self.is_lent {
            let made = call(&self.device);
            return self.check().map(|()| made);
        }
        let (made, failure) = self.catching(call);
        if let Some(cause) = failure {
            lock(&self.fault).get_or_insert(device_error(&cause).with_source(cause));
        }
        self.check().map(|()| made)
    }

    /// What `call` makes, and any error that it meets. That is kept from the device's handler.
    fn catching<T>(&self, call: impl FnOnce(&wgpu::Device) -> T) -> (T, Option<wgpu::Error>) {
        let filters = [ErrorFilter::Validation, ErrorFilter::OutOfMemory, ErrorFilter::Internal];
        let scopes = filters.map(|filter| self.device.push_error_scope(filter));
        let made = call(&self.device);
        let mut failure = None;
        for scope in scopes.into_iter().rev() {
            failure = failure.or(pollster::block_on(scope.pop()));
        }
        (made, failure)
    }

    /// Ends the device and frees its memory, whoever still holds a clone.
    pub fn destroy(&self) {
        self.fail("the device was lost");
        if !self.is_lent && !self.keeper.may_still_run.load(Ordering::Relaxed) {
            self.device.destroy();
        }
    }

    /// Fails if the device has ever failed.
    pub fn check(&self) -> Result<()> {
        lock(&self.fault).clone().map_or(Ok(()), Err)
    }

    /// Marks the device as failed, and returns its first failure.
    pub fn fail(&self, cause: impl std::fmt::Display) -> Error {
        lock(&self.fault).get_or_insert_with(|| device_error(cause)).clone()
    }

    pub fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.fault, &other.fault)
    }

    pub fn allocate(&self, bytes: usize, usage: BufferUsages) -> Result<Buffer> {
        self.checked(|device| create_buffer(device, bytes, usage))
    }

    /// As [`Self::allocate`]. A refusal marks the device as failed too, but with an error of memory.
    pub fn allocate_film(&self, bytes: usize, usage: BufferUsages) -> Result<Buffer> {
        let (buffer, refusal) = self.catching(|device| create_buffer(device, bytes, usage));
        if let Some(cause) = refusal {
            let error = Error::of_kind(ErrorKind::Memory, "the GPU has no room for the film")
                .with_remedy("choose a smaller ‹size› or ‹supersample›, or use ‹device = cpu›");
            lock(&self.fault).get_or_insert(error.with_source(cause).beyond_gpu());
        }
        self.check().map(|()| buffer)
    }

    /// Starts what `record` puts in the encoder, after all that was submitted before.
    pub fn submit(&self, record: impl FnOnce(&mut CommandEncoder)) -> Result<SubmissionIndex> {
        #[cfg(test)]
        {
            lock(&self.tally).submissions += 1;
        }
        let submission = self.checked(|device| {
            let mut encoder = device.create_command_encoder(&Default::default());
            record(&mut encoder);
            self.raw.submit([encoder.finish()])
        })?;
        submission.ok_or_else(|| self.fail("it refused a submission"))
    }

    pub fn is_finished(&self, submission: &SubmissionIndex) -> Result<bool> {
        self.poll(submission, Duration::ZERO)
    }

    pub fn wait_for(&self, submission: &SubmissionIndex) -> Result<()> {
        for _ in 0..MAX_WAITS {
            if self.poll(submission, WAIT)? {
                return Ok(());
            }
        }
        self.keeper.may_still_run.store(true, Ordering::Relaxed);
        Err(self.fail(format!("it did not answer within {MAX_WAITS} seconds")))
    }

    /// Whether `submission` is finished within `timeout`.
    fn poll(&self, submission: &SubmissionIndex, timeout: Duration) -> Result<bool> {
        self.check()?;
        let wait = PollType::Wait { submission_index: Some(submission.clone()), timeout: Some(timeout) };
        IS_POLLING.set(true);
        let outcome = catch_unwind(AssertUnwindSafe(|| self.device.poll(wait)));
        IS_POLLING.set(false);
        match outcome {
            Ok(Ok(_)) => self.check().map(|()| true),
            Ok(Err(PollError::Timeout)) => self.check().map(|()| false),
            Ok(Err(cause)) => Err(self.fail(cause)),
            Err(_) => Err(self.fail("the device was lost")),
        }
    }
}

fn create_buffer(device: &wgpu::Device, bytes: usize, usage: BufferUsages) -> Buffer {
    let size = bytes.max(4).next_multiple_of(4) as u64;
    device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
}
