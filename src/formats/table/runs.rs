//! Rows whose cells do not stand under a header. Each is a run of numbers, perhaps with a label before it and a note after.

use std::collections::HashSet;

use super::cells::{
    Separator, TableLine, drop_empty_end, holds_numbers, is_comment, is_number, starts_like_number,
};
use super::columns::Column;
use super::header::Header;
use crate::error::Result;
use crate::formats::number::number;
use crate::formats::text::{Text, quoted};

pub const EXPECTED: &str = "expected rows of a b c d e f, with or without a weight p";
/// A planar map, one with an index, a 3×3 matrix, and a 3-D map, each with or without a weight.
pub const WIDTHS: [usize; 7] = [6, 7, 8, 9, 10, 12, 13];

type Rows<'a> = Vec<Vec<&'a str>>;

/// How the rows are to be read.
#[derive(Clone, Copy)]
pub struct RunRules<'t, 'a> {
    pub header: Option<&'t Header<'a>>,
    pub separator: Separator,
    /// Whether the user has named the columns, so that rows of any length will do.
    pub is_named: bool,
    /// Whether the first column is known to be an index.
    pub has_index: bool,
}

/// What the header says of the columns, and the rows, which are equally long.
pub fn runs<'a>(
    text: &Text,
    body: &[&TableLine<'a>],
    rules: RunRules,
    warnings: &mut Vec<String>,
) -> Result<(Option<Vec<Column>>, Rows<'a>)> {
    let RunRules { header, separator, is_named, has_index } = rules;
    let is_labelled = body.iter().all(|line| is_word(line.first()));
    let mut rows: Rows = body.iter().map(|line| run_of(line, is_labelled, separator, warnings)).collect();
    if is_labelled && !matches!(separator, Separator::Mark(_)) {
        drop_numbers_of_labels(body, &mut rows);
    }
    for (line, cells) in body.iter().zip(&rows) {
        for cell in cells {
            number(text, cell)?;
        }
        let (count, first) = (cells.len(), rows[0].len());
        let fault = if count != first {
            format!("this row has {}, but the first has {first}; make them agree", numbers(count))
        } else if count == 0 || !WIDTHS.contains(&count) && header.is_none() && !is_named {
            format!("this row has {}; {EXPECTED}, bare or in Fractint's name {{ … }}", numbers(count))
        } else {
            continue;
        };
        return Err(text.error_in(line.first(), fault + comma_advice(line, separator)));
    }
    if is_named {
        return Ok((None, rows));
    }
    let mut columns = header.map(Header::named);
    let counts = count_the_rows(rows.iter().map(|row| row[0]));
    if let Some(columns) = &mut columns
        && header.and_then(Header::leading_w).is_some()
        && (counts || columns.len() > rows[0].len())
    {
        columns.remove(0);
    }
    if has_index || counts && is_index(text, &rows, columns.as_deref())? {
        for row in &mut rows {
            row.remove(0);
        }
    }
    let count = rows[0].len();
    let advice = comma_advice(body[0], separator);
    let fault = match &columns {
        Some(columns) if columns.len() != count => {
            format!("this row has {count} numbers, but the header names {}{advice}", columns.len())
        }
        None if count > 7 && body.iter().all(|line| !comma_advice(line, separator).is_empty()) => {
            format!("this row has {count} numbers; {EXPECTED}{advice}")
        }
        _ => return Ok((columns, rows)),
    };
    Err(text.error_in(body[0].first(), fault))
}

fn is_word(cell: &str) -> bool {
    !is_number(cell) && (!starts_like_number(cell) || cell.ends_with([':', ')']) || has_a_word(cell))
}

/// As `1st` and `2 leaves` have. A damaged number has at most one letter in a row.
fn has_a_word(cell: &str) -> bool {
    let is_ordinal = ["st", "nd", "rd", "th"].iter().any(|ending| {
        cell.strip_suffix(ending).is_some_and(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()))
    });
    is_ordinal || cell.split(|letter: char| !letter.is_alphabetic()).any(|word| word.chars().count() >= 4)
}

