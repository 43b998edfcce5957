//! Where the user asks the work to run.

use std::sync::{Arc, OnceLock};

use super::adapters::{self, Adapter};
use super::backend::Backend;
use super::failure::Devices;
use super::gpu::Gpu;
use super::queue::Queue;
use super::shader::NumberSource;
use super::strength::{break_even, least_break_even, processor_threads};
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
    /// The cards that [`Device::Auto`] may take, once they have been looked for.
    cards: Arc<OnceLock<Result<Vec<Adapter>>>>,
}

impl From<Device> for DeviceChoice {
    fn from(device: Device) -> Self {
        Self { device, ..Self::default() }
    }
}

impl DeviceChoice {
    pub fn lent(device: wgpu::Device, queue: wgpu::Queue) -> Self {
        Self { lent: Some((device, queue)), ..Device::Gpu.into() }
    }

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

    /// Whether the user has left the device open.
    pub fn is_open(&self) -> bool {
        self.device == Device::Auto && self.adapters.is_empty()
    }

    /// Whether a job that takes the CPU these many `seconds` is better left to it, though there may be a card.
    pub fn prefers_cpu(&self, seconds: impl FnOnce() -> f64) -> bool {
        if !self.is_open() || !adapters::may_have_hardware() {
            return false;
        }
        let seconds = seconds();
        if seconds <= least_break_even() {
            return true;
        }
        match self.cards().as_deref() {
            Ok([best, ..]) => {
                break_even(best.card_kind(), processor_threads()).is_none_or(|least| seconds <= least)
            }
            _ => false,
        }
    }

    fn cards(&self) -> Result<Vec<Adapter>> {
        self.cards.get_or_init(adapters::hardware).clone()
    }

    /// The shaders of a software adapter take their `numbers` in this way.
    pub fn open(&self, numbers: NumberSource, monitor: &dyn Monitor) -> Result<Devices> {
        self.open_as(self.device, numbers, monitor)
    }

    /// As [`Self::open`], with `device` in place of [`Device::Auto`]. The CPU may still stand in for a GPU.
    pub fn open_as(&self, device: Device, numbers: NumberSource, monitor: &dyn Monitor) -> Result<Devices> {
        super::simd::check_cap()?;
        if let Some((device, queue)) = self.lent.clone() {
            return Ok(Backend::on(Gpu::on(Queue::lent(device, queue)), numbers).into());
        }
        let chosen = match device {
            Device::Cpu => return Ok(Backend::cpu().into()),
            Device::Reference => return Ok(Backend::Reference.into()),
            _ if !self.adapters.is_empty() => Ok(adapters::numbered(&self.adapters)?),
            Device::Gpu => adapters::any(),
            Device::Auto => self.cards(),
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
    // An adapter that was kept may have been spent by a lost device.
    let gpu = Gpu::open(adapter).or_else(|_| Gpu::open(&adapter.found_again()))?;
    Ok(Backend::on(gpu, numbers))
}
