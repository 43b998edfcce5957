//! The line that names a table's columns.

use super::cells::{Separator, TableLine, is_number};
use super::columns::{WEIGHT, column_named};
use crate::error::Result;
use crate::formats::text::{Text, quoted};

pub struct Header<'a> {
    pub line: &'a TableLine<'a>,
    /// Where a to f, and p if there is one, stand in the line.
    pub places: Vec<usize>,
}

impl<'a> Header<'a> {
    /// The last of the lines above the rows that names all of a to f.
    pub fn find(text: &Text, above: &'a [TableLine<'a>], separator: Separator) -> Result<Option<Self>> {
        for line in above.iter().rev() {
            if let Some(header) = Self::read(text, line)? {
                return Ok(Some(header));
            }
        }
        match above.iter().rfind(|line| !line.is_comment && looks_like_header(line, separator)) {
            Some(line) => Err(text.error_in(
                line.filled().find(|cell| column_named(cell).is_none()).unwrap_or(line.first()),
                "this header does not name all of the columns a, b, c, d, e and f; rename them to suit \
                 x' = a x + b y + e, y' = c x + d y + f, with p for the weight",
            )),
            None => Ok(None),
        }
    }

    fn read(text: &Text, line: &'a TableLine<'a>) -> Result<Option<Self>> {
        let mut places = [None; 7];
        let mut repeated = None;
        for (place, cell) in line.cells.iter().enumerate() {
            if column_named(cell).is_some_and(|column| places[column].replace(place).is_some()) {
                repeated = Some(cell);
            }
        }
        // A column named w is the weight only if it comes after a. Before a, it numbers the maps.
        let w = line.cells.iter().rposition(|cell| cell.eq_ignore_ascii_case("w"));
        places[WEIGHT] = places[WEIGHT].or(w.filter(|&place| Some(place) > places[0]));
        // A sentence that gives the formula holds every letter too.
        let is_sentence = line.cells.iter().any(|cell| cell.contains(['=', '+', '*']));
        if places[..WEIGHT].contains(&None) || is_sentence {
            return Ok(None);
        }
        match repeated {
            Some(_) if line.is_comment => Ok(None),
            Some(cell) => Err(text.error_in(cell, format!("two columns mean {}; remove one", quoted(cell)))),
            None => Ok(Some(Self { line, places: places.into_iter().flatten().collect() })),
        }
    }

    /// For each of a to f and p, its rank among the named columns.
    pub fn order(&self) -> Vec<usize> {
        self.places.iter().map(|place| self.places.iter().filter(|other| *other < place).count()).collect()
    }
}

/// Whether the line seems to name columns. One that names other columns, such as
/// `r s theta phi e f`, must be refused and not read as a to f.
fn looks_like_header(line: &TableLine, separator: Separator) -> bool {
    let is_short = |cell: &str| cell.chars().count() <= 2;
    let is_marked = matches!(separator, Separator::Mark(_));
    let names = || line.filled().filter(|cell| !is_number(cell));
    names().count() >= 6
        && (is_marked || 2 * names().filter(|cell| is_short(cell)).count() > names().count())
        && !line.cells.iter().any(|cell| cell.contains('='))
}
