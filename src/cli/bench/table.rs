//! A benchmark's report as text.

use serde_json::Value;

use super::super::devices::summary;
use super::super::reports::{heading, items, results_of};
use super::super::support::text;

const GROUPS: &str = "                               ----- milliseconds ----- ---------------- millions a second ----------------";
const COLUMNS: &str = "       size  samples  warm-up   device    idle    host   median  spread  device clock  host limit  \
ceiling  share  check  unit";
/// The width of the names, unless one is longer.
const LEAST_WIDTH: usize = 17;

pub fn of(report: &Value) -> String {
    let names = results_of(report).map(|result| text(&result["name"]).chars().count());
    let width = names.fold(LEAST_WIDTH, usize::max);
    let mut lines = heading(report);
    for device in items(&report["devices"]) {
        lines += &format!("\n{}\n  {:width$}{GROUPS}\n  {:width$}{COLUMNS}\n", summary(device), "", "job");
        for result in items(&device["results"]) {
            lines += &format!("  {:width$}{}\n", text(&result["name"]), row(result));
        }
        for result in items(&device["results"]).filter(|result| result["baseline"].is_object()) {
            lines += &format!("  {}: {}\n", text(&result["name"]), change(&result["baseline"]));
        }
    }
    if results_of(report).any(|result| result["steady"] == false) {
        lines += "\n+ The job could grow no more, and its rate may not be steady.\n";
    }
    lines.trim_end().into()
}

fn row(result: &Value) -> String {
    let (Some(warm_up), Some(rate)) = (result["warm_up_seconds"].as_f64(), result["median"].as_f64()) else {
        return format!(" FAILED: {}", text(&result["error"]));
    };
    let size = format!("{}x{}", result["size"][0], result["size"][1]);
    let samples = result["samples"].as_f64().map_or("-".into(), |samples| format!("{samples:.1e}"));
    let [device, idle, host] =
        ["device_seconds", "idle_seconds", "host_seconds"].map(|key| milliseconds(&result[key]));
    let [median, clocked, host_limit, ceiling] =
        ["median", "by_device_clock", "host_rate", "ceiling"].map(|key| millions(&result[key]));
    let rising = if result["steady"] == false { '+' } else { ' ' };
    let spread = percent(result["spread"].as_f64());
    let share = percent(result["ceiling"].as_f64().map(|ceiling| rate / ceiling));
    let verdict = if result["checked"] == false {
        "-"
    } else if result["passed"] == true {
        "ok"
    } else {
        "WRONG"
    };
    let unit = text(&result["unit"]).trim_end_matches(" a second");
    format!(
        "{size:>11}{samples:>9}{warm_up:>7.2} s{device:>9}{idle:>8}{host:>8}{median:>9}{rising}{spread:>7}{clocked:>14}\
         {host_limit:>12}{ceiling:>9}{share:>7}  {verdict:<5}  {unit}"
    )
}

fn change(baseline: &Value) -> String {
    let change = 100.0 * baseline["change"].as_f64().unwrap_or_default();
    let median = millions(&baseline["median"]);
    let spread = percent(baseline["spread"].as_f64());
    let verdict = if baseline["slower"] == true { ", SLOWER" } else { "" };
    format!("{change:+.1}% against the baseline's {median} with a spread of {spread}{verdict}")
}

fn milliseconds(seconds: &Value) -> String {
    seconds.as_f64().map_or("-".into(), |seconds| format!("{:.1}", seconds * 1e3))
}

fn millions(rate: &Value) -> String {
    rate.as_f64().map_or("-".into(), |rate| format!("{:.1}", rate / 1e6))
}

fn percent(fraction: Option<f64>) -> String {
    fraction.map_or("-".into(), |fraction| format!("{:.0}%", 100.0 * fraction))
}
