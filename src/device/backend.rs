//! What a job really runs on.

use super::cpu::Cpu;
use super::gpu::Gpu;
use super::shader::NumberSource;
use crate::error::Result;
use crate::model::Device;

/// Cheap to clone; the clones share one device.
#[derive(Clone)]
pub enum Backend {
    Cpu(Cpu),
    Reference,
    Gpu(Box<Gpu>),
}

impl Backend {
    pub fn cpu() -> Self {
        Self::Cpu(Cpu::default())
    }

    /// On `gpu`, whose shaders take their `numbers` in this way.
    pub fn on(mut gpu: Gpu, numbers: NumberSource) -> Self {
        gpu.numbers = numbers;
        Self::Gpu(gpu.into())
    }

    #[cfg(test)]
    pub fn open(device: Device) -> Self {
        match device {
            Device::Gpu => Self::Gpu(Gpu::open(&super::adapters::any().unwrap()[0]).unwrap().into()),
            Device::Reference => Self::Reference,
            _ => Self::cpu(),
        }
    }

    pub fn is_reference(&self) -> bool {
        matches!(self, Self::Reference)
    }

    pub fn device(&self) -> Device {
        match self {
            Self::Cpu(_) => Device::Cpu,
            Self::Reference => Device::Reference,
            Self::Gpu(_) => Device::Gpu,
        }
    }

    pub fn gpu(&self) -> Option<&Gpu> {
        match self {
            Self::Gpu(gpu) => Some(gpu),
            Self::Cpu(_) | Self::Reference => None,
        }
    }

    /// False once a GPU has failed, after which it must be replaced.
    pub fn is_sound(&self) -> bool {
        self.gpu().is_none_or(Gpu::is_sound)
    }

    /// With a fresh device in place of a GPU that has failed.
    pub fn reopened(&self) -> Result<Self> {
        match self {
            Self::Gpu(gpu) => Ok(Self::Gpu(gpu.reopened()?.into())),
            Self::Cpu(_) | Self::Reference => Ok(self.clone()),
        }
    }
}
