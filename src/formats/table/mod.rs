//! Tables of `a b c d e f [p]`, as programs, books and spreadsheets lay them out.
//!
//! The rows are found by [`layout`] in lines, or by [`nested`] in brackets. Their columns are named by the user, a
//! [`header`] or a [`formula`], or else by custom. Each [`grid`] then becomes a code. No line that holds numbers
//! or names columns is passed over in silence: [`remarks`] names those that were not used.

mod cells;
pub mod columns;
mod formula;
mod grid;
mod header;
mod layout;
mod markup;
mod nested;
mod plausible;
mod remarks;
mod runs;
mod shapes;
mod sideways;
#[cfg(test)]
mod tests;
mod unread;

use columns::Columns;
use formula::Lettering;
use grid::Grid;
pub use nested::is_bracketed;

use crate::error::{Result, bail};
use crate::formats::entry::{Entries, Entry};
use crate::formats::rows;
use crate::formats::text::Text;
use crate::model::{AffineSystem, Scene};

/// An entry for each table in the text. A lone one is called `stem`, unless it has a name, and its fault fails the call.
pub fn read(text: &Text, stem: &str, columns: Option<&Columns>) -> Result<Vec<Entry>> {
    let text = &markup::blanked(text);
    let lettering = Lettering::find(text);
    let mut warnings = Vec::new();
    let grids = grids(text, &lettering, columns.is_some(), &mut warnings)?;
    let codes = grid::codes(text, grids, &lettering, columns)?;
    let is_lone = codes.len() == 1;
    let mut entries = Entries::new(text.name());
    for (number, code) in (1..).zip(codes) {
        entries.reserve(code.count())?;
        let name = match code.title {
            Some(title) => title.into(),
            None if is_lone => stem.into(),
            None => format!("{number}"),
        };
        let entry = Entry::read(&name, |entry_warnings| {
            entry_warnings.clone_from(&warnings);
            code.scene(text, entry_warnings)
        });
        match entry.scene {
            Err(fault) if is_lone => return Err(fault),
            _ => entries.push(entry)?,
        }
    }
    Ok(entries.finish())
}

/// The code of a file that must hold just one.
pub fn read_one(text: &Text, columns: Option<&Columns>, warnings: &mut Vec<String>) -> Result<Scene> {
    let mut entries = read(text, "", columns)?;
    if entries.len() > 1 {
        bail!("{} holds {} tables; give each a file of its own", text.name(), entries.len());
    }
    let entry = entries.swap_remove(0);
    warnings.extend(entry.warnings);
    entry.scene
}

/// A variations file: rows of six multipliers for a to f.
pub fn read_multipliers(text: &Text) -> Result<Vec<[f64; 6]>> {
    let text = &markup::blanked(text);
    let lettering = Lettering::default();
    let mut multipliers = Vec::new();
    for grid in grids(text, &lettering, false, &mut Vec::new())? {
        let first = &grid.rows[0].cells;
        if first.len() != 6 {
            let fault = format!("a variation is six multipliers, for a to f; this row has {}", first.len());
            return Err(text.error_in(first[0], fault));
        }
        multipliers.extend(grid.numbers(text, &lettering, None)?.values.as_chunks().0);
    }
    Ok(multipliers)
}

/// Rows of `a,b,c,d,e,f,p` with no header.
pub fn write(system: &AffineSystem) -> String {
    system.maps().iter().map(|map| rows::words(map).join(",") + "\n").collect()
}

/// There is at least one. `is_named` says that the user has named the columns, so no header counts.
fn grids<'a>(
    text: &'a Text,
    lettering: &Lettering,
    is_named: bool,
    warnings: &mut Vec<String>,
) -> Result<Vec<Grid<'a>>> {
    let mut unused = Vec::new();
    let grids = match nested::grids(text, lettering, &mut unused, warnings)? {
        Some(grids) => grids,
        None => layout::grids(text, lettering, is_named, &mut unused, warnings)?,
    };
    warnings.extend(remarks::warning(text, &unused, lettering, is_named));
    Ok(grids)
}
