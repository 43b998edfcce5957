//! `fernery bench`

use clap::Args;
use serde_json::{Value, json};

use super::console::{Console, print, with_flags};
use super::devices::{describe_adapter, describe_cpu, summary};
use super::values::positive_count;
use crate::device::adapters;
use crate::device::backend::Backend;
use crate::device::gpu::Gpu;
use crate::error::{Result, bail};
use crate::monitor::{Monitor, Subtask, stop_if_cancelled};
use crate::render::benchmark::Benchmark;

/// Measure each method on every adapter and on the CPU, and check the results
#[derive(Args)]
#[command(
    after_help = "Each job is 1024x1024 and runs from the plan to finished pixels in the host's memory. Of a run's \
time, `device` is in dispatches, by the device's own clock, and `idle` is the rest. `host` is the processor time of \
fernery's own threads, and `host limit` is the rate that one core could sustain with a device that took no time. \
The exit status is 1 if any result differs from the f64 reference.

Examples:
  fernery bench
  fernery bench --json > report.json"
)]
pub struct Arguments {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Measure only these adapters, by their number in `fernery devices`, and the CPU
    #[arg(long, value_name = "N[,N…]", value_delimiter = ',', value_parser = positive_count::<usize>)]
    adapter: Vec<usize>,
}

pub fn run(arguments: Arguments) -> Result<()> {
    let console = Console::new();
    console.catch_interrupts();
    let quiet = Subtask { whole: &console, start: 0.0, length: 0.0 };
    let adapters = if arguments.adapter.is_empty() {
        adapters::all().collect()
    } else {
        adapters::numbered(&arguments.adapter)?
    };
    let benchmarks = Benchmark::all(&quiet)?;
    let mut devices = Vec::new();
    let steps = (adapters.len() + 1) * benchmarks.len();
    for (order, adapter) in adapters.iter().map(Some).chain([None]).enumerate() {
        let backend = adapter.map_or(Ok(Backend::cpu()), |adapter| {
            Gpu::open_timed(adapter).map(|gpu| Backend::Gpu(gpu.into()))
        });
        let mut results = Vec::new();
        for benchmark in &benchmarks {
            let start = (order * benchmarks.len() + results.len()) as f64 / steps as f64;
            results.push(measure(benchmark, &backend, &Subtask { whole: &console, start, length: 0.0 }));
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

fn measure(benchmark: &Benchmark, backend: &Result<Backend>, monitor: &dyn Monitor) -> Value {
    let method = benchmark.method.to_string();
    let unit = format!("{} a second", benchmark.unit);
    match backend.clone().and_then(|backend| benchmark.run(&backend, monitor)) {
        Err(error) => {
            json!({"method": method, "name": benchmark.name, "passed": false, "error": with_flags(&error.to_string())})
        }
        Ok(timing) => {
            let rates = &timing.rates;
            let median = rates[rates.len() / 2];
            json!({
                "method": method,
                "name": benchmark.name,
                "code": benchmark.code,
                "unit": unit,
                "warm_up_seconds": timing.warm_up_seconds,
                "runs": rates.len(),
                "median": median,
                "min": rates[0],
                "max": rates[rates.len() - 1],
                "spread": (rates[rates.len() - 1] - rates[0]) / median,
                "by_device_clock": timing.device_rate,
                "seconds": timing.times.whole,
                "device_seconds": timing.times.device,
                "host_seconds": timing.times.host,
                "idle_seconds": timing.times.idle(),
                "host_rate": timing.host_rate,
                "difference": timing.difference,
                "tolerance": benchmark.tolerance,
                "passed": timing.difference <= benchmark.tolerance,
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
        let [median, clocked, host_limit] = ["median", "by_device_clock", "host_rate"].map(millions);
        let milliseconds =
            |key: &str| number(key).map_or("-".into(), |seconds| format!("{:.1}", seconds * 1e3));
        let [device, idle, host] = ["device_seconds", "idle_seconds", "host_seconds"].map(milliseconds);
        format!(
            "  {:<17}{warm_up:>6.2} s{device:>9}{idle:>8}{host:>8}{median:>9}{:>7.0}%{clocked:>14}{host_limit:>12}  {verdict:<5}  {}\n",
            text("name"),
            100.0 * spread,
            text("unit").trim_end_matches(" a second")
        )
    };
    let header =
        "                           ----- milliseconds ----- ----------- millions a second ------------
  job               warm-up   device    idle    host   median  spread  device clock  host limit  check  unit";
    format!("\n{}\n{header}\n{}", summary(device), results_of(device).iter().map(row).collect::<String>())
}
