//! `fernery devices`

use clap::Args;
use fernery::{Device, DeviceInfo, Renderer, Result};
use serde_json::Value;

use super::console::{print, with_flags};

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

/// One line for a device's JSON.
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
    // This refuses an unknown cap on the CPU's instructions, which the list would pass over.
    Renderer::new(Device::Cpu).device()?;
    let all = DeviceInfo::all();
    let chosen = DeviceInfo::default_adapters();
    let describe = |device: &DeviceInfo| {
        let mut description = device.to_json();
        if device.number.is_some() {
            description["default"] = chosen.iter().flatten().any(|own| own.number == device.number).into();
        }
        description
    };
    let devices: Vec<Value> = all.iter().map(describe).collect();
    if arguments.json {
        return print(&format!("{:#}", Value::from(devices)));
    }
    devices.iter().try_for_each(|device| print(&summary(device)))?;
    let named = |chosen: &[DeviceInfo]| {
        let name = |adapter: &DeviceInfo| {
            format!("adapter {}, {}", adapter.number.unwrap_or_default(), adapter.name)
        };
        chosen.iter().map(name).collect::<Vec<_>>().join(" and ")
    };
    print(&match &chosen {
        Ok(chosen) if chosen[0].is_hardware => format!("\n--device auto uses {}.", named(chosen)),
        Ok(chosen) => format!(
            "\nThere is no hardware GPU, so --device auto uses the cpu. --device gpu uses {}.",
            named(chosen)
        ),
        Err(error) => {
            let problem = with_flags(error.problem());
            let cause = if all.len() == 1 { "There is no GPU adapter" } else { &problem };
            let remedy = with_flags(error.remedy().unwrap_or("mend that"));
            format!("\n{cause}, so --device auto uses the cpu. For --device gpu, {remedy}.")
        }
    })
}
