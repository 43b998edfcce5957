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

    /// On `gpu`. The shaders of a software adapter take their `numbers` in this way. A card gains nothing by numbers in
    /// the text, and would compile each code anew.
    pub fn on(mut gpu: Gpu, numbers: NumberSource) -> Self {
        if !gpu.is_hardware {
            gpu.numbers = numbers;
        }
        Self::Gpu(gpu.into())
    }

    #[cfg(test)]
    pub fn open(device: Device) -> Self {
        match device {
            Device::Gpu => Self::gpu_with(|_| {}),
            Device::Reference => Self::Reference,
            _ => Self::cpu(),
        }
    }

    /// On any adapter, after a `change` to what it is taken for.
    #[cfg(test)]
    pub fn gpu_with(change: impl FnOnce(&mut Gpu)) -> Self {
        let mut gpu = Gpu::open(&super::adapters::any().unwrap()[0]).unwrap();
        change(&mut gpu);
        Self::Gpu(gpu.into())
    }

    /// Whether its films lie on this `gpu`, or on the host if that is `None`.
    pub fn works_on(&self, gpu: Option<&Gpu>) -> bool {
        match (self.gpu(), gpu) {
            (Some(own), Some(gpu)) => own.queue().is_same(gpu.queue()),
            (own, gpu) => own.is_none() && gpu.is_none(),
        }
    }

    pub fn is_card(&self) -> bool {
        self.gpu().is_some_and(|gpu| gpu.is_hardware)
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
