//! `fernery devices`

use clap::Args;
use serde_json::{Value, json};

use super::console::{print, with_flags};
use crate::device::adapters::{self, INSTALL_HINT};
use crate::error::Result;

/// List the GPU adapters and the CPU path
#[derive(Args)]
#[command(after_help = "WGPU_BACKEND (vulkan, metal, dx12, gl) and WGPU_ADAPTER_NAME narrow the choice.

Examples:
  fernery devices
  WGPU_BACKEND=gl fernery devices --json")]
pub struct Arguments {
    /// Print one JSON array
    #[arg(long)]
    json: bool,
}

pub fn describe_adapter(adapter: &wgpu::Adapter) -> Value {
    let info = adapter.get_info();
    json!({
        "device": "gpu",
        "name": info.name,
        "backend": info.backend.to_string(),
        "driver": format!("{} {}", info.driver, info.driver_info).trim(),
        "hardware": adapters::is_hardware(adapter),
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
    if kind == "cpu" { format!("cpu  {name}") } else { format!("gpu  {name} [{backend}{software}] {driver}") }
}

pub fn run(arguments: Arguments) -> Result<()> {
    let adapters = adapters::all();
    let devices: Vec<Value> = adapters.iter().map(describe_adapter).chain([describe_cpu()]).collect();
    if arguments.json {
        return print(&format!("{:#}", Value::from(devices)));
    }
    devices.iter().try_for_each(|device| print(&summary(device)))?;
    print(&match adapters.iter().find(|adapter| adapters::is_hardware(adapter)) {
        Some(adapter) => format!("\n--device auto uses {}.", adapter.get_info().name),
        None if adapters.is_empty() => format!(
            "\nThere is no GPU adapter, so --device auto uses the cpu. For --device gpu, {}.",
            with_flags(INSTALL_HINT)
        ),
        None => "\nThere is no hardware GPU, so --device auto uses the cpu.".into(),
    })
}
