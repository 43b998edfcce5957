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
    let mut lettered = (0..lines.len()).filter(|&place| is_letters_row(&lines[place], lettering));
    let (Some(first), Some(_), Some(_)) = (lettered.next(), lettered.next(), lettered.next()) else {
        return Ok(None);
    };
    unused.extend(lines[..first].iter().filter(|line| !may_number_the_maps(line)).map(|line| line.whole));
    let mut columns = Vec::new();
    let mut lists: Vec<Vec<&str>> = Vec::new();
    for line in &lines[first..] {
        let label = line.first();
        let column = lettering.column(label);
        if line.is_comment || column.is_none() && !has_numbers(line) {
            unused.push(line.whole);
            continue;
        }
        let Some(column) = column.filter(|column| !columns.contains(column)) else {
            return Err(text.error_in(label, "expected one row for each of a to f, and perhaps one for p"));
        };
        let cells: Vec<&str> = line.filled().skip(1).collect();
        if let Some(above) = lists.first()
            && above.len() != cells.len()
        {
            let fault = format!("this row has {} numbers, but those above have {}", cells.len(), above.len());
            return Err(text.error_in(label, format!("{fault}; give one for each map")));
        }
        columns.push(column);
        lists.push(cells);
    }
    if !make_a_map(&columns)
        && let Some(missing) = Column::USUAL.iter().find(|column| !columns.contains(column))
    {
        let fault = format!("the table ends without a row for {}; is it cut off?", missing.name());
        return Err(text.error_at(text.content().trim_end().len(), fault));
    }
    Ok(Some(Grid::of_lists(columns, &lists)))
}

/// Whether the line names a column and then gives its numbers.
fn is_letters_row(line: &TableLine, lettering: &Lettering) -> bool {
    !line.is_comment && has_numbers(line) && lettering.column(line.first()).is_some()
}

fn has_numbers(line: &TableLine) -> bool {
    line.filled().nth(1).is_some_and(is_number)
}

fn may_number_the_maps(line: &TableLine) -> bool {
    line.filled().filter(|cell| is_number(cell)).all(|cell| cell.parse::<u32>().is_ok())
}

fn is_numbers(line: &TableLine) -> bool {
    !line.is_comment && loose_words(line.whole).all(is_number)
}

/// The files of Sedgewick and Wayne's course: n and the weights, then `n 3` and rows of a b e, then `n 3` and rows of c d f.
fn in_blocks<'a>(lines: &[TableLine<'a>], unused: &mut Vec<&'a str>) -> Option<Grid<'a>> {
    let mut words = lines.iter().filter(|line| is_numbers(line)).flat_map(|line| loose_words(line.whole));
    let count_word = words.next()?;
    let count: usize = count_word.parse().ok().filter(|&count| count > 0)?;
    let weights: Vec<&str> = words.by_ref().take(count).collect();
    let mut lists = vec![weights];
    for _ in ["x", "y"] {
        if words.next()? != count_word || words.next()? != "3" {
            return None;
        }
        let block: Vec<&str> = words.by_ref().take(3 * count).collect();
        if block.len() != 3 * count {
            return None;
        }
        lists.extend((0..3).map(|place| block.iter().skip(place).step_by(3).copied().collect()));
    }
    if words.next().is_some() {
        return None;
    }
    unused.extend(lines.iter().filter(|line| !is_numbers(line)).map(|line| line.whole));
    Some(Grid::of_lists([&[Column::Weight], &Column::BY_MATRIX_ROWS[..]].concat(), &lists))
}
