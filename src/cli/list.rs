//! `fernery list`

use clap::Args;
use rayon::prelude::*;
use serde_json::{Value, json};

use super::console::{Console, print, with_flags};
use super::variations;
use crate::analysis::extent::Extent;
use crate::analysis::lyapunov;
use crate::error::{Error, Result};
use crate::files::source;
use crate::formats::builtin;
use crate::formats::entry::Entry;
use crate::geometry::algebra::norm;
use crate::model::{AffineSystem, Scene};

/// A longer name pushes its own line along, and not every line.
const NAME_COLUMN: usize = 32;
const SHORT_WALK: usize = 2000;
const CLEARLY_SHRINKING: f64 = -0.1;

/// Show the built-in codes, or the entries of a file and why any cannot be used
#[derive(Args)]
#[command(after_help = "Examples:
  fernery list
  fernery list fractint.ifs
  fernery list pack.flame --json
  fernery list --variations")]
pub struct Arguments {
    /// A file of codes, or - for standard input
    file: Option<String>,
    /// Show the variations that flames can use, with their parameters and defaults
    #[arg(long, conflicts_with = "file")]
    variations: bool,
    /// Print a JSON array of objects
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: Arguments) -> Result<()> {
    if arguments.variations {
        return print(&if arguments.json { variations::json() } else { variations::table() });
    }
    let console = Console::new();
    let mut entries = Vec::new();
    for source in arguments.file.as_deref().map_or_else(|| builtin::names().collect(), |file| vec![file]) {
        entries.extend(source::entries(source, &console)?);
    }
    entries.par_iter_mut().for_each(refuse_if_diverging);
    if arguments.json {
        return print(&format!("{:#}", Value::from_iter((1..).zip(&entries).map(as_json))));
    }
    let width = entries.iter().map(|entry| entry.name.chars().count()).max().unwrap_or(0).min(NAME_COLUMN);
    let digits = entries.len().to_string().len();
    let line = |(number, entry): (usize, &Entry)| {
        let number = if arguments.file.is_some() { format!("{number:>digits$}  ") } else { String::new() };
        let about = match &entry.scene {
            Ok(scene) => format!("{:<16}  {}", summary(scene), scene.description),
            Err(fault) => format!("cannot be used: {}", first_line(fault)),
        };
        let warnings = entry.warnings.iter().map(|warning| format!(" ({})", with_flags(warning)));
        let name = entry.name.replace(['\n', '\t'], " ");
        format!("{number}{name:<width$}  {}{}", about.trim_end(), String::from_iter(warnings))
    };
    print(&(1..).zip(&entries).map(line).collect::<Vec<_>>().join("\n"))
}

/// A code that reads well may still have no attractor. The full test is slow, so it is kept for
/// codes that a short walk leaves in doubt.
fn refuse_if_diverging(entry: &mut Entry) {
    let may_diverge = |system: &AffineSystem| {
        system.maps().iter().any(|map| norm(&map.affine) >= 1.0)
            && lyapunov::exponent(system, SHORT_WALK).exponent > CLEARLY_SHRINKING
    };
    // In a flame, a point that escapes starts again.
    let layers =
        entry.scene.iter().filter(|scene| scene.settings.flame.is_none()).flat_map(|scene| &scene.layers);
    let mut doubtful = layers.filter_map(|layer| layer.system.affine()).filter(may_diverge);
    if let Some(fault) = doubtful.find_map(|system| Extent::of(&system).err()) {
        entry.scene = Err(fault);
    }
}

fn first_line(fault: &Error) -> String {
    with_flags(fault.to_string().lines().next().unwrap_or_default())
}

fn map_count(scene: &Scene) -> usize {
    scene.layers.iter().map(|layer| layer.system.maps().len()).sum()
}

fn summary(scene: &Scene) -> String {
    let maps = format!("{} map{}", map_count(scene), if map_count(scene) == 1 { "" } else { "s" });
    match scene.layers.as_slice() {
        [only] if only.system.code().is_nonlinear() => format!("{maps}, flame"),
        [only] if only.system.dim() == 2 => maps,
        [only] => format!("{maps}, {}-D", only.system.dim()),
        layers => format!("{} fractals", layers.len()),
    }
}

fn as_json((number, entry): (usize, &Entry)) -> Value {
    let scene = entry.scene.as_ref().ok();
    json!({
        "name": entry.name,
        "number": number,
        "description": scene.map(|scene| &scene.description),
        "fractals": scene.map(|scene| scene.layers.len()),
        "maps": scene.map(map_count),
        "dimension": scene.and_then(|scene| scene.layers.iter().map(|layer| layer.system.dim()).max()),
        "error": entry.scene.as_ref().err().map(first_line),
        "warnings": entry.warnings.iter().map(|warning| with_flags(warning)).collect::<Value>(),
    })
}
