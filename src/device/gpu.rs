//! An open GPU: buffers, pipelines, dispatches and readback.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use bytemuck::Pod;
use wgpu::{Buffer, BufferUsages, ComputePipeline, Features, SubmissionIndex, Texture};

use super::adapters::{Adapter, is_hardware};
use super::disk_cache::DiskCache;
use super::pipelines::PipelineCache;
use super::queue::{Queue, device_error};
use super::readback::{Readback, Reader};
use super::shader::{NumberSource, ShaderSource};
use super::texture::Textures;
use super::timer::Timer;
use crate::error::Result;
use crate::recycler::{Recycled, Recycler};
use crate::sync::lock;

/// wgpu's default limit on one binding. Only a film's strips are ever larger.
pub const MAX_BINDING_BYTES: usize = 128 << 20;
/// wgpu's default limit on workgroups along one dimension.
pub const MAX_WORKGROUPS: usize = 65535;
/// Few drivers bind twice this.
const MOST_STRIP_BYTES: u64 = 1 << 30;
/// Each is a branch in a shader. Beside the few other buffers, this is room for 32 strips.
const MOST_STORAGE_BUFFERS: u32 = 35;
const WIDE_ATOMICS: Features = Features::SHADER_INT64.union(Features::SHADER_INT64_ATOMIC_ALL_OPS);
const STORAGE: BufferUsages =
    BufferUsages::STORAGE.union(BufferUsages::COPY_SRC).union(BufferUsages::COPY_DST);

/// Cheap to clone; the clones share one device. Only one thread may draw with it at a time.
#[derive(Clone)]
pub struct Gpu {
    /// `None` for a device that the caller has lent.
    adapter: Option<Adapter>,
    pub is_hardware: bool,
    /// Whether shaders can add 64 bits atomically.
    pub has_wide_atomics: bool,
    /// The largest buffer that a film is cut into. It is a power of two.
    pub strip_bytes: usize,
    /// The bytes that a film may take. No limit is known until the device has refused one.
    film_room: Arc<AtomicUsize>,
    /// How the shaders that are built for this device should take a code's numbers.
    pub numbers: NumberSource,
    pub textures: Textures,
    /// A text in its shaders, and what a test has put in place of it.
    #[cfg(test)]
    pub planted_fault: Option<[&'static str; 2]>,
    queue: Queue,
    reader: Reader,
    pipelines: Arc<Mutex<PipelineCache>>,
    disk_cache: Option<Arc<DiskCache>>,
    /// Kept between tiles and pictures, since fresh memory is slow to touch.
    spare_storage: Recycler<Buffer>,
    timer: Option<Arc<Mutex<Timer>>>,
}

impl Gpu {
    pub fn open(adapter: &Adapter) -> Result<Self> {
        Self::open_with(adapter, Features::empty())
    }

    /// As [`Self::open`], but also measures the device's own time if it offers timestamps.
    pub fn open_timed(adapter: &Adapter) -> Result<Self> {
        Self::open_with(adapter, Features::TIMESTAMP_QUERY)
    }

    fn open_with(adapter: &Adapter, wanted: Features) -> Result<Self> {
        let raw = &adapter.raw;
        let required_features = raw.features() & (wanted | Features::PIPELINE_CACHE | WIDE_ATOMICS);
        // A film may be as large as the adapter allows. All else keeps to the defaults, so that it runs everywhere.
        let own = raw.limits();
        let required_limits = wgpu::Limits {
            max_buffer_size: own.max_buffer_size,
            max_storage_buffer_binding_size: own.max_storage_buffer_binding_size,
            max_storage_buffers_per_shader_stage: own
                .max_storage_buffers_per_shader_stage
                .min(MOST_STORAGE_BUFFERS),
            max_buffers_and_acceleration_structures_per_shader_stage: own
                .max_buffers_and_acceleration_structures_per_shader_stage,
            ..wgpu::Limits::default().or_worse_values_from(&own)
        };
        let memory_hints = wgpu::MemoryHints::MemoryUsage;
        let descriptor =
            wgpu::DeviceDescriptor { required_features, required_limits, memory_hints, ..Default::default() };
        let (device, queue) = pollster::block_on(raw.request_device(&descriptor))
            .map_err(|cause| device_error(&cause).with_source(cause))?;
        let queue = Queue::new(device, queue);
        let timer = required_features.contains(Features::TIMESTAMP_QUERY).then(|| Timer::new(&queue));
        Ok(Self {
            adapter: Some(adapter.clone()),
            disk_cache: DiskCache::open(&queue, &raw.get_info()).map(Arc::new),
            timer: timer.transpose()?.map(|timer| Arc::new(Mutex::new(timer))),
            ..Self::on(queue)
        })
    }

