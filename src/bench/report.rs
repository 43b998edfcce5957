//! Every benchmark on every device, as one report.

use serde_json::{Value, json};

use super::runs::Benchmark;
use crate::device::adapters;
use crate::device::backend::Backend;
use crate::device::choice::DeviceChoice;
use crate::device::description::DeviceInfo;
use crate::device::gpu::Gpu;
use crate::error::Result;
use crate::monitor::{Monitor, Subtask, stop_if_cancelled};

/// Measures each method on the CPU and on these adapters, or on all if none is named, and checks the results.
///
/// The report is the JSON of `fernery bench`. A result that is wrong has `"passed": false`.
pub fn benchmark(adapters: &[usize], monitor: &dyn Monitor) -> Result<Value> {
    let adapters = match &DeviceChoice::default().with_adapters(adapters)?.adapters[..] {
        [] => adapters::all().collect(),
        numbers => adapters::numbered(numbers)?,
    };
    let benchmarks = Benchmark::all(&Subtask { whole: monitor, start: 0.0, length: 0.0 })?;
    let mut devices = Vec::new();
    let steps = (adapters.len() + 1) * benchmarks.len();
    for (order, adapter) in adapters.iter().map(Some).chain([None]).enumerate() {
        let backend = match adapter {
            Some(adapter) => Gpu::open_timed(adapter).map(|gpu| Backend::Gpu(gpu.into())),
            None => Ok(Backend::cpu()),
        };
        let mut results = Vec::new();
        for benchmark in &benchmarks {
            let start = (order * benchmarks.len() + results.len()) as f64 / steps as f64;
            results.push(measure(benchmark, &backend, &Subtask { whole: monitor, start, length: 0.0 }));
            stop_if_cancelled(monitor)?;
        }
        let mut device = adapter.map_or_else(DeviceInfo::of_cpu, DeviceInfo::of_adapter).to_json();
        device["results"] = results.into();
        devices.push(device);
    }
    let system = format!("{} {}", std::env::consts::OS, std::env::consts::ARCH);
    Ok(json!({"version": env!("CARGO_PKG_VERSION"), "system": system, "devices": devices}))
}

fn measure(benchmark: &Benchmark, backend: &Result<Backend>, monitor: &dyn Monitor) -> Value {
    let method = benchmark.method.to_string();
    let timing = match backend.clone().and_then(|backend| benchmark.run(&backend, monitor)) {
        Ok(timing) => timing,
        Err(error) => {
            return json!({"method": method, "name": benchmark.name, "passed": false, "error": error.to_string()});
        }
    };
    let rates = &timing.rates;
    let median = rates[rates.len() / 2];
    json!({
        "method": method,
        "name": benchmark.name,
        "code": benchmark.code,
        "unit": format!("{} a second", benchmark.unit),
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
