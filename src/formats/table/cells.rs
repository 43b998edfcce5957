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
    line.split(|letter: char| letter.is_whitespace() || ",;|&#%[]\"'".contains(letter))
        .map(|word| word.trim_matches(['(', ')', '/', '\\']))
        .filter(|word| !word.is_empty())
}

/// A title may count its maps or give a year, and a comment may cite a figure.
pub fn holds_numbers(line: &str) -> bool {
    let words = loose_words(line).flat_map(|word| word.split(['=', ':'])).take(MOST_WORDS);
    let numbers: Vec<f64> = words.filter_map(written_number).filter(|number| number.is_finite()).collect();
    let has_fraction = numbers.iter().any(|number| number.fract() != 0.0);
    numbers.len() >= 3 || has_fraction && (numbers.len() == 2 || !is_comment(line))
}

/// A comment after a row goes to `unused` if it could be a row itself, or the row's weight.
pub fn split<'a>(text: &'a Text, unused: &mut Vec<&'a str>) -> Result<(Separator, Vec<TableLine<'a>>)> {
    let separator = Separator::of(text.content());
    let mut split = Vec::new();
    let mut total = 0;
    let mut is_apart = false;
    for whole in text.content().lines() {
        let (row, remark) = separator.without_remark(whole);
        let is_comment = is_comment(whole) || row.trim().is_empty() && !remark.is_empty();
        let content =
            if is_comment { whole.trim_start().trim_start_matches(['#', '%', '/', ';']) } else { row };
        let mut cells = separator.cells(content);
        total += cells.len().max(1);
        if total > MAX_CELLS {
            return Err(text.error_in(whole, format!("the table passes the limit of {MAX_CELLS} cells")));
        }
        drop_empty_end(&mut cells);
        let is_note =
            whole.trim_start().starts_with(';') && cells.len() == 2 && !starts_like_number(cells[1]);
        if cells.is_empty() {
            is_apart = true;
        } else if !is_rule(whole) {
            let note = remark.trim_start_matches([' ', '#', '/', ';']);
            if !is_comment && !note.is_empty() && separator.may_be_data(row, note) {
                unused.push(note);
            }
            cells.shrink_to_fit();
            split.push(TableLine { whole, cells, is_comment: is_comment || is_note, is_apart });
            is_apart = false;
        }
    }
    restore_hash_labels(&mut split, separator);
    Ok((separator, split))
}

pub fn drop_empty_end(cells: &mut Vec<&str>) {
    while cells.last() == Some(&"") {
        cells.pop();
    }
}

/// Whether the line only draws or frames the table.
fn is_rule(line: &str) -> bool {
    let is_drawn =
        line.matches(['-', '=']).count() > 2 && line.chars().all(|letter| "-=+|: ".contains(letter));
    is_drawn
        || [r"\begin{", r"\end{", r"\centering"].iter().any(|command| line.trim_start().starts_with(command))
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
            drop_empty_end(&mut line.cells);
            line.is_comment = false;
        }
    }
}

impl Separator {
    /// The one that makes rows of the most lines.
    fn of(content: &str) -> Self {
        let sample: Vec<&str> = content
            .lines()
            .filter(|line| !line.trim().is_empty() && (!is_comment(line) || is_numbered_by_hash(line)))
            .take(SAMPLE.0)
            .map(|line| &line[..line.floor_char_boundary(SAMPLE.1)])
            .collect();
        let marks = ['\t', ';', ',', '|', '&'].map(Self::Mark);
        let separators = marks.into_iter().chain([Self::Spaces, Self::Loose]);
        separators.min_by_key(|separator| separator.misfit(&sample)).unwrap_or(Self::Loose)
    }

    /// How many lines it makes no row of, and whether it finds neither a row nor a header.
    fn misfit(self, sample: &[&str]) -> (usize, bool) {
        let others = sample.iter().filter(|line| !self.makes_a_row(line)).count();
        // Rows of scales and angles may be too short to judge by, so their header decides.
        (others, others == sample.len() && sample.iter().all(|line| self.names_in(line) < POLAR_COLUMNS))
    }

    fn names_in(self, line: &str) -> usize {
        self.cells(line).into_iter().take(MOST_WORDS).filter_map(Column::named).count()
    }

    /// Whether the `note` after a `row` could be a row itself, or the row's weight.
    fn may_be_data(self, row: &str, note: &str) -> bool {
        self.numbers_in(note) >= MAP_NUMBERS || self.numbers_in(row) == MAP_NUMBERS && holds_numbers(note)
    }

    /// Where a semicolon separates nothing it starts a comment, as in Fractint, unless it lies in a row's label.
    fn without_remark(self, line: &str) -> (&str, &str) {
        if let Some(at) = [" # ", " //"].iter().filter_map(|mark| line.find(mark)).min()
            && (self == Self::Mark(';') || !line[..at].contains(';'))
            && self.numbers_in(&line[..at]) >= MAP_NUMBERS
        {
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
        match self {
            Self::Spaces => words_between(line, char::is_whitespace),
            Self::Loose => words_between(line, |letter| letter.is_whitespace() || ",[]\"'".contains(letter)),
            Self::Mark(mark) => {
                let mut in_quotes = false;
                let cells = line.split(|letter| {
                    in_quotes ^= letter == '"';
                    letter == mark && !in_quotes
                });
                cells.map(trimmed).take(MAX_CELLS + 1).collect()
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
        let numbers = cells.iter().filter(|cell| is_number(cell)).count();
        let is_transposed = numbers > 0 && numbers + 1 == cells.len() && Column::named(cells[0]).is_some();
        is_transposed || numbers >= MAP_NUMBERS && !cells.into_iter().any(is_unsplit)
    }
}

fn words_between(line: &str, is_gap: fn(char) -> bool) -> Vec<&str> {
    line.split(is_gap).filter(|word| !word.is_empty()).take(MAX_CELLS + 1).collect()
}

/// Whether a cell seems to hold several, which another separator would part.
fn is_unsplit(cell: &str) -> bool {
    !is_number(cell)
        && (cell.starts_with('[') || cell.split_whitespace().filter(|word| is_number(word)).count() > 1)
}

/// Trims padding from a cell. Even an empty result is a slice of the text, so an error can point at it.
fn trimmed(cell: &str) -> &str {
    // LaTeX ends a row with two backslashes.
    cell.trim_end_matches(|letter| is_padding(letter) || letter == '\\').trim_start_matches(is_padding)
}

fn is_padding(letter: char) -> bool {
    letter.is_whitespace() || "\"'".contains(letter)
}
