//! `fernery bench`

mod table;

use std::path::PathBuf;

use clap::Args;
use fernery::parse::{number, positive_count};
use fernery::{BenchOptions, Device, Error, ErrorKind, Renderer, Result};
use serde_json::Value;

use super::console::{Console, print};
use super::entry_flags::EntryFlags;
use super::reports::{results_of, reword_errors};
use super::support::{WithFlag, named, text};
use super::threads::Threads;

/// Measure how fast each adapter and the CPU draw, and check the results
#[derive(Args)]
#[command(
    after_help = "With no source there is a job for each method. A job grows until its rate is steady, unless flags \
give its samples, or for escape time and feedback its size. It runs from the plan to finished pixels in the host's \
memory. Of a run's time, `device` is in dispatches, by the device's own clock, and `idle` is the rest. `host` is the \
processor time of fernery's own threads, and `host limit` is the rate that one core could sustain with a device that \
took no time. `ceiling` is the rate if the device only added the hits, and `share` is the part of it that was reached. \
The exit status is 1 if any job fails the test of `fernery check`, or is slower than its baseline.

Examples:
  fernery bench
  fernery bench pack.flame --size 1920x1080 -o report.svg
  fernery bench rosette --json > before.json
  fernery bench rosette --baseline before.json"
)]
pub struct Arguments {
    /// Built-in names, files, FILE#ENTRY, or - for standard input
    #[arg(value_name = "SOURCE")]
    sources: Vec<String>,
    /// Plot each job's rate against its samples and against its size
    #[arg(short, long, value_name = "OUT.svg")]
    output: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Compare with an earlier run's --json, at the same samples and sizes
    #[arg(long, value_name = "OLD.json")]
    baseline: Option<PathBuf>,
    /// Fail on a job that is slower by more than this fraction, and by more than both runs' spread [default: 0.1]
    #[arg(long, value_name = "F", value_parser = number, requires = "baseline", allow_hyphen_values = true)]
    tolerance: Option<f64>,
    /// auto is every adapter and the CPU; gpu leaves the CPU out
    #[arg(long, default_value = "auto", value_parser = named::<Device>())]
    device: Device,
    /// Measure only these adapters, by their number in `fernery devices`, and the CPU
    #[arg(long, value_name = "N[,N…]", value_delimiter = ',', value_parser = positive_count::<usize>)]
    adapter: Vec<usize>,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    entries: EntryFlags,
}

pub fn run(arguments: Arguments) -> Result<()> {
    arguments.entries.settings().check()?;
    arguments.threads.start()?;
    let console = Console::new();
    let renderer = Renderer::new(arguments.device).adapters(&arguments.adapter)?.monitor(&console);
    let sources = arguments.entries.load(&arguments.sources, &console)?;
    let options = BenchOptions::default()
        .with(arguments.baseline, BenchOptions::baseline)
        .with(arguments.tolerance, BenchOptions::tolerance)
        .with(arguments.output, BenchOptions::plot);
    console.catch_interrupts();
    let outcome = renderer.bench(&sources, arguments.entries.settings(), &options)?;
    drop(console);

    let mut report = outcome.to_json();
    reword_errors(&mut report);
    print(&if arguments.json { format!("{report:#}") } else { table::of(&report) })?;
    if outcome.passed() { Ok(()) } else { Err(failure(&report)) }
}

fn failure(report: &Value) -> Error {
    let mut problems = Vec::new();
    if let Some(result) = results_of(report).find(|result| result["error"].is_string()) {
        problems.push(format!("{} could not be measured: {}", text(&result["name"]), text(&result["error"])));
    }
    let wrong = names_of(report, |result| result["passed"] != true && result["error"].is_null());
    if !wrong.is_empty() {
        problems.push(format!(
            "the rates of {wrong} mean nothing, since the pictures are wrong; `fernery check` says how"
        ));
    }
    let slower = names_of(report, |result| result["baseline"]["slower"] == true);
    if !slower.is_empty() {
        problems.push(format!("slower than the baseline: {slower}"));
    }
    Error::of_kind(ErrorKind::Device, problems.join("; and "))
}

/// Of the jobs that have such a result on any device.
fn names_of(report: &Value, is_wanted: impl Fn(&Value) -> bool) -> String {
    let mut names = Vec::new();
    for result in results_of(report).filter(|result| is_wanted(result)) {
        let name = result["name"].to_string();
        if !names.contains(&name) {
            names.push(name);
        }
    }
    names.join(", ")
}
