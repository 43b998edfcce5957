//! An open GPU: buffers, dispatches and readback, with every failure turned into an error.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use bytemuck::Pod;
use futures_intrusive::channel::shared::oneshot_channel;
use wgpu::{Adapter, Buffer, BufferUsages, ComputePipeline};

use super::adapters::is_hardware;
use super::pipelines::PipelineCache;
use super::shader::{NumberSource, ShaderSource};
use crate::error::{Error, ErrorKind, Result};
use crate::spare::{Loan, Spares};
use crate::sync::lock;

/// wgpu's default limit on one binding.
pub const MAX_BINDING_BYTES: usize = 128 << 20;
/// wgpu's default limit on workgroups along one dimension.
pub const MAX_WORKGROUPS: usize = 65535;
/// Each wait is this long; the GL back end gives up on longer ones.
const WAIT: Duration = Duration::from_secs(1);
/// With this many, a film can take 2 GiB of a GPU's memory.
const MOST_STORAGE_BUFFERS: u32 = 19;
const MAX_WAITS: u32 = 300;

/// Cheap to clone; the clones share one device.
#[derive(Clone)]
pub struct Gpu {
    pub adapter: Adapter,
    pub is_hardware: bool,
    /// How the shaders that are built for this device should take a code's numbers.
    pub numbers: NumberSource,
    device: wgpu::Device,
    queue: wgpu::Queue,
    /// The first failure. After one, nothing that the device returns is trusted.
    fault: Arc<Mutex<Option<Error>>>,
    pipelines: Arc<Mutex<PipelineCache>>,
    /// Both are kept between tiles and pictures, since fresh memory is slow to touch.
    spare_storage: Spares<Buffer>,
    spare_staging: Spares<Buffer>,
    timer: Option<Timer>,
}

/// Adds up the device's own time for each dispatch.
#[derive(Clone)]
struct Timer {
    queries: wgpu::QuerySet,
    ticks: Buffer,
    seconds: Arc<Mutex<f64>>,
}

pub fn device_error(cause: impl std::fmt::Display) -> Error {
    Error::of_kind(
        ErrorKind::Device,
        format!("the GPU failed: {cause}; try a smaller ‹tile›, or ‹device = cpu›"),
    )
}

impl Gpu {
    pub fn open(adapter: &Adapter) -> Result<Self> {
        Self::open_with(adapter, wgpu::Features::empty())
    }

