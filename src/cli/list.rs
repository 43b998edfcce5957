//! `fernery list`

use clap::Args;
use fernery::{Code, Entry, Error, Result, Scene};
use rayon::prelude::*;
use serde_json::{Value, json};

use super::columns_flag::ColumnsFlag;
use super::console::{Console, print, with_flags};
use super::variations;

/// A longer name pushes its own line along, and not every line.
const NAME_COLUMN: usize = 32;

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
    #[command(flatten)]
    columns: ColumnsFlag,
}

pub fn run(arguments: Arguments) -> Result<()> {
    if arguments.variations {
        return print(&if arguments.json { variations::json() } else { variations::table() });
    }
    let mut entries = match &arguments.file {
        Some(file) => Entry::load(arguments.columns.source(file), &Console::new())?,
        None => Entry::built_in(),
    };
    entries.par_iter_mut().for_each(|entry| {
        if let Ok(scene) = &entry.scene
            && let Err(fault) = scene.check()
        {
            entry.scene = Err(fault);
        }
    });
    if arguments.json {
        let list: Value = (1..).zip(&entries).map(as_json).collect();
        return print(&format!("{list:#}"));
    }
    print(&table(&entries, arguments.file.is_some()))
}

fn table(entries: &[Entry], is_numbered: bool) -> String {
    let longest_name = entries.iter().map(|entry| entry.name.chars().count()).max().unwrap_or(0);
    let width = longest_name.min(NAME_COLUMN);
    let digits = entries.len().to_string().len();
    let mut lines = Vec::new();
    for (number, entry) in (1..).zip(entries) {
        let number = if is_numbered { format!("{number:>digits$}  ") } else { String::new() };
        let name = entry.name.replace(['\n', '\t'], " ");
        let about = match &entry.scene {
            Ok(scene) => format!("{:<16}  {}", summary(scene), scene.description()),
            Err(fault) => format!("cannot be used: {}", first_line(fault)),
        };
        let mut line = format!("{number}{name:<width$}  {}", about.trim_end());
        for warning in &entry.warnings {
            line += &format!(" ({})", with_flags(warning));
        }
        lines.push(line);
    }
    lines.join("\n")
}

fn first_line(fault: &Error) -> String {
    with_flags(fault.to_string().lines().next().unwrap_or_default())
}

fn map_count(scene: &Scene) -> usize {
    scene.codes().iter().map(|code| code.maps().len()).sum()
}

fn dimension(code: &Code) -> usize {
    code.maps()[0].dimension()
}

fn summary(scene: &Scene) -> String {
    let maps = match map_count(scene) {
        1 => "1 map".to_owned(),
        count => format!("{count} maps"),
    };
    match scene.codes().as_slice() {
        [only] if only.maps().iter().any(|map| !map.formulas().is_empty()) => format!("{maps}, formula"),
        [only] if only.is_nonlinear() => format!("{maps}, flame"),
        [only] if dimension(only) == 2 => maps,
        [only] => format!("{maps}, {}-D", dimension(only)),
        codes => format!("{} fractals", codes.len()),
    }
}

fn as_json((number, entry): (usize, &Entry)) -> Value {
    let scene = entry.scene.as_ref().ok();
    json!({
        "name": entry.name,
        "number": number,
        "description": scene.map(Scene::description),
        "fractals": scene.map(|scene| scene.codes().len()),
        "maps": scene.map(map_count),
        "dimension": scene.and_then(|scene| scene.codes().into_iter().map(dimension).max()),
        "error": entry.scene.as_ref().err().map(first_line),
        "warnings": entry.warnings.iter().map(|warning| with_flags(warning)).collect::<Value>(),
    })
}
