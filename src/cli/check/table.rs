//! A check's report as text.

use serde_json::Value;

use super::super::devices::summary;
use super::super::reports::{heading, items};
use super::super::support::text;

const COLUMNS: &str = "    test     in cells of          apart        noise   score  limit\n";

pub fn of(report: &Value) -> String {
    let mut lines = heading(report);
    for device in items(&report["devices"]) {
        lines += &format!("\n{}\n", summary(device));
        let results: Vec<&Value> = items(&device["results"]).collect();
        for result in &results {
            lines += &lines_of(result, results.len() == 1);
        }
        for kind in ["source", "kernel", "variation"] {
            let of_kind = results.iter().filter(|result| result["kind"] == kind);
            let count = of_kind.clone().count();
            if count > 1 {
                let agreeing = of_kind.filter(|result| result["passed"] == true).count();
                lines += &format!("  {agreeing} of {count} {kind}s agree\n");
            }
        }
    }
    lines.trim_end().into()
}

/// A result that `is_alone` shows all its tests, and any other only those that failed.
fn lines_of(result: &Value, is_alone: bool) -> String {
    let is_source = result["kind"] == "source";
    let name = text(&result["name"]);
    let name = if is_source { name.into() } else { format!("{} {name}", text(&result["kind"])) };
    if let Some(error) = result["error"].as_str() {
        return format!("  {name}: NOT CHECKED: {error}\n");
    }
    let has_passed = result["passed"] == true;
    if has_passed && !is_source {
        return String::new();
    }
    let shown = items(&result["tests"]).filter(|test| is_alone || test["passed"] != true);
    let rows: String = shown.map(row).collect();
    let columns = if rows.is_empty() { "" } else { COLUMNS };
    format!(
        "  {name}: {}{}\n{columns}{rows}",
        if has_passed { "agrees" } else { "DIFFERS" },
        distance(result)
    )
}

/// From the last of the tests that come first: of the hits in the finest cells, the light, or the picture.
fn distance(result: &Value) -> String {
    let first = &result["tests"][0];
    let Some(test) = items(&result["tests"]).take_while(|test| test["test"] == first["test"]).last() else {
        return String::new();
    };
    let noise = if test["noise"].is_null() {
        String::new()
    } else {
        format!(", and noise is {}", amount(test, "noise"))
    };
    format!("; {} apart by {}{noise}", text(&test["test"]), amount(test, "difference"))
}

fn row(test: &Value) -> String {
    let name = text(&test["test"]);
    let cell = format!("{} px", test["cell"]);
    let [apart, noise] = ["difference", "noise"].map(|key| amount(test, key));
    let (score, limit) = match test["score"].as_f64() {
        Some(score) => (format!("{score:.1}"), format!("{:.0}", test["limit"].as_f64().unwrap_or_default())),
        None => ("-".into(), amount(test, "limit")),
    };
    let verdict =
        if test["passed"] == true { String::new() } else { format!("  FAILED{}", place(&test["place"])) };
    format!("    {name:<8}{cell:>12}{apart:>15}{noise:>13}{score:>8}  {limit}{verdict}\n")
}

fn amount(test: &Value, key: &str) -> String {
    match (test[key].as_f64(), text(&test["unit"])) {
        (None, _) => "-".into(),
        (Some(fraction), "fraction") => format!("{:.3}%", 100.0 * fraction),
        (Some(ratio), "ratio") => format!("{ratio:.2} times"),
        (Some(number), unit) => format!("{number:.2} {unit}"),
    }
}

fn place(place: &Value) -> String {
    let (Some(x), Some(y)) = (place["point"][0].as_f64(), place["point"][1].as_f64()) else {
        return String::new();
    };
    let [x, y] = [x, y].map(|coordinate| coordinate as f32);
    format!(", most from column {}, row {}, about the point {x},{y}", place["left"], place["top"])
}
