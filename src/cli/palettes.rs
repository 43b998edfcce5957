//! What `fernery list` shows of palettes.

use std::path::Path;

use fernery::{Palette, PaletteEntry, Result, save_palette_sheet};
use serde_json::{Value, json};

use super::console::{Console, first_line, print};
use super::reporting::count_warning;
use super::support::in_columns;

/// Those of `file`, or the built-in ones. With a `sheet`, it draws them and prints only what `is_json` asks.
pub fn list(file: Option<&str>, is_json: bool, sheet: Option<&Path>) -> Result<()> {
    let entries = file.map_or_else(|| Ok(PaletteEntry::built_in()), Palette::load_all)?;
    if let [PaletteEntry { palette: Err(fault), .. }] = &entries[..] {
        return Err(fault.clone());
    }
    if entries.iter().any(|entry| entry.palette.is_err()) {
        count_warning();
    }
    if let Some(path) = sheet {
        save_palette_sheet(&entries, path, &Console::new())?;
    }
    if is_json {
        return print(&format!("{:#}", (1..).zip(&entries).map(as_json).collect::<Value>()));
    }
    let rows = entries.iter().map(|entry| (entry.name.as_str(), summary(entry)));
    if sheet.is_some() { Ok(()) } else { print(&in_columns(rows.collect(), file.is_some())) }
}

fn summary(entry: &PaletteEntry) -> String {
    match entry.palette.as_ref().map(Palette::colors) {
        Ok(colors @ [first, .., last]) => format!("{} colours, from {first} to {last}", colors.len()),
        Ok(only) => format!("1 colour, {}", only[0]),
        Err(fault) => format!("cannot be used: {}", first_line(fault)),
    }
}

fn as_json((number, entry): (usize, &PaletteEntry)) -> Value {
    let colors = |palette: &Palette| palette.colors().iter().map(ToString::to_string).collect::<Value>();
    json!({
        "name": entry.name,
        "number": number,
        "colors": entry.palette.as_ref().ok().map(colors),
        "error": entry.palette.as_ref().err().map(first_line),
    })
}
