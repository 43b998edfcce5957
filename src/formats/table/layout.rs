//! Picks a table's numbers out from its titles, labels and notes.

use super::cells::{Separator, TableLine, is_number, split, starts_like_number};
use super::columns::{NAMES, WEIGHT, column_named};
use super::header::Header;
use crate::error::{Result, bail};
use crate::formats::rows::number;
use crate::formats::text::{Text, quoted};

const EXPECTED: &str = "expected rows of a b c d e f, with or without a weight p";

/// Cells in the order a to f and p. There is at least one row, and all rows are equally long.
pub type Rows<'a> = Vec<Vec<&'a str>>;

pub fn rows<'a>(text: &'a Text, warnings: &mut Vec<String>) -> Result<Rows<'a>> {
    let (separator, lines) = split(text)?;
    let is_row = |line: &TableLine| !line.is_comment && !line.is_prose();
    let start = lines.iter().position(is_row).unwrap_or(lines.len());
    let header = Header::find(text, &lines[..start], separator);
    if !matches!(header, Ok(Some(_)))
        && let Some(rows) = transposed(text, &lines)?
    {
        return Ok(rows);
    }
    let Some(end) = lines.iter().rposition(is_row) else {
        bail!("{} holds no code: {EXPECTED}, Fractint entries, flames or a scene", text.name());
    };
    let header = header?;
    let repeats_header =
        |line: &TableLine| header.as_ref().is_some_and(|header| header.line.cells == line.cells);
    let body: Vec<&TableLine> =
        lines[start..=end].iter().filter(|line| !line.is_comment && !repeats_header(line)).collect();
    for note in lines[end + 1..].iter().filter(|line| !line.is_comment) {
        let stem =
            |line: &TableLine<'a>| line.first().trim_end_matches(|letter: char| !letter.is_alphabetic());
        if starts_like_number(note.first()) || stem(note) == stem(&lines[end]) {
            return Err(text.error_in(note.first(), "this row is cut short; complete it or remove it"));
        }
    }
    if let Some(note) = lines[end + 1..].iter().find(|line| !line.is_comment) {
        warnings.push(format!("the text below the rows, from {}, is ignored", quoted(note.first())));
    }
    match header {
        Some(header) if lines_up(&header, &body, separator) => Ok(by_place(&header, &body, warnings)),
        _ => by_order(text, header.as_ref(), &body, separator),
    }
}

/// Reads a table that has a row for each of a to f and a column for each map. `None` if it is not
/// such a table.
fn transposed<'a>(text: &Text, lines: &[TableLine<'a>]) -> Result<Option<Rows<'a>>> {
    let is_lettered = |line: &TableLine| column_named(line.first()).is_some();
    let starts = |line: &&TableLine| is_lettered(line) && line.filled().nth(1).is_some_and(is_number);
    let body = || lines.iter().filter(|line| !line.is_comment).skip_while(|line| !starts(line));
    if body().filter(starts).count() < 3 {
        return Ok(None);
    }
    let (mut letters, mut maps): ([Option<Vec<&str>>; 7], _) = Default::default();
    for line in body().filter(|line| is_lettered(line) || line.filled().nth(1).is_some_and(is_number)) {
        let label = line.first();
        let Some(column) = column_named(label).filter(|&column| letters[column].is_none()) else {
            return Err(text.error_in(label, "expected one row for each of a to f, and perhaps one for p"));
        };
        let cells: Vec<&str> = line.filled().skip(1).collect();
        let expected = *Option::get_or_insert(&mut maps, cells.len());
        if cells.len() != expected {
            let fault = format!("this row has {} numbers, but those above have {expected}", cells.len());
            return Err(text.error_in(label, format!("{fault}; give one for each map")));
        }
        letters[column] = Some(cells);
    }
    if let Some(missing) = letters[..WEIGHT].iter().position(Option::is_none) {
        let fault = format!("the table ends without a row for {}; is it cut off?", NAMES[missing][0]);
        return Err(text.error_at(text.content().trim_end().len(), fault));
    }
    let row = |map: usize| letters.iter().flatten().map(|cells| cells[map]).collect();
    Ok(Some((0..maps.unwrap_or(0)).map(row).collect()))
}

fn lines_up(header: &Header, body: &[&TableLine], separator: Separator) -> bool {
    let count = header.line.cells.len();
    match separator {
        Separator::Mark(_) => body.iter().all(|line| line.cells.len() <= count),
        _ => body.iter().all(|line| line.cells.len() == count),
    }
}

