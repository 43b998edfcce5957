//! `fernery bench`

use clap::Args;
use serde_json::{Value, json};

use super::console::{Console, print};
use super::devices::{describe_adapter, describe_cpu, summary};
use crate::error::{Result, bail};
use crate::gpu::adapters;
use crate::gpu::device::Gpu;
use crate::monitor::{Monitor, Stretch, stop_if_cancelled};
use crate::render::backend::Backend;
use crate::render::trial::Trial;

/// Measure each method on every adapter and on the CPU, and check the results
#[derive(Args)]
#[command(
    after_help = "Each job is 1024x1024 and runs from the plan to numbers in the host's memory. The exit status \
is 1 if any result differs from the f64 reference.

Examples:
  fernery bench
  fernery bench --json > report.json"
)]
pub struct Arguments {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: Arguments) -> Result<()> {
    let console = Console::new();
    console.catch_interrupts();
    let quiet = Stretch { whole: &console, start: 0.0, length: 0.0 };
    let trials = Trial::all(&quiet)?;
    let adapters = adapters::all();
    let mut devices = Vec::new();
    let steps = (adapters.len() + 1) * trials.len();
    for (order, adapter) in adapters.iter().map(Some).chain([None]).enumerate() {
        let backend = adapter.map_or(Ok(Backend::Cpu), |adapter| Gpu::open_timed(adapter).map(Backend::Gpu));
        let mut results = Vec::new();
        for trial in &trials {
            let start = (order * trials.len() + results.len()) as f64 / steps as f64;
            results.push(measure(trial, &backend, &Stretch { whole: &console, start, length: 0.0 }));
            stop_if_cancelled(&console)?;
        }
        let mut device = adapter.map_or_else(describe_cpu, describe_adapter);
        device["results"] = results.into();
        devices.push(device);
    }
    drop(console);
    let failures = devices.iter().flat_map(results_of).filter(|result| result["passed"] != true).count();
    let version = env!("CARGO_PKG_VERSION");
    let system = format!("{} {}", std::env::consts::OS, std::env::consts::ARCH);
    match arguments.json {
        true => print(&format!("{:#}", json!({"version": version, "system": system, "devices": devices})))?,
        false => print(&format!(
            "fernery {version} on {system}\n{}",
            devices.iter().map(table).collect::<String>()
        ))?,
    }
    if failures > 0 {
        bail!("{failures} results failed their check, so their rates mean nothing; please report the driver");
    }
    Ok(())
}

fn measure(trial: &Trial, backend: &Result<Backend>, monitor: &dyn Monitor) -> Value {
    let method = trial.method.to_string();
    let unit = format!("{} a second", trial.unit);
    match backend.clone().and_then(|backend| trial.run(&backend, monitor)) {
        Err(error) => {
            json!({"method": method, "name": trial.name, "passed": false, "error": error.to_string()})
        }
        Ok(timing) => {
            let rates = &timing.rates;
            let median = timing.rates[timing.rates.len() / 2];
            json!({
                "method": method,
                "name": trial.name,
                "code": trial.code,
                "unit": unit,
                "warm_up_seconds": timing.warm_up_seconds,
                "runs": rates.len(),
                "median": median,
                "min": rates[0],
                "max": rates[rates.len() - 1],
                "spread": (rates[rates.len() - 1] - rates[0]) / median,
                "by_device_clock": timing.device_rate,
                "difference": timing.difference,
                "tolerance": trial.tolerance,
                "passed": timing.difference <= trial.tolerance,
            })
        }
    }
}

fn results_of(device: &Value) -> &[Value] {
    device["results"].as_array().map_or(&[], Vec::as_slice)
}

fn table(device: &Value) -> String {
    let row = |result: &Value| {
        let text = |key: &str| result[key].as_str().unwrap_or_default();
        let number = |key: &str| result[key].as_f64();
        let millions = |key: &str| number(key).map_or("-".into(), |rate| format!("{:.1}", rate / 1e6));
        let (Some(warm_up), Some(spread)) = (number("warm_up_seconds"), number("spread")) else {
            return format!("  {:<17} FAILED: {}\n", text("name"), text("error"));
        };
        let verdict = if result["passed"] == true { "ok" } else { "WRONG" };
        let median = millions("median");
        let clocked = millions("by_device_clock");
        format!(
            "  {:<17} {warm_up:>7.2} s {median:>9} {:>6.0}% {clocked:>13}  {verdict:<5}  million {}\n",
            text("name"),
            100.0 * spread,
            text("unit")
        )
    };
    let header = "  method              warm-up    median  spread  device clock  check  unit";
    format!("\n{}\n{header}\n{}", summary(device), results_of(device).iter().map(row).collect::<String>())
}
