//! Tables of `a b c d e f [p]`, as programs, books and spreadsheets lay them out.

mod cells;
mod columns;
mod header;
mod layout;
#[cfg(test)]
mod tests;

use crate::error::Result;
use crate::formats::rows;
use crate::formats::text::{Text, quoted};
use crate::model::{AffineSystem, Scene};

pub fn read(text: &Text, warnings: &mut Vec<String>) -> Result<Scene> {
    let cells = layout::rows(text, warnings)?;
    let columns = cells[0].len();
    let dim = if columns < rows::width(3) { 2 } else { 3 };
    let scene = rows::scene(&numbers(text, &cells)?, dim, columns > rows::width(dim), warnings);
    scene.map_err(|fault| fault.within(text.name()))
}

/// A variations file: rows of six multipliers for a to f.
pub fn read_multipliers(text: &Text) -> Result<Vec<[f64; 6]>> {
    let cells = layout::rows(text, &mut Vec::new())?;
    if cells[0].len() != 6 {
        let fault = format!("a variation is six multipliers, for a to f; this row has {}", cells[0].len());
        return Err(text.error_in(cells[0][0], fault));
    }
    Ok(numbers(text, &cells)?.as_chunks().0.to_vec())
}

/// Rows of `a,b,c,d,e,f,p` with no header.
pub fn write(system: &AffineSystem) -> String {
    system.maps().iter().map(|map| rows::words(map).join(",") + "\n").collect()
}

fn numbers(text: &Text, rows: &layout::Rows) -> Result<Vec<f64>> {
    let cells = || rows.iter().flatten();
    let numbers = cells().map(|cell| rows::number(text, cell)).collect::<Result<_>>()?;
    let with = |mark: char| cells().find(|cell| cell.contains(mark));
    if let (Some(comma), Some(point)) = (with(','), with('.')) {
        let fault = format!(
            "{} has a comma and {} a point, so one of them may group thousands; use one decimal mark \
             and no grouping",
            quoted(comma),
            quoted(point)
        );
        return Err(text.error_in(comma, fault));
    }
    Ok(numbers)
}
