//! `fernery devices`

use clap::Args;
use serde_json::{Value, json};

use super::console::{print, with_flags};
use crate::device::adapters::{self, Adapter, INSTALL_HINT};
use crate::error::Result;

/// List the GPU adapters and the CPU path
#[derive(Args)]
#[command(
    after_help = "--adapter takes the numbers that this lists. WGPU_BACKEND (vulkan, metal, dx12, gl) and WGPU_ADAPTER_NAME narrow the list.

Examples:
  fernery devices
  WGPU_BACKEND=gl fernery devices --json"
)]
pub struct Arguments {
    /// Print one JSON array
    #[arg(long)]
    json: bool,
}

pub fn describe_adapter(adapter: &Adapter) -> Value {
    let info = adapter.raw.get_info();
    json!({
        "device": "gpu",
        "number": adapter.number,
        "name": info.name,
        "backend": info.backend.to_string(),
        "driver": format!("{} {}", info.driver, info.driver_info).trim(),
        "hardware": adapter.is_hardware(),
        "bus": Some(info.device_pci_bus_id).filter(|bus| !bus.is_empty()),
    })
}

pub fn describe_cpu() -> Value {
    let level = format!("{:?}", fearless_simd::Level::new());
    let name =
        format!("{} threads, {}", rayon::current_num_threads(), level.split('(').next().unwrap_or_default());
    json!({"device": "cpu", "name": name, "backend": "native", "driver": "none", "hardware": true})
}

/// One line for a description from this module.
pub fn summary(device: &Value) -> String {
    let [kind, name, backend, driver] =
        ["device", "name", "backend", "driver"].map(|key| device[key].as_str().unwrap_or_default());
    let software = if device["hardware"] == true { "" } else { ", software" };
    let bus = device["bus"].as_str().map(|bus| format!(" at {bus}")).unwrap_or_default();
    match kind {
        "cpu" => format!("cpu    {name}"),
        _ => format!("gpu {:<2} {name}{bus} [{backend}{software}] {driver}", device["number"].to_string()),
    }
}

pub fn run(arguments: Arguments) -> Result<()> {
    let adapters: Vec<Adapter> = adapters::all().collect();
    let chosen = adapters::any();
    let describe = |adapter: &Adapter| {
        let mut description = describe_adapter(adapter);
        description["default"] = chosen.iter().flatten().any(|own| own.number == adapter.number).into();
        description
    };
    let devices: Vec<Value> = adapters.iter().map(describe).chain([describe_cpu()]).collect();
    if arguments.json {
        return print(&format!("{:#}", Value::from(devices)));
    }
    devices.iter().try_for_each(|device| print(&summary(device)))?;
    let named = |chosen: &[Adapter]| {
        let name = |adapter: &Adapter| format!("adapter {}, {}", adapter.number, adapter.raw.get_info().name);
        chosen.iter().map(name).collect::<Vec<_>>().join(" and ")
    };
    print(&match &chosen {
        _ if adapters.is_empty() => format!(
            "\nThere is no GPU adapter, so --device auto uses the cpu. For --device gpu, {}.",
            with_flags(INSTALL_HINT)
        ),
        Ok(chosen) if chosen[0].is_hardware() => format!("\n--device auto uses {}.", named(chosen)),
        Ok(chosen) => format!(
            "\nThere is no hardware GPU, so --device auto uses the cpu. --device gpu uses {}.",
            named(chosen)
        ),
        Err(error) => format!("\n{}, so --device auto uses the cpu.", error.cause()),
    })
}
