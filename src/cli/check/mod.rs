//! `fernery check`

mod table;

use std::path::PathBuf;

use clap::Args;
use fernery::{CheckOptions, Error, ErrorKind, Result};
use serde_json::Value;

use super::console::{Console, print};
use super::device_flags::DeviceFlags;
use super::entry_flags::EntryFlags;
use super::reports::{results_of, reword_errors};
use super::support::{WithFlag, text};
use super::threads::Threads;

/// Test whether a device draws as the f64 reference does
#[derive(Args)]
#[command(
    after_help = "With no source, it checks the adapter on every variation and every kernel. A file is checked in \
all its entries. Unless flags say otherwise, a picture has at most 256 pixels a side, and the reference walks 8e6 \
points, or up to 8 times as many while the result is in doubt. The exit status is 0 if all agree, and else 1.

Examples:
  fernery check
  fernery check rosette --device gpu -o difference.png
  fernery check pack.flame --json > report.json
  fernery check fern --against fern.ifs"
)]
pub struct Arguments {
    /// Built-in names, files, FILE#ENTRY, or - for standard input
    #[arg(value_name = "SOURCE")]
    sources: Vec<String>,
    /// The reference draws this source instead, in the same view and with the same flags. Two packs are compared entry by entry
    #[arg(long, value_name = "OTHER", requires = "sources")]
    against: Option<String>,
    /// Draw both pictures and their difference: .png, .jpg or .tif
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    devices: DeviceFlags,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    entries: EntryFlags,
}

pub fn run(arguments: Arguments) -> Result<()> {
    arguments.entries.settings().check()?;
    arguments.threads.start()?;
    let console = Console::new();
    let renderer = arguments.devices.renderer(None)?.monitor(&console);
    let sources = arguments.entries.load(&arguments.sources, &console)?;
    let others = arguments.against.map(|other| arguments.entries.load(&[other], &console)).transpose()?;
    let options = CheckOptions::default()
        .with(others, CheckOptions::against)
        .with(arguments.output, CheckOptions::picture);
    console.catch_interrupts();
    let outcome = renderer.check(&sources, arguments.entries.settings(), &options)?;
    drop(console);

    let mut report = outcome.to_json();
    reword_errors(&mut report);
    print(&if arguments.json { format!("{report:#}") } else { table::of(&report) })?;
    if outcome.passed() { Ok(()) } else { Err(failure(&report)) }
}

fn failure(report: &Value) -> Error {
    let results: Vec<&Value> = results_of(report).collect();
    let failed = results.iter().filter(|result| result["passed"] != true);
    let (unchecked, differing): (Vec<&Value>, Vec<&Value>) =
        failed.partition(|result| result["error"].is_string());
    let count = results.len();
    let mut problems = Vec::new();
    match differing[..] {
        [] => {}
        [only] => problems.push(format!("{} differs from the reference", text(&only["name"]))),
        _ => problems.push(format!("{} of {count} differ from the reference", differing.len())),
    }
    match unchecked[..] {
        [] => {}
        [only] => problems.push(format!("{} was not checked: {}", text(&only["name"]), text(&only["error"]))),
        _ => problems.push(format!("{} of {count} could not be checked", unchecked.len())),
    }
    Error::of_kind(ErrorKind::Other, problems.join(", and "))
}
