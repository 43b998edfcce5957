//! Finds what separates a table's cells, and splits its lines.

use super::columns::column_named;
use crate::error::Result;
use crate::formats::rows::spelled_number;
use crate::formats::text::Text;

/// Well above the most maps times the most columns.
const MAX_CELLS: usize = 500_000;
/// The separator is judged from this many lines, and this many bytes of each.
const SAMPLE: (usize, usize) = (200, 2000);

#[derive(Clone, Copy, PartialEq)]
pub enum Separator {
    /// Cells end at this character. A cell may be empty or in quotes.
    Mark(char),
    /// Cells end at white space, so a comma is a decimal mark.
    Spaces,
    /// Any run of spaces, commas, brackets and quotes, as in a program's source.
    Loose,
}

/// A line that is not blank. Cells are slices of the text, without the empty ones at the end.
pub struct TableLine<'a> {
    pub cells: Vec<&'a str>,
    pub is_comment: bool,
}

impl<'a> TableLine<'a> {
    pub fn filled(&self) -> impl Iterator<Item = &'a str> {
        self.cells.iter().copied().filter(|cell| !cell.is_empty())
    }

    pub fn first(&self) -> &'a str {
        self.filled().next().unwrap_or_default()
    }

    /// Whether the line is a title or a note, being mostly words. Any other line is read as a row,
    /// however damaged.
    pub fn is_prose(&self) -> bool {
        let numbers = self.filled().filter(|cell| is_number(cell)).count();
        let has_word = self.filled().any(|cell| !is_number(cell) && cell.contains(char::is_alphabetic));
        let is_run = self.cells.windows(3).any(|run| run.iter().all(|cell| is_number(cell)));
        has_word && !is_run && numbers < 5
    }
}

pub fn is_number(cell: &str) -> bool {
    spelled_number(cell).is_some()
}

pub fn starts_like_number(cell: &str) -> bool {
    cell.starts_with(|letter: char| letter.is_ascii_digit() || "+-.".contains(letter))
}

pub fn split(text: &Text) -> Result<(Separator, Vec<TableLine<'_>>)> {
    let lines = || text.content().lines().filter(|line| !line.trim().is_empty());
    let sample: Vec<&str> = (lines().filter(|line| !is_comment(line)).take(SAMPLE.0))
        .map(|line| &line[..line.floor_char_boundary(SAMPLE.1)])
        .collect();
    let marks = ['\t', ';', ',', '|', '&'].map(Separator::Mark);
    let separator = (marks.into_iter().chain([Separator::Spaces, Separator::Loose]))
        .min_by_key(|&separator| sample.iter().filter(|line| !separator.makes_a_row(line)).count())
        .unwrap_or(Separator::Loose);
    let mut split = Vec::new();
    let mut total = 0;
    for line in lines() {
        let is_comment = is_comment(line);
        let mut cells =
            separator.cells(if is_comment { line.trim_start_matches(['#', '%', '/']) } else { line });
        total += cells.len().max(1);
        if total > MAX_CELLS {
            return Err(text.error_in(line, format!("the table passes the limit of {MAX_CELLS} cells")));
        }
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        let is_rule =
            line.matches(['-', '=']).count() > 2 && line.chars().all(|letter| "-=+|: ".contains(letter));
        let is_note = line.trim_start().starts_with(';') && cells.len() == 2 && !starts_like_number(cells[1]);
        if !cells.is_empty() && !is_rule && !is_note {
            cells.shrink_to_fit();
            split.push(TableLine { cells, is_comment });
        }
    }
    Ok((separator, split))
}

fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    let spreadsheet_faults = ["#VALUE!", "#DIV/0!", "#N/A", "#NAME?", "#NUM!", "#REF!"];
    (line.starts_with(['#', '%']) || line.starts_with("//") || line.starts_with("```"))
        && !spreadsheet_faults.iter().any(|fault| line.starts_with(fault))
}

impl Separator {
    fn cells(self, line: &str) -> Vec<&str> {
        // Where a semicolon separates nothing it starts a comment, as in Fractint.
        let line = if self == Self::Mark(';') { line } else { line.split(';').next().unwrap_or(line) };
        let words = |is_gap: fn(char) -> bool| {
            line.split(is_gap).filter(|word| !word.is_empty()).take(MAX_CELLS + 1).collect()
        };
        match self {
            Self::Spaces => words(char::is_whitespace),
            Self::Loose => words(|letter| letter.is_whitespace() || ",[]\"'".contains(letter)),
            Self::Mark(mark) => {
                let mut in_quotes = false;
                let ends_cell = |letter: char| {
                    in_quotes ^= letter == '"';
                    letter == mark && !in_quotes
                };
                let padding = |letter: char| letter.is_whitespace() || "\"'\\".contains(letter);
                line.split(ends_cell).map(|cell| trimmed(cell, padding)).take(MAX_CELLS + 1).collect()
            }
        }
    }

    fn makes_a_row(self, line: &str) -> bool {
        let mut cells = self.cells(line);
        // Tabs that line columns up, rather than end cells, count as spaces.
        if self == Self::Mark('\t') && line.trim().contains("\t\t") {
            return false;
        }
        cells.retain(|cell| !cell.is_empty());
        let is_unsplit = |cell: &&str| {
            !is_number(cell) && cell.split_whitespace().filter(|word| is_number(word)).count() > 1
                || !is_number(cell) && cell.starts_with('[')
        };
        let numbers = cells.iter().filter(|cell| is_number(cell)).count();
        let is_transposed = numbers > 0 && numbers + 1 == cells.len() && column_named(cells[0]).is_some();
        is_transposed || numbers >= 6 && !cells.iter().any(is_unsplit)
    }
}

/// Trims padding from a cell. Even an empty result is a slice of the text, so an error can point at it.
fn trimmed(cell: &str, padding: impl Fn(char) -> bool + Copy) -> &str {
    cell.trim_end_matches(padding).trim_start_matches(padding)
}