    /// As [`Self::open`], but also measures the device's own time if it offers timestamps. Every
    /// dispatch then waits for its result.
    pub fn open_timed(adapter: &Adapter) -> Result<Self> {
        let features = adapter.features() & wgpu::Features::TIMESTAMP_QUERY;
        let mut gpu = Self::open_with(adapter, features)?;
        if !features.is_empty() {
            let queries = wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: 2 };
            let ticks = gpu.allocate(16, BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC)?;
            gpu.timer = Some(Timer {
                queries: gpu.device.create_query_set(&queries),
                ticks,
                seconds: Arc::default(),
            });
        }
        Ok(gpu)
    }

    fn open_with(adapter: &Adapter, required_features: wgpu::Features) -> Result<Self> {
        // Never more than the defaults, so that what runs here runs everywhere.
        let mut required_limits = wgpu::Limits::default().or_worse_values_from(&adapter.limits());
        // The one exception lets a flame's film be larger. With fewer buffers it is filled in more passes.
        required_limits.max_storage_buffers_per_shader_stage =
            adapter.limits().max_storage_buffers_per_shader_stage.min(MOST_STORAGE_BUFFERS);
        let memory_hints = wgpu::MemoryHints::MemoryUsage;
        let descriptor =
            wgpu::DeviceDescriptor { required_features, required_limits, memory_hints, ..Default::default() };
        let (device, queue) =
            pollster::block_on(adapter.request_device(&descriptor)).map_err(device_error)?;
        let fault: Arc<Mutex<Option<Error>>> = Arc::default();
        let on_error = fault.clone();
        let on_loss = fault.clone();
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| {
            lock(&on_error).get_or_insert(device_error(error));
        }));
        device.set_device_lost_callback(move |_, message| {
            lock(&on_loss).get_or_insert(device_error(format!("the device was lost ({message})")));
        });
        Ok(Self {
            adapter: adapter.clone(),
            is_hardware: is_hardware(adapter),
            numbers: NumberSource::InText,
            device,
            queue,
            fault,
            pipelines: Arc::default(),
            spare_storage: Spares::default(),
            spare_staging: Spares::default(),
            timer: None,
        })
    }

    /// The storage buffers that one shader may bind.
    pub fn storage_buffers(&self) -> usize {
        self.device.limits().max_storage_buffers_per_shader_stage as usize
    }

    /// Fails if the device has ever failed.
    pub fn check(&self) -> Result<()> {
        lock(&self.fault).clone().map_or(Ok(()), Err)
    }

    /// Seconds that the device has spent in dispatches, if it is timed.
    pub fn device_seconds(&self) -> Option<f64> {
        self.timer.as_ref().map(|timer| *lock(&timer.seconds))
    }

    #[cfg(test)]
    pub fn lose(&self) {
        self.device.destroy();
    }

    #[cfg(test)]
    pub fn compiled_pipelines(&self) -> Vec<ComputePipeline> {
        lock(&self.pipelines).pipelines()
    }

    /// The pipeline for one entry point of a shader, compiled unless it is in the cache. Its layout has only
    /// the bindings that the entry point uses. Workgroup memory is not zeroed, so the shader must clear it.
    pub fn pipeline(&self, source: &ShaderSource, entry_point: &str) -> Result<ComputePipeline> {
        lock(&self.pipelines).get(source.as_str(), entry_point, || self.compile(source.as_str(), entry_point))
    }

    fn compile(&self, source: &str, entry_point: &str) -> Result<ComputePipeline> {
        let module = wgpu::ShaderModuleDescriptor {
            label: Some(entry_point),
            source: wgpu::ShaderSource::Wgsl(source.into()),
        };
        let pipeline = self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some(entry_point),
            layout: None,
            module: &self.device.create_shader_module(module),
            entry_point: Some(entry_point),
            compilation_options: wgpu::PipelineCompilationOptions {
                constants: &[],
                zero_initialize_workgroup_memory: false,
            },
            cache: None,
        });
        self.check().map(|()| pipeline)
    }

    fn allocate(&self, bytes: usize, usage: BufferUsages) -> Result<Buffer> {
        let size = bytes.max(4).next_multiple_of(4) as u64;
        let buffer = self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size,
            usage,
            mapped_at_creation: false,
        });
        self.check().map(|()| buffer)
    }

    /// A storage buffer of zeros.
    pub fn buffer(&self, bytes: usize) -> Result<Buffer> {
        self.allocate(bytes, BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST)
    }

    /// A large storage buffer of at least `bytes` zeros, whose memory serves again once it is dropped.
    pub fn zeroed(&self, bytes: usize) -> Result<Loan<Buffer>> {
        let reuse = |buffer: &mut Buffer| {
            let is_large_enough = buffer.size() >= bytes as u64;
            if is_large_enough {
                self.submit(|encoder| {
                    encoder.clear_buffer(buffer, 0, Some(bytes.next_multiple_of(4) as u64))
                });
            }
            is_large_enough
        };
        self.spare_storage.lend(reuse, || self.buffer(bytes))
    }

    /// A uniform buffer that holds `values`.
    pub fn uniform<T: Pod>(&self, values: &[T]) -> Result<Buffer> {
        let buffer = self.allocate(size_of_val(values), BufferUsages::UNIFORM | BufferUsages::COPY_DST)?;
        self.write(&buffer, 0, values);
        Ok(buffer)
    }

    /// A storage buffer that holds `values`.
    pub fn upload<T: Pod>(&self, values: &[T]) -> Result<Buffer> {
        let buffer = self.buffer(size_of_val(values).max(size_of::<T>()))?;
        self.write(&buffer, 0, values);
        Ok(buffer)
    }

    /// Writes `values` at byte `offset` of `buffer`. The write takes effect before the next dispatch.
    pub fn write<T: Pod>(&self, buffer: &Buffer, offset: usize, values: &[T]) {
        self.queue.write_buffer(buffer, offset as u64, bytemuck::cast_slice(values));
    }

    fn submit(&self, record: impl FnOnce(&mut wgpu::CommandEncoder)) {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        record(&mut encoder);
        self.queue.submit([encoder.finish()]);
    }

    /// Carries out pending writes, which frees their staging memory.
    pub fn flush(&self) -> Result<()> {
        self.submit(|_| {});
        self.wait()
    }

    pub fn clear(&self, buffer: &Buffer) {
        self.submit(|encoder| encoder.clear_buffer(buffer, 0, None));
    }

    /// Starts `workgroups` workgroups and returns. `buffers` pairs binding numbers with buffers.
    pub fn dispatch(
        &self,
        pipeline: &ComputePipeline,
        buffers: &[(u32, &Buffer)],
        workgroups: usize,
    ) -> Result<()> {
        let entries: Vec<wgpu::BindGroupEntry> = buffers
            .iter()
            .map(|&(binding, buffer)| wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() })
            .collect();
        let layout = pipeline.get_bind_group_layout(0);
        let group = self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &layout,
            entries: &entries,
        });
        self.check()?;
        self.submit(|encoder| {
            let timestamp_writes = self.timer.as_ref().map(|timer| wgpu::ComputePassTimestampWrites {
                query_set: &timer.queries,
                beginning_of_pass_write_index: Some(0),
                end_of_pass_write_index: Some(1),
            });
            let mut pass =
                encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
            pass.set_pipeline(pipeline);
            pass.set_bind_group(0, &group, &[]);
            pass.dispatch_workgroups(workgroups as u32, 1, 1);
        });
        if let Some(timer) = &self.timer {
            self.wait()?;
            self.submit(|encoder| encoder.resolve_query_set(&timer.queries, 0..2, &timer.ticks, 0));
            let ticks = self.read(&timer.ticks, 0, 2, |ticks: &[u64]| ticks[1].saturating_sub(ticks[0]))?;
            *lock(&timer.seconds) += ticks as f64 * f64::from(self.queue.get_timestamp_period()) * 1e-9;
        }
        self.check()
    }

    /// Waits for all that has been submitted.
    pub fn wait(&self) -> Result<()> {
        for _ in 0..MAX_WAITS {
            self.check()?;
            match self.device.poll(wgpu::PollType::Wait { submission_index: None, timeout: Some(WAIT) }) {
                Ok(_) => return self.check(),
                Err(wgpu::PollError::Timeout) => {}
                Err(cause) => return Err(device_error(cause)),
            }
        }
        Err(device_error(format!("it did not answer within {MAX_WAITS} seconds")))
    }

    /// Waits, then shows `count` values of `buffer`, from byte `offset`, to `reader`, which must
    /// not use the GPU.
    pub fn read<T: Pod, R>(
        &self,
        buffer: &Buffer,
        offset: usize,
        count: usize,
        reader: impl FnOnce(&[T]) -> R,
    ) -> Result<R> {
        let bytes = (count * size_of::<T>()) as u64;
        let staging = self.spare_staging.lend(
            |staging| staging.size() >= bytes,
            || self.allocate(bytes as usize, BufferUsages::MAP_READ | BufferUsages::COPY_DST),
        )?;
        self.submit(|encoder| encoder.copy_buffer_to_buffer(buffer, offset as u64, &staging, 0, bytes));
        self.check()?;
        let (sender, receiver) = oneshot_channel();
        staging.map_async(wgpu::MapMode::Read, ..bytes, move |outcome| drop(sender.send(outcome)));
        self.wait()?;
        pollster::block_on(receiver.receive())
            .ok_or_else(|| device_error("a readback was dropped"))?
            .map_err(device_error)?;
        let mapped = staging.get_mapped_range(..bytes).map_err(device_error)?;
        let result = reader(bytemuck::try_cast_slice(&mapped).map_err(device_error)?);
        drop(mapped);
        staging.unmap();

        Ok(result)
    }

    /// Fails unless the shaders' own count of finished work, the first word of `counter`, is
    /// `expected` modulo 2^32. Some drivers end long loops, or whole dispatches, in silence.
    pub fn confirm(&self, counter: &Buffer, expected: u64) -> Result<()> {
        let finished = self.read(counter, 0, 1, |words: &[u32]| words[0])?;
        if finished != expected as u32 {
            return Err(device_error("it reported work as done that it had not finished"));
        }
        Ok(())
    }
}
