//! Adds up the time that a device spends in dispatches, by its own clock.

use wgpu::{Buffer, BufferUsages, QuerySet};

use super::queue::Queue;
use super::readback::Reader;
use crate::error::Result;

/// Timestamps are read this many at a time, so that timing seldom makes the host wait.
const TIMESTAMPS: u32 = 2048;

pub struct Timer {
    queue: Queue,
    reader: Reader,
    queries: QuerySet,
    ticks: Buffer,
    /// Timestamps that have been written and not read.
    used: u32,
    seconds: f64,
}

impl Timer {
    pub fn new(queue: &Queue) -> Result<Self> {
        let queries =
            wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: TIMESTAMPS };
        let bytes = TIMESTAMPS as usize * size_of::<u64>();
        Ok(Self {
            queue: queue.clone(),
            reader: Reader::new(queue.clone()),
            queries: queue.device.create_query_set(&queries),
            ticks: queue.allocate(bytes, BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC)?,
            used: 0,
            seconds: 0.0,
        })
    }

    /// Where the next dispatch is to write its start and its end.
    pub fn next_pass(&mut self) -> Result<wgpu::ComputePassTimestampWrites<'_>> {
        if self.used == TIMESTAMPS {
            self.seconds()?;
        }
        self.used += 2;
        Ok(wgpu::ComputePassTimestampWrites {
            query_set: &self.queries,
            beginning_of_pass_write_index: Some(self.used - 2),
            end_of_pass_write_index: Some(self.used - 1),
        })
    }

    /// The time of all dispatches so far. It waits for them.
    pub fn seconds(&mut self) -> Result<f64> {
        let used = std::mem::take(&mut self.used);
        if used > 0 {
            // Not every driver waits for a timestamp before it resolves it.
            self.queue.wait_for(&self.queue.submit(|_| {})?)?;
            self.queue.submit(|encoder| encoder.resolve_query_set(&self.queries, 0..used, &self.ticks, 0))?;
            let stamps =
                self.reader.start(&self.ticks, 0, used as usize * size_of::<u64>())?.take(<[u64]>::to_vec)?;
            let ticks: u64 = stamps.chunks(2).map(|pass| pass[1].saturating_sub(pass[0])).sum();
            self.seconds += ticks as f64 * f64::from(self.queue.raw.get_timestamp_period()) * 1e-9;
        }
        Ok(self.seconds)
    }
}