/// Reads rows in which each cell stands under its name in the header.
fn by_place<'a>(header: &Header, body: &[&TableLine<'a>], warnings: &mut Vec<String>) -> Rows<'a> {
    let cell = |line: &TableLine<'a>, place: usize| {
        let last = line.cells[line.cells.len() - 1];
        line.cells.get(place).copied().unwrap_or(&last[last.len()..])
    };
    let mut places = header.places.clone();
    if places.get(WEIGHT).is_some_and(|&place| body.iter().all(|line| cell(line, place).is_empty())) {
        places.pop();
    }
    let is_ignored = |place: &usize| !places.contains(place) && is_number(cell(body[0], *place));
    if let Some(place) = (places[0]..header.line.cells.len()).find(is_ignored) {
        let name = quoted(header.line.cells[place]);
        warnings.push(format!("the column {name} is ignored; only a to f and the weight p are read"));
    }
    body.iter().map(|line| places.iter().map(|&place| cell(line, place)).collect()).collect()
}

/// Each row is a run of numbers, perhaps with a label or an index before it and a note after.
fn by_order<'a>(
    text: &Text,
    header: Option<&Header>,
    body: &[&TableLine<'a>],
    separator: Separator,
) -> Result<Rows<'a>> {
    let mut rows: Rows = Vec::new();
    let is_word = |cell: &&str| !is_number(cell) && (!starts_like_number(cell) || cell.ends_with([':', ')']));
    let labelled = body.iter().all(|line| is_word(&line.first()));
    for line in body {
        let start = line.cells.iter().take_while(|cell| cell.is_empty() || labelled && is_word(cell)).count();
        let mut cells = line.cells[start..].to_vec();
        let note = cells.iter().skip(WEIGHT).position(|cell| !cell.is_empty() && is_word(cell));
        if let Some(note) = note.map(|place| WEIGHT + place) {
            // Where a mark separates the cells, a word with numbers after it is a damaged number
            // and not a note.
            let is_last = !cells[note..].iter().any(|cell| is_number(cell));
            if is_last || !matches!(separator, Separator::Mark(_)) {
                cells.truncate(
                    cells[..note].iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1),
                );
            }
        }
        cells.iter().try_for_each(|cell| number(text, cell).map(drop))?;
        let count = cells.len();
        let fault = match rows.first().map(Vec::len) {
            None if ![6, 7, 8, 12, 13].contains(&count) => {
                format!("this row has {}; {EXPECTED}, bare or in Fractint's name {{ … }}", numbers(count))
            }
            Some(first) if first != count => {
                format!("this row has {}, but the first has {first}; make them agree", numbers(count))
            }
            _ => {
                rows.push(cells);
                continue;
            }
        };
        return Err(text.error_in(line.first(), fault + comma_advice(line, separator)));
    }
    if !labelled && has_index(text, &rows, header)? {
        rows.iter_mut().for_each(|row| _ = row.remove(0));
    }
    let count = rows[0].len();
    let first = body[0].first();
    let advice = comma_advice(body[0], separator);
    match header.map(Header::order) {
        Some(order) if order.len() == count => {
            Ok(rows.iter().map(|row| order.iter().map(|&place| row[place]).collect()).collect())
        }
        Some(order) => {
            let fault = format!("this row has {count} numbers, but the header names {}{advice}", order.len());
            Err(text.error_in(first, fault))
        }
        None if count == 8
            || count > 8 && body.iter().all(|line| !comma_advice(line, separator).is_empty()) =>
        {
            Err(text.error_in(first, format!("this row has {count} numbers; {EXPECTED}{advice}")))
        }
        None => Ok(rows),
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

/// Whether the first column counts the rows, from 0 or from 1.
fn has_index(text: &Text, rows: &Rows, header: Option<&Header>) -> Result<bool> {
    let counts_from = |first: usize| {
        (first..).zip(rows).all(|(index, row)| row[0].trim_end_matches('.').parse() == Ok(index))
    };
    let counts = counts_from(0) || counts_from(1);
    match (header, rows[0].len(), rows.len()) {
        (Some(header), columns, _) => Ok(counts && columns == header.places.len() + 1),
        (None, 7, 1) => Ok(false),
        (None, 7, 2) if counts_from(0) => Err(text.error_in(
            rows[0][0],
            "the first column could number the rows or hold a; add a header such as a,b,c,d,e,f,p",
        )),
        (None, columns, _) => Ok(counts && (columns == 7 || columns == 8)),
    }
}