    /// On a device that is open already.
    pub fn on(queue: Queue) -> Self {
        let is_hardware = is_hardware(&queue.device.adapter_info());
        let limits = queue.device.limits();
        let bound_bytes = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size);
        let strip_bytes = bound_bytes.clamp(MAX_BINDING_BYTES as u64, MOST_STRIP_BYTES);
        Self {
            adapter: None,
            is_hardware,
            has_wide_atomics: queue.device.features().contains(WIDE_ATOMICS),
            strip_bytes: 1 << strip_bytes.ilog2(),
            film_room: Arc::new(usize::MAX.into()),
            numbers: if is_hardware { NumberSource::FromBuffer } else { NumberSource::InText },
            textures: Textures::new(queue.clone()),
            #[cfg(test)]
            planted_fault: None,
            reader: Reader::new(queue.clone()),
            pipelines: Arc::default(),
            disk_cache: None,
            spare_storage: Recycler::default(),
            timer: None,
            queue,
        }
    }

    /// A fresh device on the same adapter, in place of this one, which has failed. On a lent device,
    /// only what was kept there is made afresh.
    pub fn reopened(&self) -> Result<Self> {
        self.queue.destroy();
        let fresh = match &self.adapter {
            Some(adapter) if self.timer.is_some() => Self::open_timed(&adapter.found_again())?,
            Some(adapter) => Self::open(&adapter.found_again())?,
            None => Self::on(Queue::lent(self.queue.device.clone(), self.queue.raw.clone())),
        };
        Ok(Self { numbers: self.numbers, film_room: self.film_room.clone(), ..fresh })
    }

    pub fn queue(&self) -> &Queue {
        &self.queue
    }

    /// Its adapter's number, or 0 for a lent device.
    pub fn number(&self) -> usize {
        self.adapter.as_ref().map_or(0, |adapter| adapter.number)
    }

    /// The storage buffers that a shader may bind beside two uniform ones.
    pub fn storage_buffers(&self) -> usize {
        let limits = self.queue.device.limits();
        let beside_uniforms =
            limits.max_buffers_and_acceleration_structures_per_shader_stage.saturating_sub(2);
        limits.max_storage_buffers_per_shader_stage.min(beside_uniforms).min(MOST_STORAGE_BUFFERS) as usize
    }

    /// The most in one uniform buffer.
    pub fn uniform_bytes(&self) -> usize {
        self.queue.device.limits().max_uniform_buffer_binding_size as usize
    }

    pub fn film_room(&self) -> usize {
        self.film_room.load(Ordering::Relaxed)
    }

    /// It holds for the devices that replace this one too.
    pub fn set_film_room(&self, bytes: usize) {
        self.film_room.store(bytes, Ordering::Relaxed);
    }

    /// False once the device has failed, after which it must be replaced.
    pub fn is_sound(&self) -> bool {
        self.queue.check().is_ok()
    }

    /// Seconds that the device has spent in dispatches, if it is timed.
    pub fn device_seconds(&self) -> Result<Option<f64>> {
        self.timer.as_ref().map(|timer| lock(timer).seconds()).transpose()
    }

    #[cfg(test)]
    pub fn compiled_pipelines(&self) -> Vec<ComputePipeline> {
        lock(&self.pipelines).pipelines()
    }

    /// The pipeline for one entry point of a shader, compiled unless it is in the cache. Its layout has only
    /// the bindings that the entry point uses. Workgroup memory is not zeroed, so the shader must clear it.
    pub fn pipeline(&self, source: &ShaderSource, entry_point: &str) -> Result<ComputePipeline> {
        if let Some(pipeline) = lock(&self.pipelines).get(source.as_str(), entry_point) {
            return Ok(pipeline);
        }
        // The cache is not locked meanwhile, since a cancelled job may leave this behind.
        let pipeline = self.compile(source.as_str(), entry_point)?;
        lock(&self.pipelines).keep(source.as_str(), entry_point, pipeline.clone());
        Ok(pipeline)
    }

    pub fn has_pipeline(&self, source: &ShaderSource, entry_point: &str) -> bool {
        lock(&self.pipelines).get(source.as_str(), entry_point).is_some()
    }

