//! Brings buffers back to the host, which can go on with other work meanwhile.

use std::sync::{Arc, Mutex};

use bytemuck::Pod;
use futures_intrusive::channel::shared::{OneshotReceiver, oneshot_channel};
use wgpu::{Buffer, BufferAsyncError, BufferUsages, SubmissionIndex};

use super::queue::Queue;
use crate::error::Result;
use crate::recycler::{Recycled, Recycler};
use crate::sync::lock;

/// A copy of a buffer, on its way to memory that the host can read.
struct StagedCopy {
    staging: Recycled<Buffer>,
    bytes: u64,
    submission: SubmissionIndex,
    mapped: OneshotReceiver<std::result::Result<(), BufferAsyncError>>,
}

impl StagedCopy {
    fn start(
        queue: &Queue,
        spares: &Recycler<Buffer>,
        buffer: &Buffer,
        offset: usize,
        bytes: u64,
    ) -> Result<Self> {
        #[cfg(test)]
        {
            lock(&queue.tally).bytes_read += bytes as usize;
        }
        let usage = BufferUsages::MAP_READ | BufferUsages::COPY_DST;
        let staging = spares.take_at_least(bytes, Buffer::size, || queue.allocate(bytes as usize, usage))?;
        let submission = queue
            .submit(|encoder| encoder.copy_buffer_to_buffer(buffer, offset as u64, &staging, 0, bytes))?;
        let (sender, mapped) = oneshot_channel();
        staging.map_async(wgpu::MapMode::Read, ..bytes, move |outcome| drop(sender.send(outcome)));
        Ok(Self { staging, bytes, submission, mapped })
    }

    fn take<T: Pod, R>(self, queue: &Queue, reader: impl FnOnce(&[T]) -> R) -> Result<R> {
        queue.wait_for(&self.submission)?;
        pollster::block_on(self.mapped.receive())
            .ok_or_else(|| queue.fail("a readback was dropped"))?
            .map_err(|cause| queue.fail(cause))?;
        let view = self.staging.get_mapped_range(..self.bytes).map_err(|cause| queue.fail(cause))?;
        Ok(reader(bytemuck::try_cast_slice(&view).map_err(|cause| queue.fail(cause))?))
    }
}

impl Drop for StagedCopy {
    fn drop(&mut self) {
        self.staging.unmap();
    }
}

/// A shader's own count of finished work, and what it should be.
type WorkCount = (StagedCopy, u32);

/// Cheap to clone; the clones share their buffers and their counts.
#[derive(Clone)]
pub struct Reader {
    queue: Queue,
    /// Kept between tiles and pictures, since fresh memory is slow to touch.
    spare_staging: Recycler<Buffer>,
    spare_counters: Recycler<Buffer>,
    /// The next readback checks these.
    unchecked: Arc<Mutex<Vec<WorkCount>>>,
}

/// Values that were asked for, and may not have arrived yet.
pub struct Readback {
    queue: Queue,
    counts: Vec<WorkCount>,
    copy: StagedCopy,
}

impl Reader {
    pub fn new(queue: Queue) -> Self {
        Self {
            queue,
            spare_staging: Recycler::default(),
            spare_counters: Recycler::default(),
            unchecked: Arc::default(),
        }
    }

    /// Asks for `bytes` of `buffer` from `offset`, as they are after all that has been submitted.
    pub fn start(&self, buffer: &Buffer, offset: usize, bytes: usize) -> Result<Readback> {
        let copy = StagedCopy::start(&self.queue, &self.spare_staging, buffer, offset, bytes as u64)?;
        Ok(Readback { queue: self.queue.clone(), counts: std::mem::take(&mut lock(&self.unchecked)), copy })
    }

    /// Makes the next readback fail, and the device with it, unless the first word of `counter` is by now `expected`.
    pub fn expect(&self, counter: &Buffer, expected: u32) -> Result<()> {
        let copy = StagedCopy::start(&self.queue, &self.spare_counters, counter, 0, 4)?;
        lock(&self.unchecked).push((copy, expected));
        Ok(())
    }
}

impl Readback {
    /// Waits, then shows the values to `reader`, which must not use the GPU.
    pub fn take<T: Pod, R>(self, reader: impl FnOnce(&[T]) -> R) -> Result<R> {
        self.queue.wait_for(&self.copy.submission)?;
        for (copy, expected) in self.counts {
            if copy.take(&self.queue, |words: &[u32]| words[0])? != expected {
                return Err(self.queue.fail("it reported work as done that it had not finished"));
            }
        }
        self.copy.take(&self.queue, reader)
    }
}
