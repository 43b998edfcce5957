//! Tables that do not have a row for each map.

use super::cells::{TableLine, is_number, loose_words};
use super::columns::{Column, make_a_map};
use super::formula::Lettering;
use super::grid::Grid;
use crate::error::Result;
use crate::formats::text::Text;

/// `None` if the lines are no such table.
pub fn grid<'a>(
    text: &Text,
    lines: &[TableLine<'a>],
    lettering: &Lettering,
    unused: &mut Vec<&'a str>,
) -> Result<Option<Grid<'a>>> {
    match in_blocks(lines, unused) {
        Some(grid) => Ok(Some(grid)),
        None => transposed(text, lines, lettering, unused),
    }
}

/// A row for each of a to f, and a column for each map.
fn transposed<'a>(
    text: &Text,
    lines: &[TableLine<'a>],
    lettering: &Lettering,
    unused: &mut Vec<&'a str>,
) -> Result<Option<Grid<'a>>> {
    let has_numbers = |line: &TableLine| line.filled().nth(1).is_some_and(is_number);
    let column_of = |line: &TableLine| lettering.column(line.first());
    let starts = |line: &TableLine| !line.is_comment && has_numbers(line) && column_of(line).is_some();
    if lines.iter().filter(|line| starts(line)).count() < 3 {
        return Ok(None);
    }
    let first = lines.iter().position(starts).unwrap_or(0);
    // A line just above may number the maps.
    let is_numbering = |line: &TableLine| {
        line.filled().filter(|cell| is_number(cell)).all(|cell| cell.parse::<u32>().is_ok())
    };
    unused.extend(lines[..first].iter().filter(|line| !is_numbering(line)).map(|line| line.whole));
    let mut columns = Vec::new();
    let mut lists: Vec<Vec<&str>> = Vec::new();
    for line in &lines[first..] {
        if line.is_comment || column_of(line).is_none() && !has_numbers(line) {
            unused.push(line.whole);
            continue;
        }
        let label = line.first();
        let Some(column) = column_of(line).filter(|column| !columns.contains(column)) else {
            return Err(text.error_in(label, "expected one row for each of a to f, and perhaps one for p"));
        };
        let cells: Vec<&str> = line.filled().skip(1).collect();
        if let Some(expected) = lists.first().map(Vec::len).filter(|&expected| expected != cells.len()) {
            let fault = format!("this row has {} numbers, but those above have {expected}", cells.len());
            return Err(text.error_in(label, format!("{fault}; give one for each map")));
        }
        columns.push(column);
        lists.push(cells);
    }
    if let Some(missing) =
        Column::USUAL.iter().find(|column| !columns.contains(column)).filter(|_| !make_a_map(&columns))
    {
        let fault = format!("the table ends without a row for {}; is it cut off?", missing.name());
        return Err(text.error_at(text.content().trim_end().len(), fault));
    }
    Ok(Some(Grid::of_lists(columns, &lists)))
}

/// The files of Sedgewick and Wayne's course: n and the weights, then `n 3` and rows of a b e, then `n 3` and rows of c d f.
fn in_blocks<'a>(lines: &[TableLine<'a>], unused: &mut Vec<&'a str>) -> Option<Grid<'a>> {
    let is_numbers = |line: &&TableLine| !line.is_comment && loose_words(line.whole).all(is_number);
    let mut words = lines.iter().filter(is_numbers).flat_map(|line| loose_words(line.whole));
    let count_word = words.next()?;
    let count: usize = count_word.parse().ok().filter(|&count| count > 0)?;
    let weights: Vec<&str> = words.by_ref().take(count).collect();
    let mut lists = vec![weights];
    for _ in ["x", "y"] {
        (words.next()? == count_word && words.next()? == "3").then_some(())?;
        let block: Vec<&str> = words.by_ref().take(3 * count).collect();
        (block.len() == 3 * count).then_some(())?;
        lists.extend((0..3).map(|place| block.iter().skip(place).step_by(3).copied().collect()));
    }
    words.next().is_none().then(|| {
        unused.extend(lines.iter().filter(|line| !is_numbers(line)).map(|line| line.whole));
        Grid::of_lists([&[Column::Weight], &Column::BY_MATRIX_ROWS[..]].concat(), &lists)
    })
}
