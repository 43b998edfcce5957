//! The device that a job really runs on.

use super::adapters;
use super::cpu::Cpu;
use super::gpu::Gpu;
use super::shader::NumberSource;
use crate::error::Result;
use crate::model::Device;
use crate::monitor::Monitor;

/// Cheap to clone; the clones share one device.
#[derive(Clone)]
pub enum Backend {
    Cpu(Cpu),
    Reference,
    Gpu(Gpu),
}

impl Backend {
    pub fn cpu() -> Self {
        Self::Cpu(Cpu::default())
    }

    pub fn open(device: Device, monitor: &dyn Monitor) -> Result<Self> {
        Ok(match device {
            Device::Cpu => Self::cpu(),
            Device::Reference => Self::Reference,
            Device::Gpu => Self::Gpu(Gpu::open(&adapters::best()?)?),
            Device::Auto => match adapters::hardware().map(|adapter| Gpu::open(&adapter)) {
                Some(Ok(gpu)) => Self::Gpu(gpu),
                Some(Err(_)) => {
                    monitor.warn("the GPU could not be opened, so the CPU is used");
                    Self::cpu()
                }
                None => Self::cpu(),
            },
        })
    }

    /// Has the shaders of a GPU take their numbers in this way.
    pub fn with_numbers(mut self, numbers: NumberSource) -> Self {
        if let Self::Gpu(gpu) = &mut self {
            gpu.numbers = numbers;
        }
        self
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
        self.gpu().is_none_or(|gpu| gpu.check().is_ok())
    }

    /// Replaces a GPU by a fresh one on the same adapter. Whatever was kept on the old one must be
    /// made again.
    pub fn reopen(&mut self) -> Result<()> {
        if let Self::Gpu(gpu) = self {
            // An adapter may be spent once its device is lost, so it is looked up again.
            let wanted = gpu.adapter.get_info();
            let again = adapters::all().into_iter().find(|adapter| adapter.get_info() == wanted);
            let numbers = gpu.numbers;
            *gpu = Gpu::open(again.as_ref().unwrap_or(&gpu.adapter))?;
            gpu.numbers = numbers;
        }
        Ok(())
    }
}