    fn compile(&self, source: &str, entry_point: &str) -> Result<ComputePipeline> {
        #[cfg(test)]
        let source =
            &*self.planted_fault.map_or(source.into(), |[sound, faulty]| source.replace(sound, faulty));
        let module = wgpu::ShaderModuleDescriptor {
            label: Some(entry_point),
            source: wgpu::ShaderSource::Wgsl(source.into()),
        };
        self.queue.checked(|device| {
            device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: Some(entry_point),
                layout: None,
                module: &device.create_shader_module(module),
                entry_point: Some(entry_point),
                compilation_options: wgpu::PipelineCompilationOptions {
                    constants: &[],
                    zero_initialize_workgroup_memory: false,
                },
                cache: self.disk_cache.as_ref().map(|disk| &disk.cache),
            })
        })
    }

    /// A storage buffer of zeros.
    pub fn buffer(&self, bytes: usize) -> Result<Buffer> {
        self.queue.allocate(bytes, STORAGE)
    }

    /// As [`Self::buffer`], for a film that cannot be made in smaller parts. A refusal is a lack of memory.
    pub fn film_buffer(&self, bytes: usize) -> Result<Buffer> {
        self.queue.allocate_film(bytes, STORAGE)
    }

    /// A large storage buffer of at least `bytes` with any content, whose memory serves again once it is dropped.
    pub fn scratch(&self, bytes: usize) -> Result<Recycled<Buffer>> {
        self.spare_storage.take_at_least(bytes as u64, Buffer::size, || self.buffer(bytes))
    }

    /// As [`Self::scratch`], with zeros in the first `bytes`.
    pub fn zeroed(&self, bytes: usize) -> Result<Recycled<Buffer>> {
        let buffer = self.scratch(bytes)?;
        self.clear(&buffer, bytes).map(|()| buffer)
    }

    /// A uniform buffer that holds `values`.
    pub fn uniform<T: Pod>(&self, values: &[T]) -> Result<Buffer> {
        let buffer =
            self.queue.allocate(size_of_val(values), BufferUsages::UNIFORM | BufferUsages::COPY_DST)?;
        self.write(&buffer, 0, values);
        Ok(buffer)
    }

    /// A storage buffer that holds `values`.
    pub fn upload<T: Pod>(&self, values: &[T]) -> Result<Buffer> {
        let buffer = self.buffer(size_of_val(values).max(size_of::<T>()))?;
        self.write(&buffer, 0, values);
        Ok(buffer)
    }

    /// Writes `values` at byte `offset` of `buffer`, after what has been submitted and before what will be.
    pub fn write<T: Pod>(&self, buffer: &Buffer, offset: usize, values: &[T]) {
        // A failure stays with the queue, and the next submission reports it.
        let _ = self
            .queue
            .checked(|_| self.queue.raw.write_buffer(buffer, offset as u64, bytemuck::cast_slice(values)));
    }

    /// Waits for all that has been submitted or written, which frees its staging memory.
    pub fn flush(&self) -> Result<()> {
        self.queue.wait_for(&self.queue.submit(|_| {})?)
    }

    /// Fills the first `bytes` of `buffer` with zeros.
    pub fn clear(&self, buffer: &Buffer, bytes: usize) -> Result<()> {
        let size = bytes.next_multiple_of(4) as u64;
        self.queue.submit(|encoder| encoder.clear_buffer(buffer, 0, Some(size))).map(drop)
    }

    /// Starts `workgroups` workgroups and returns. `buffers` pairs binding numbers with buffers.
    pub fn dispatch(
        &self,
        pipeline: &ComputePipeline,
        buffers: &[(u32, &Buffer)],
        workgroups: usize,
    ) -> Result<SubmissionIndex> {
        self.dispatch_with(pipeline, buffers, &[], workgroups)
    }

    /// As [`Self::dispatch`], for a kernel that has `textures` too.
    pub fn dispatch_with(
        &self,
        pipeline: &ComputePipeline,
        buffers: &[(u32, &Buffer)],
        textures: &[(u32, &Texture)],
        workgroups: usize,
    ) -> Result<SubmissionIndex> {
        #[cfg(test)]
        lock(&self.queue.tally).dispatches.push((lock(&self.pipelines).entry_point_of(pipeline), workgroups));
        let views: Vec<_> = textures
            .iter()
            .map(|(binding, texture)| (*binding, texture.create_view(&Default::default())))
            .collect();
        let entries: Vec<wgpu::BindGroupEntry> = buffers
            .iter()
            .map(|&(binding, buffer)| (binding, buffer.as_entire_binding()))
            .chain(views.iter().map(|(binding, view)| (*binding, wgpu::BindingResource::TextureView(view))))
            .map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource })
            .collect();
        let layout = pipeline.get_bind_group_layout(0);
        let descriptor = wgpu::BindGroupDescriptor { label: None, layout: &layout, entries: &entries };
        let group = self.queue.checked(|device| device.create_bind_group(&descriptor))?;
        let mut timer = self.timer.as_deref().map(lock);
        let timestamp_writes = timer.as_mut().map(|timer| timer.next_pass()).transpose()?;
        self.queue.submit(|encoder| {
            let mut pass =
                encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
            pass.set_pipeline(pipeline);
            pass.set_bind_group(0, &group, &[]);
            pass.dispatch_workgroups(workgroups as u32, 1, 1);
        })
    }

    /// Asks for the first `bytes` of `buffer`, and returns at once.
    pub fn read_later(&self, buffer: &Buffer, bytes: usize) -> Result<Readback> {
        self.reader.start(buffer, 0, bytes)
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
        self.reader.start(buffer, offset, count * size_of::<T>())?.take(reader)
    }

    /// Makes the next read fail unless the shaders' own count of finished work, the first word of `counter`,
    /// is `expected` modulo 2^32. Some drivers end long loops, or whole dispatches, in silence.
    pub fn confirm(&self, counter: &Buffer, expected: u64) -> Result<()> {
        self.reader.expect(counter, expected as u32)
    }
}