fn run_of<'a>(
    line: &TableLine<'a>,
    is_labelled: bool,
    separator: Separator,
    warnings: &mut Vec<String>,
) -> Vec<&'a str> {
    let start = line.cells.iter().take_while(|cell| cell.is_empty() || is_labelled && is_word(cell)).count();
    let mut cells = line.cells[start..].to_vec();
    let Some(note) =
        (Column::USUAL.len()..cells.len()).find(|&place| !cells[place].is_empty() && is_word(cells[place]))
    else {
        return cells;
    };
    // Where a mark separates the cells, a word with numbers after it is a damaged number and not a note.
    let is_last = !cells[note..].iter().any(|cell| is_number(cell));
    if is_last || !matches!(separator, Separator::Mark(_)) {
        if warnings.is_empty() && !is_comment(cells[note]) && holds_numbers(&cells[note..].join(" ")) {
            warnings
                .push(format!("the text after a row's numbers, from {}, is ignored", quoted(cells[note])));
        }
        cells.truncate(note);
        drop_empty_end(&mut cells);
    }
    cells
}

/// Where spaces separate the cells, the number in a label such as `Map 1` seems to start the row.
fn drop_numbers_of_labels(body: &[&TableLine], rows: &mut Rows) {
    let shortest = rows.iter().map(Vec::len).min().unwrap_or(0);
    // One word for all the labels would not tell them apart without their numbers.
    let labels: HashSet<_> =
        body.iter().zip(rows.iter()).map(|(line, row)| (line.first(), row.first())).collect();
    let is_one_word = rows.len() > 1
        && labels.len() == rows.len()
        && body.iter().all(|line| line.first() == body[0].first());
    let are_all_numbered =
        is_one_word && shortest > Column::USUAL.len() && rows.iter().all(|row| starts_whole(row));
    for row in rows {
        if are_all_numbered || row.len() == shortest + 1 && starts_whole(row) {
            row.remove(0);
        }
    }
}

fn starts_whole(row: &[&str]) -> bool {
    row.first().is_some_and(|cell| cell.parse::<u32>().is_ok())
}

/// Whether these cells of one column count from 0 or from 1.
pub fn count_the_rows<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> bool {
    count_from(0, cells.clone()) || count_from(1, cells)
}

fn count_from<'a>(first: usize, cells: impl Iterator<Item = &'a str>) -> bool {
    (first..).zip(cells).all(|(index, cell)| cell.parse() == Ok(index as f64))
}

/// Whether a first column that counts the rows is an index, and no part of the maps.
fn is_index(text: &Text, rows: &Rows, columns: Option<&[Column]>) -> Result<bool> {
    match (columns, rows[0].len(), rows.len()) {
        (Some(columns), count, _) => Ok(count == columns.len() + 1),
        (None, 7, 1) => Ok(false),
        (None, 7, 2) if rows[0][0].parse() == Ok(0.0) => Err(text.error_in(
            rows[0][0],
            "the first column could number the rows or hold a; add a header such as a,b,c,d,e,f,p, or give ‹columns›",
        )),
        (None, count, _) => Ok(count == 7 || count == 8),
    }
}

fn numbers(count: usize) -> String {
    format!("{count} number{}", if count == 1 { "" } else { "s" })
}

/// Advice for a row with too many numbers, all of them whole. They are likely to be numbers with
/// decimal commas that were split in two.
fn comma_advice(line: &TableLine, separator: Separator) -> &'static str {
    let is_halved = line.cells.len() > 7 && !line.cells.iter().any(|cell| cell.contains(['.', '/']));
    match separator {
        Separator::Mark(',') | Separator::Loose if is_halved => {
            " (with decimal commas, separate the cells by semicolons)"
        }
        _ => "",
    }
}
