//! Where a film's numbers are. They stay where they were made until someone needs them elsewhere.

use bytemuck::Pod;
use wgpu::Buffer;

use crate::device::gpu::Gpu;
use crate::error::Result;
use crate::recycler::Recycled;

/// One value for each subsample, in rows from the top.
pub enum FilmMemory<T> {
    Host(Recycled<Vec<T>>),
    /// The buffer may be longer than its `count` values.
    Device {
        gpu: Box<Gpu>,
        buffer: Recycled<Buffer>,
        count: usize,
    },
}

impl<T> From<Vec<T>> for FilmMemory<T> {
    fn from(values: Vec<T>) -> Self {
        Self::Host(values.into())
    }
}

impl<T: Pod> FilmMemory<T> {
    /// `count` zeros on `gpu`, and then whatever `fill` puts there.
    pub fn on_device(gpu: &Gpu, count: usize, fill: impl FnOnce(&Buffer) -> Result<()>) -> Result<Self> {
        let buffer = gpu.zeroed(count * size_of::<T>())?;
        fill(&buffer)?;
        Ok(Self::Device { gpu: gpu.clone().into(), buffer, count })
    }

    /// Shows the values to `reader`, which must not use the GPU.
    pub fn read<R>(&self, reader: impl FnOnce(&[T]) -> R) -> Result<R> {
        match self {
            Self::Host(values) => Ok(reader(values)),
            Self::Device { gpu, buffer, count } => gpu.read(buffer, 0, *count, reader),
        }
    }

    /// A buffer on `gpu` that holds the values. They must be on the host or on that device.
    pub fn buffer(&self, gpu: &Gpu) -> Result<Recycled<Buffer>> {
        match self {
            Self::Host(values) => {
                let buffer = gpu.scratch(size_of_val(&values[..]))?;
                gpu.write(&buffer, 0, values);
                Ok(buffer)
            }
            Self::Device { buffer, .. } => Ok(Buffer::clone(buffer).into()),
        }
    }
}
