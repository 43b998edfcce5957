//! The devices, as users see them.

use std::time::Duration;

use serde_json::{Value, json};

use super::adapters::{self, Adapter};
use super::strength::{break_even, processor_threads};
use crate::error::Result;
use crate::model::Device;

/// A GPU adapter, or the CPU.
///
/// ```
/// let devices = fernery::DeviceInfo::all();
/// assert_eq!(devices.last().unwrap().device, fernery::Device::Cpu);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DeviceInfo {
    /// [`Device::Gpu`] or [`Device::Cpu`].
    pub device: Device,
    /// An adapter's number for [`Renderer::adapters`](crate::Renderer::adapters), from 1.
    pub number: Option<usize>,
    /// The adapter's name, or the CPU's threads and instruction set.
    pub name: String,
    /// The graphics interface, such as `vulkan`, or `native` for the CPU.
    pub backend: String,
    /// The driver's name and version.
    pub driver: String,
    /// False for an adapter that runs in software.
    pub is_hardware: bool,
    /// An adapter's PCI address, if its driver gives one.
    pub bus: Option<String>,
    /// For a card that is taken to be faster than the CPU: [`Device::Auto`] prefers it for a job that would take the
    /// CPU longer than this.
    pub break_even: Option<Duration>,
}

impl DeviceInfo {
    /// Every adapter, the most promising first, and then the CPU.
    pub fn all() -> Vec<Self> {
        adapters::all().map(|adapter| Self::of_adapter(&adapter)).chain([Self::of_cpu()]).collect()
    }

    /// The adapters that [`Device::Gpu`] takes when none is named. There is at least one.
    pub fn default_adapters() -> Result<Vec<Self>> {
        Ok(adapters::any()?.iter().map(Self::of_adapter).collect())
    }

    /// False where the system shows that it has no hardware GPU. [`Device::Auto`] then loads no driver, and nor does this.
    pub fn may_have_hardware() -> bool {
        adapters::may_have_hardware()
    }

    /// As in the JSON of `fernery devices`.
    pub fn to_json(&self) -> Value {
        let Self { device, number, name, backend, driver, is_hardware, bus, break_even } = self;
        let device = device.to_string();
        match number {
            Some(number) => json!({
                "device": device, "number": number, "name": name, "backend": backend, "driver": driver,
                "hardware": is_hardware, "bus": bus,
                "break_even_seconds": break_even.map(|time| time.as_millis() as f64 / 1e3),
            }),
            None => {
                json!({"device": device, "name": name, "backend": backend, "driver": driver, "hardware": is_hardware})
            }
        }
    }

    pub(crate) fn of_adapter(adapter: &Adapter) -> Self {
        Self {
            number: Some(adapter.number),
            break_even: break_even(adapter.card_kind(), processor_threads())
                .filter(|_| adapter.is_hardware())
                .map(Duration::from_secs_f64),
            ..Self::of_gpu(adapter.raw.get_info())
        }
    }

    /// Of a GPU that has no number, such as a lent one.
    pub(crate) fn of_gpu(info: wgpu::AdapterInfo) -> Self {
        Self {
            device: Device::Gpu,
            number: None,
            backend: info.backend.to_string(),
            driver: format!("{} {}", info.driver, info.driver_info).trim().into(),
            break_even: None,
            is_hardware: adapters::is_hardware(&info),
            name: info.name,
            bus: Some(info.device_pci_bus_id).filter(|bus| !bus.is_empty()),
        }
    }

    pub(crate) fn of_cpu() -> Self {
        let level = format!("{:?}", super::simd::level());
        let instructions = level.split('(').next().unwrap_or_default();
        Self {
            device: Device::Cpu,
            number: None,
            name: format!("{} threads, {instructions}", rayon::current_num_threads()),
            backend: "native".into(),
            driver: "none".into(),
            is_hardware: true,
            bus: None,
            break_even: None,
        }
    }
}
