//! `fernery list`

use std::path::PathBuf;

use clap::Args;
use fernery::{Code, Entry, Palette, Result, Scene};
use rayon::prelude::*;
use serde_json::{Value, json};

use super::columns_flag::ColumnsFlag;
use super::console::{Console, first_line, print, with_flags};
use super::reporting::count_warning;
use super::support::in_columns;
use super::{palettes, variations};

/// Show the built-in codes, or the entries of a file and why any cannot be used
#[derive(Args)]
#[command(after_help = "Examples:
  fernery list
  fernery list fractint.ifs
  fernery list pack.flame --json
  fernery list pack.gradient -o palettes.png
  fernery list --variations")]
pub struct Arguments {
    /// A file of codes or of palettes, or - for standard input
    file: Option<String>,
    /// Show the variations that flames can use, with their parameters and defaults
    #[arg(long, conflicts_with = "file")]
    variations: bool,
    /// Show the built-in palettes, or those of a file of flames
    #[arg(long, conflicts_with = "variations")]
    palettes: bool,
    /// Draw the palettes as a sheet, in a .png, .jpg or .tif file
    #[arg(short, long, value_name = "SHEET", conflicts_with = "variations")]
    output: Option<PathBuf>,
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
    let file = arguments.file.as_deref();
    if arguments.palettes || arguments.output.is_some() || file.is_some_and(Palette::is_named_by) {
        return palettes::list(file, arguments.json, arguments.output.as_deref());
    }
    let mut entries = match file {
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
    if entries.iter().any(|entry| entry.scene.is_err() || !entry.warnings.is_empty()) {
        count_warning();
    }
    if arguments.json {
        let list: Value = (1..).zip(&entries).map(as_json).collect();
        return print(&format!("{list:#}"));
    }
    print(&in_columns(
        entries.iter().map(|entry| (entry.name.as_str(), about(entry))).collect(),
        file.is_some(),
    ))
}

fn about(entry: &Entry) -> String {
    let about = match &entry.scene {
        Ok(scene) => format!("{:<16}  {}", summary(scene), scene.description()),
        Err(fault) => format!("cannot be used: {}", first_line(fault)),
    };
    let warnings = entry.warnings.iter().map(|warning| format!(" ({})", with_flags(warning)));
    about.trim_end().to_owned() + &warnings.collect::<String>()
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
