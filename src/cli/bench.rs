//! `fernery bench`

use clap::Args;
use fernery::parse::positive_count;
use fernery::{Error, ErrorKind, Result};
use serde_json::Value;

use super::console::{Console, print, with_flags};
use super::devices::summary;
use super::support::text;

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
    let mut report = fernery::benchmark(&arguments.adapter, &console)?;
    drop(console);
    let mut failures = 0;
    for device in report["devices"].as_array_mut().into_iter().flatten() {
        for result in device["results"].as_array_mut().into_iter().flatten() {
            if result["passed"] != true {
                failures += 1;
            }
            if let Some(Value::String(error)) = result.get_mut("error") {
                *error = with_flags(error);
            }
        }
    }
    if arguments.json {
        print(&format!("{report:#}"))?;
    } else {
        let tables: String = items(&report["devices"]).map(table).collect();
        print(&format!("fernery {} on {}\n{tables}", text(&report["version"]), text(&report["system"])))?;
    }
    if failures > 0 {
        let message = format!(
            "{failures} results failed their check, so their rates mean nothing; please report the driver"
        );
        return Err(Error::of_kind(ErrorKind::Device, message));
    }
    Ok(())
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn table(device: &Value) -> String {
    let header =
        "                           ----- milliseconds ----- ----------- millions a second ------------
  job               warm-up   device    idle    host   median  spread  device clock  host limit  check  unit";
    let rows: String = items(&device["results"]).map(row).collect();
    format!("\n{}\n{header}\n{rows}", summary(device))
}

fn row(result: &Value) -> String {
    let name = text(&result["name"]);
    let (Some(warm_up), Some(spread)) = (result["warm_up_seconds"].as_f64(), result["spread"].as_f64())
    else {
        return format!("  {name:<17} FAILED: {}\n", text(&result["error"]));
    };
    let device = milliseconds(&result["device_seconds"]);
    let idle = milliseconds(&result["idle_seconds"]);
    let host = milliseconds(&result["host_seconds"]);
    let median = millions(&result["median"]);
    let percent = 100.0 * spread;
    let clocked = millions(&result["by_device_clock"]);
    let host_limit = millions(&result["host_rate"]);
    let verdict = if result["passed"] == true { "ok" } else { "WRONG" };
    let unit = text(&result["unit"]).trim_end_matches(" a second");
    format!(
        "  {name:<17}{warm_up:>6.2} s{device:>9}{idle:>8}{host:>8}{median:>9}{percent:>7.0}%{clocked:>14}{host_limit:>12}  {verdict:<5}  {unit}\n"
    )
}

fn milliseconds(seconds: &Value) -> String {
    seconds.as_f64().map_or("-".into(), |seconds| format!("{:.1}", seconds * 1e3))
}

fn millions(rate: &Value) -> String {
    rate.as_f64().map_or("-".into(), |rate| format!("{:.1}", rate / 1e6))
}
