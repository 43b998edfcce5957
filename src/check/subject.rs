//! A device that is checked or measured. Each is taken alone, and the CPU never stands in for it.

use serde_json::{Value, json};
use sysinfo::{CpuRefreshKind, RefreshKind, System};

use crate::device::adapters::{self, Adapter};
use crate::device::backend::Backend;
use crate::device::choice::DeviceChoice;
use crate::device::description::DeviceInfo;
use crate::device::gpu::Gpu;
use crate::device::shader::NumberSource;
use crate::error::Result;
use crate::model::Device;

pub struct Subject {
    pub info: DeviceInfo,
    /// What selects it alone.
    pub choice: DeviceChoice,
    adapter: Option<Adapter>,
}

impl Subject {
    pub fn of_adapter(adapter: Adapter) -> Self {
        let mut choice = DeviceChoice::from(Device::Gpu);
        choice.adapters = vec![adapter.number];
        Self { info: DeviceInfo::of_adapter(&adapter), choice, adapter: Some(adapter) }
    }

    /// The CPU or the reference.
    pub fn on_host(device: Device) -> Self {
        let mut info = DeviceInfo::of_cpu();
        if device == Device::Reference {
            info = DeviceInfo { device, name: "f64".into(), ..info };
        }
        Self { info, choice: device.into(), adapter: None }
    }

    /// Those that `choice` names. Where it names no adapter, they are `by_default`, or else the CPU.
    pub fn all_of(
        choice: &DeviceChoice,
        by_default: impl FnOnce() -> Result<Vec<Adapter>>,
    ) -> Result<Vec<Self>> {
        if let Some((device, _)) = &choice.lent {
            let info = DeviceInfo::of_gpu(device.adapter_info());
            return Ok(vec![Self { info, choice: choice.clone(), adapter: None }]);
        }
        let found = match choice.device {
            Device::Cpu | Device::Reference => return Ok(vec![Self::on_host(choice.device)]),
            _ if !choice.adapters.is_empty() => adapters::numbered(&choice.adapters)?,
            _ => by_default()?,
        };
        if found.is_empty() {
            return Ok(vec![Self::on_host(Device::Cpu)]);
        }
        Ok(found.into_iter().map(Self::of_adapter).collect())
    }

    /// A GPU that `is_timed` measures its own time, if it can.
    pub fn open(&self, is_timed: bool) -> Result<Backend> {
        match &self.adapter {
            Some(adapter) if is_timed => Ok(Backend::Gpu(Gpu::open_timed(adapter)?.into())),
            _ => Ok(self.choice.open(NumberSource::FromBuffer, &())?.backends()[0].clone()),
        }
    }
}

/// The head of a report: what ran, and on which machine.
pub fn describe_machine() -> Value {
    let wanted = RefreshKind::nothing().with_cpu(CpuRefreshKind::nothing());
    let system = System::new_with_specifics(wanted).ok();
    let processor = system.as_ref().and_then(|system| system.cpus().first()).map(|cpu| cpu.brand().trim());
    json!({
        "version": env!("CARGO_PKG_VERSION"),
        "system": format!("{} {}", std::env::consts::OS, std::env::consts::ARCH),
        "processor": processor.filter(|name| !name.is_empty()).unwrap_or("an unknown processor"),
    })
}
