//! Finds what separates a table's cells, and splits its lines.

use super::columns::Column;
use crate::error::Result;
use crate::formats::number::written_number;
use crate::formats::text::Text;

/// Well above the most maps times the most columns.
const MAX_CELLS: usize = 500_000;
/// The least numbers in a row.
const MAP_NUMBERS: usize = 6;
/// A line that is not a row is judged by this many of its words.
pub const MOST_WORDS: usize = 64;
/// The fewest columns of a map: r, θ, e and f.
const POLAR_COLUMNS: usize = 4;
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
    pub whole: &'a str,
    pub cells: Vec<&'a str>,
    pub is_comment: bool,
    /// Whether a blank line comes before it.
    pub is_apart: bool,
}

impl<'a> TableLine<'a> {
    pub fn filled(&self) -> impl Iterator<Item = &'a str> {
        self.cells.iter().copied().filter(|cell| !cell.is_empty())
    }

    pub fn first(&self) -> &'a str {
        self.filled().next().unwrap_or_default()
    }

    pub fn number_count(&self) -> usize {
        self.filled().filter(|cell| is_number(cell)).count()
    }

    pub fn is_row(&self) -> bool {
        !self.is_comment && !self.is_prose()
    }

    /// Whether the line is a title or a note, being mostly words. Any other line is read as a row,
    /// however damaged.
    fn is_prose(&self) -> bool {
        let has_word = self.filled().any(|cell| !is_number(cell) && cell.contains(char::is_alphabetic));
        let is_run = self.cells.windows(3).any(|run| run.iter().all(|cell| is_number(cell)));
        has_word && !is_run && self.number_count() < 5
    }
}

pub fn is_number(cell: &str) -> bool {
    written_number(cell).is_some()
}

pub fn starts_like_number(cell: &str) -> bool {
    cell.starts_with(|letter: char| letter.is_ascii_digit() || "+-.".contains(letter))
}

/// The words of a line whose separator is not known.
pub fn loose_words(line: &str) -> impl Iterator<Item = &str> {
    let is_gap = |letter: char| letter.is_whitespace() || ",;|&#%[]\"'".contains(letter);
    line.split(is_gap).map(|word| word.trim_matches(['(', ')', '/', '\\'])).filter(|word| !word.is_empty())
}

/// A title may count its maps or give a year, and a comment may cite a figure.
pub fn holds_numbers(line: &str) -> bool {
    let words = || loose_words(line).flat_map(|word| word.split(['=', ':'])).take(MOST_WORDS);
    let numbers: Vec<f64> = words().filter_map(written_number).filter(|number| number.is_finite()).collect();
    let has_fraction = numbers.iter().any(|number| number.fract() != 0.0);
    numbers.len() >= 3 || has_fraction && (numbers.len() == 2 || !is_comment(line))
}

/// A comment after a row goes to `unused` if it could be a row itself, or the row's weight.
pub fn split<'a>(text: &'a Text, unused: &mut Vec<&'a str>) -> Result<(Separator, Vec<TableLine<'a>>)> {
    let filled = text.content().lines().filter(|line| !line.trim().is_empty());
    let sample: Vec<&str> =
        (filled.filter(|line| !is_comment(line) || is_numbered_by_hash(line)).take(SAMPLE.0))
            .map(|line| &line[..line.floor_char_boundary(SAMPLE.1)])
            .collect();
    let marks = ['\t', ';', ',', '|', '&'].map(Separator::Mark);
    let misfit = |separator: &Separator| {
        let others = sample.iter().filter(|line| !separator.makes_a_row(line)).count();
        let names =
            |line: &str| separator.cells(line).into_iter().take(MOST_WORDS).filter_map(Column::named).count();
        // Rows of scales and angles may be too short to judge by, so their header decides.
        (others, others == sample.len() && sample.iter().all(|line| names(line) < POLAR_COLUMNS))
    };
    let separators = marks.into_iter().chain([Separator::Spaces, Separator::Loose]);
    let separator = separators.min_by_key(misfit).unwrap_or(Separator::Loose);
    let mut split = Vec::new();
    let mut total = 0;
    let mut is_apart = false;
    for whole in text.content().lines() {
        let (row, remark) = separator.without_remark(whole);
        let is_comment = is_comment(whole) || row.trim().is_empty() && !remark.is_empty();
        let mut cells = separator.cells(if is_comment {
            whole.trim_start().trim_start_matches(['#', '%', '/', ';'])
        } else {
            row
        });
        total += cells.len().max(1);
        if total > MAX_CELLS {
            return Err(text.error_in(whole, format!("the table passes the limit of {MAX_CELLS} cells")));
        }
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        let is_rule = whole.matches(['-', '=']).count() > 2
            && whole.chars().all(|letter| "-=+|: ".contains(letter))
            || [r"\begin{", r"\end{", r"\centering"]
                .iter()
                .any(|command| whole.trim_start().starts_with(command));
        let is_note =
            whole.trim_start().starts_with(';') && cells.len() == 2 && !starts_like_number(cells[1]);
        if cells.is_empty() {
            is_apart = true;
        } else if !is_rule {
            let note = remark.trim_start_matches([' ', '#', '/', ';']);
            let may_be_weight = || separator.numbers_in(row) == MAP_NUMBERS && holds_numbers(note);
            if !is_comment
                && !note.is_empty()
                && (separator.numbers_in(note) >= MAP_NUMBERS || may_be_weight())
            {
                unused.push(note);
            }
            cells.shrink_to_fit();
            split.push(TableLine {
                whole,
                cells,
                is_comment: is_comment || is_note,
                is_apart: std::mem::take(&mut is_apart),
            });
        }
    }
    restore_hash_labels(&mut split, separator);
    Ok((separator, split))
}

