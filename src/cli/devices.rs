//! `fernery devices`

use clap::Args;
use fernery::{Device, DeviceInfo, Renderer, Result};
use serde_json::Value;

use super::console::{print, with_flags};
use super::support::text;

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
    let name = text(&device["name"]);
    if device["device"] != "gpu" {
        return format!("{:<6} {name}", text(&device["device"]));
    }
    let number = device["number"].to_string();
    let bus = device["bus"].as_str().map(|bus| format!(" at {bus}")).unwrap_or_default();
    let backend = text(&device["backend"]);
    let software = if device["hardware"] == true { "" } else { ", software" };
    let driver = text(&device["driver"]);
    format!("gpu {number:<2} {name}{bus} [{backend}{software}] {driver}")
}

pub fn run(arguments: Arguments) -> Result<()> {
    // This refuses an unknown cap on the CPU's instructions, which the list would pass over.
    Renderer::new(Device::Cpu).device()?;
    let all = DeviceInfo::all();
    let chosen = DeviceInfo::default_adapters();
    let defaults = chosen.as_deref().unwrap_or_default();
    let devices: Vec<Value> = all.iter().map(|device| describe(device, defaults)).collect();
    if arguments.json {
        return print(&format!("{:#}", Value::from(devices)));
    }
    for device in &devices {
        print(&summary(device))?;
    }
    print(&match &chosen {
        Ok(chosen) if chosen[0].is_hardware => explain_choice(chosen),
        Ok(chosen) => format!(
            "\nThere is no hardware GPU, so --device auto uses the cpu. --device gpu uses {}.",
            names_of(chosen)
        ),
        Err(error) => {
            let problem = with_flags(error.problem());
            let cause = if all.len() == 1 { "There is no GPU adapter" } else { &problem };
            let remedy = with_flags(error.remedy().unwrap_or("mend that"));
            format!("\n{cause}, so --device auto uses the cpu. For --device gpu, {remedy}.")
        }
    })
}

/// When `--device auto` takes these `cards`.
fn explain_choice(cards: &[DeviceInfo]) -> String {
    let names = names_of(cards);
    match cards[0].break_even {
        Some(time) => format!(
            "\n--device auto uses {names}, for any job that would take the cpu more than {:.2} s.\n\
             The cpu does a smaller one, since it finishes before a GPU has started.",
            time.as_secs_f64()
        ),
        None => format!(
            "\n--device auto uses the cpu, which is taken to be faster than its own integrated graphics.\n\
             --device gpu uses {names}."
        ),
    }
}

/// A device's JSON. An adapter's also says whether it is among the `defaults`.
fn describe(device: &DeviceInfo, defaults: &[DeviceInfo]) -> Value {
    let mut description = device.to_json();
    if device.number.is_some() {
        description["default"] = defaults.iter().any(|adapter| adapter.number == device.number).into();
    }
    description
}

fn names_of(adapters: &[DeviceInfo]) -> String {
    let names: Vec<String> = adapters
        .iter()
        .map(|adapter| format!("adapter {}, {}", adapter.number.unwrap_or_default(), adapter.name))
        .collect();
    names.join(" and ")
}
