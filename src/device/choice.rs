//! Where the user asks the work to run.

use super::adapters::{self, Adapter};
use super::backend::Backend;
use super::failure::Devices;
use super::gpu::Gpu;
use super::queue::Queue;
use super::shader::NumberSource;
use crate::error::{Error, Result};
use crate::model::Device;
use crate::monitor::Monitor;

#[derive(Clone, Debug, Default)]
pub struct DeviceChoice {
    pub device: Device,
    /// The numbers of the adapters that are to divide the work, or none to leave that open.
    pub adapters: Vec<usize>,
    /// The caller's device, in place of any adapter.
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
        for (index, number) in numbers.iter().enumerate() {
            if self.lent.is_some() {
                return Err(Error::usage("a renderer on a lent device takes no ‹adapter›"));
            }
            if let device @ (Device::Cpu | Device::Reference) = self.device {
                return Err(Error::usage(format!(
                    "‹adapter› names a GPU; leave out either it or ‹device = {device}›"
                )));
            }
            if *number == 0 {
                return Err(Error::usage("‹adapter› counts from 1"));
            }
            if numbers[..index].contains(number) {
                return Err(Error::usage(format!("‹adapter› names adapter {number} twice; name each once")));
            }
        }
        Ok(Self { adapters: numbers.to_vec(), ..self.clone() })
    }

    /// The shaders of any GPU take their `numbers` in this way.
    pub fn open(&self, numbers: NumberSource, monitor: &dyn Monitor) -> Result<Devices> {
        super::simd::check_cap()?;
        if let Some((device, queue)) = self.lent.clone() {
            return Ok(Backend::on(Gpu::on(Queue::lent(device, queue)), numbers).into());
        }
        let chosen = match self.device {
            Device::Cpu => return Ok(Backend::cpu().into()),
            Device::Reference => return Ok(Backend::Reference.into()),
            _ if !self.adapters.is_empty() => Ok(adapters::numbered(&self.adapters)?),
            Device::Gpu => adapters::any(),
            Device::Auto => adapters::hardware(),
        };
        let opened = match chosen {
            Ok(chosen) if chosen.is_empty() => vec![Ok(Backend::cpu())],
            Ok(chosen) => chosen.iter().map(|adapter| open(adapter, numbers)).collect(),
            Err(error) => vec![Err(error)],
        };
        Devices::new(opened, self.device == Device::Auto, monitor)
    }
}

fn open(adapter: &Adapter, numbers: NumberSource) -> Result<Backend> {
    Ok(Backend::on(Gpu::open(adapter)?, numbers))
}