pub fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    let spreadsheet_faults = ["#VALUE!", "#DIV/0!", "#N/A", "#NAME?", "#NUM!", "#REF!"];
    (line.starts_with(['#', '%']) || ["//", "/*", "```"].iter().any(|mark| line.starts_with(mark)))
        && !spreadsheet_faults.iter().any(|fault| line.starts_with(fault))
}

/// Whether it starts with a label such as `#1`, and not with a number such as `#0.5` that is commented out.
fn is_numbered_by_hash(line: &str) -> bool {
    let Some(rest) = line.trim_start().strip_prefix('#') else { return false };
    let after = rest.trim_start_matches(|letter: char| letter.is_ascii_digit());
    after.len() < rest.len() && !after.starts_with(['.', '/'])
}

/// Among rows with labels, a line that starts as `#1` does is a row too.
fn restore_hash_labels(lines: &mut [TableLine], separator: Separator) {
    let mut rows = lines.iter().filter(|line| line.is_row() && line.number_count() >= MAP_NUMBERS);
    if rows.any(|line| is_number(line.first())) {
        return;
    }
    for line in lines.iter_mut().filter(|line| is_numbered_by_hash(line.whole)) {
        let row = separator.without_remark(line.whole).0;
        if separator.numbers_in(row) >= MAP_NUMBERS {
            line.cells = separator.cells(row);
            line.cells
                .truncate(line.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
            line.is_comment = false;
        }
    }
}

impl Separator {
    /// Where a semicolon separates nothing it starts a comment, as in Fractint, unless it lies in a row's label.
    fn without_remark(self, line: &str) -> (&str, &str) {
        let marked = [" # ", " //"].iter().filter_map(|mark| line.find(mark)).min();
        let is_after_row = |&at: &usize| {
            (self == Self::Mark(';') || !line[..at].contains(';'))
                && self.numbers_in(&line[..at]) >= MAP_NUMBERS
        };
        if let Some(at) = marked.filter(is_after_row) {
            return line.split_at(at);
        }
        let first = line.find(';').filter(|_| self != Self::Mark(';')).unwrap_or(line.len());
        if first == line.len() || line[..first].trim().is_empty() {
            return line.split_at(first);
        }
        let mut ends = line.match_indices(';').map(|(at, _)| at).take(MAP_NUMBERS).chain([line.len()]);
        line.split_at(ends.find(|&end| self.numbers_in(&line[..end]) >= MAP_NUMBERS).unwrap_or(first))
    }

    fn numbers_in(self, line: &str) -> usize {
        self.cells(line).into_iter().filter(|cell| is_number(cell)).count()
    }

    fn cells(self, line: &str) -> Vec<&str> {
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
                line.split(ends_cell).map(trimmed).take(MAX_CELLS + 1).collect()
            }
        }
    }

    fn makes_a_row(self, line: &str) -> bool {
        let mut cells = self.cells(self.without_remark(line).0);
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
        let is_transposed = numbers > 0 && numbers + 1 == cells.len() && Column::named(cells[0]).is_some();
        is_transposed || numbers >= MAP_NUMBERS && !cells.iter().any(is_unsplit)
    }
}

/// Trims padding from a cell. Even an empty result is a slice of the text, so an error can point at it.
fn trimmed(cell: &str) -> &str {
    let padding = |letter: char| letter.is_whitespace() || "\"'".contains(letter);
    // LaTeX ends a row with two backslashes.
    cell.trim_end_matches(|letter| padding(letter) || letter == '\\').trim_start_matches(padding)
}
