//! The devices that a user asks for, and those that a job really runs on.

use super::adapters::{self, Adapter};
use super::cpu::Cpu;
use super::gpu::Gpu;
use super::queue::Queue;
use super::shader::NumberSource;
use crate::error::{Error, Result};
use crate::model::Device;
use crate::monitor::Monitor;
use crate::warning::{Warning, WarningKind};

/// Where the user asks the work to run.
#[derive(Clone, Debug, Default)]
pub struct DeviceChoice {
    pub device: Device,
    /// The numbers of the adapters that are to share the work, or none to leave that open.
    pub adapters: Vec<usize>,
    /// The caller's own device, in place of any adapter.
    pub lent: Option<(wgpu::Device, wgpu::Queue)>,
}

impl From<Device> for DeviceChoice {
    fn from(device: Device) -> Self {
        Self { device, ..Self::default() }
    }
}

impl DeviceChoice {
    /// With these adapters, by their numbers from 1.
    pub fn with_adapters(&self, numbers: &[usize]) -> Result<Self> {
        let repeat = numbers.iter().enumerate().find(|(index, number)| numbers[..*index].contains(number));
        let fault = match (self.device, repeat) {
            _ if numbers.is_empty() => None,
            _ if self.lent.is_some() => Some("a renderer on a lent device takes no ‹adapter›".into()),
            (device @ (Device::Cpu | Device::Reference), _) => {
                Some(format!("‹adapter› names a GPU; leave out either it or ‹device = {device}›"))
            }
            _ if numbers.contains(&0) => Some("‹adapter› counts from 1".into()),
            (_, repeat) => {
                repeat.map(|(_, number)| format!("‹adapter› names adapter {number} twice; name each once"))
            }
        };
        fault.map_or_else(
            || Ok(Self { adapters: numbers.to_vec(), ..self.clone() }),
            |fault| Err(Error::usage(fault)),
        )
    }

    /// One backend, or several GPUs. Their shaders take their `numbers` in this way.
    pub fn open(&self, numbers: NumberSource, monitor: &dyn Monitor) -> Result<Vec<Backend>> {
        super::simd::check_cap()?;
        if let Some((device, queue)) = self.lent.clone() {
            let mut gpu = Gpu::on(Queue::lent(device, queue));
            gpu.numbers = numbers;
            return Ok(vec![Backend::Gpu(gpu.into())]);
        }
        let chosen = match self.device {
            Device::Cpu => return Ok(vec![Backend::cpu()]),
            Device::Reference => return Ok(vec![Backend::Reference]),
            _ if !self.adapters.is_empty() => Ok(adapters::numbered(&self.adapters)?),
            Device::Gpu => adapters::any(),
            Device::Auto => adapters::hardware(),
        };
        let open = |adapter: &Adapter| {
            let mut gpu = Gpu::open(adapter)?;
            gpu.numbers = numbers;
            Ok(Backend::Gpu(gpu.into()))
        };
        match chosen.and_then(|chosen| chosen.iter().map(open).collect::<Result<Vec<_>>>()) {
            Ok(gpus) if gpus.is_empty() => Ok(vec![Backend::cpu()]),
            Err(error) if self.may_use_cpu() => {
                warn_that_cpu_is_used(&error, monitor);
                Ok(vec![Backend::cpu()])
            }
            opened => opened,
        }
    }

    /// Whether the CPU is to do what a GPU cannot.
    pub fn may_use_cpu(&self) -> bool {
        self.device == Device::Auto
    }
}

/// Times that a round of work is taken up again after its device has failed.
pub const RETRIES: usize = 2;

pub fn warn_of_retry(error: &Error, monitor: &dyn Monitor) {
    monitor.warning(&Warning::overcoming(WarningKind::Retry, error.clone(), "trying again"));
}

pub fn warn_that_cpu_is_used(error: &Error, monitor: &dyn Monitor) {
    monitor.warning(&Warning::overcoming(
        WarningKind::Fallback,
        error.clone(),
        "the CPU is used in place of the GPU",
    ));
}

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

    #[cfg(test)]
    pub fn open(device: Device) -> Self {
        DeviceChoice::from(device).open(NumberSource::InText, &()).unwrap().remove(0)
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

    /// Replaces a GPU that has failed by a fresh one. Whatever was kept on the old one must be made again.
    pub fn repair(&mut self) -> Result<()> {
        match self {
            Self::Gpu(gpu) if !gpu.is_sound() => **gpu = gpu.reopened()?,
            _ => {}
        }
        Ok(())
    }
}
