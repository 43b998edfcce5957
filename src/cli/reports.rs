//! What the reports of `check` and `bench` have in common.

use serde_json::Value;

use super::console::with_flags;
use super::support::text;

pub fn items(list: &Value) -> impl Iterator<Item = &Value> + Clone {
    list.as_array().into_iter().flatten()
}

/// Those of all its devices.
pub fn results_of(report: &Value) -> impl Iterator<Item = &Value> {
    items(&report["devices"]).flat_map(|device| items(&device["results"]))
}

/// Its first line.
pub fn heading(report: &Value) -> String {
    let [version, system, processor] = ["version", "system", "processor"].map(|key| text(&report[key]));
    format!("fernery {version} on {system}, {processor}\n")
}

/// Writes the settings that its errors name as flags.
pub fn reword_errors(report: &mut Value) {
    for device in report["devices"].as_array_mut().into_iter().flatten() {
        for result in device["results"].as_array_mut().into_iter().flatten() {
            if let Some(Value::String(error)) = result.get_mut("error") {
                *error = with_flags(error);
            }
        }
    }
}
