//! Finds the tables among lines of titles, headers, counts and notes.

use super::cells::{Separator, TableLine, holds_numbers, is_number, split, starts_like_number};
use super::columns::Column;
use super::formula::Lettering;
use super::grid::{Grid, GridRow};
use super::header::{Header, numbers_the_columns, refuse_if_foreign};
use super::markup::plain_name;
use super::runs::{EXPECTED, RunRules, count_the_rows, runs};
use super::sideways;
use crate::error::{Result, bail};
use crate::formats::text::{Text, quoted};

/// In lower case, where Σ is σ.
const TOTALS: [&str; 10] =
    ["mean", "average", "total", "totals", "sum", "sums", "σ", "∑", "summe", "grandtotal"];

/// One table's lines.
#[derive(Default)]
struct Section<'t, 'a> {
    /// Titles, comments and the header.
    above: Vec<&'t TableLine<'a>>,
    /// A line that gives the number of rows.
    count: Option<&'t TableLine<'a>>,
    rows: Vec<&'t TableLine<'a>>,
    /// For each row, whether a blank line or a comment comes before it.
    gaps: Vec<bool>,
}

struct Finder<'t, 'a> {
    text: &'a Text,
    separator: Separator,
    lettering: &'t Lettering,
    is_named: bool,
    unused: &'t mut Vec<&'a str>,
    warnings: &'t mut Vec<String>,
}

/// There is at least one. The lines that play no part go to `unused`.
pub fn grids<'a>(
    text: &'a Text,
    lettering: &Lettering,
    is_named: bool,
    unused: &mut Vec<&'a str>,
    warnings: &mut Vec<String>,
) -> Result<Vec<Grid<'a>>> {
    let (separator, lines) = split(text, unused)?;
    let mut finder = Finder { text, separator, lettering, is_named, unused, warnings };
    let mut above = lines.iter().take_while(|line| !line.is_row());
    let has_header = above.any(
        |line| matches!(Header::of_line(text, line, lettering), Ok(Some(header)) if header.is_split_alike),
    );
    if !has_header && let Some(grid) = sideways::grid(text, &lines, lettering, finder.unused)? {
        return Ok(vec![grid]);
    }
    let mut sections = finder.sections(&lines);
    let below = sections.pop_if(|last| last.rows.is_empty()).unwrap_or_default();
    let Some(last_row) = sections.last().and_then(|last| last.rows.last()) else {
        let has_numbers = lines.iter().any(|line| line.is_comment && holds_numbers(line.whole));
        let note = if has_numbers { "; a line that starts with #, % or // is a comment" } else { "" };
        bail!("{} holds no code: {EXPECTED}, Fractint entries, flames or a scene{note}", text.name());
    };
    finder.pass_over(last_row, &below)?;
    let mut header = None;
    sections.iter().map(|section| finder.grid(section, &mut header)).collect()
}

impl<'a> Finder<'_, 'a> {
    /// A header, a count or a title that stands apart starts a new one. The last may have no rows.
    fn sections<'t>(&mut self, lines: &'t [TableLine<'a>]) -> Vec<Section<'t, 'a>> {
        let mut sections = vec![Section::default()];
        let last_row = lines.iter().rposition(TableLine::is_row).unwrap_or(0);
        let mut is_after_comment = false;
        for (place, line) in lines.iter().enumerate() {
            let is_count = is_count(line) && place < last_row;
            let is_above =
                place > last_row || place < last_row && self.is_header(line) || self.is_title(lines, place);
            if (is_above || is_count) && sections.last().is_some_and(|last| !last.rows.is_empty()) {
                sections.push(Section::default());
            }
            let Some(section) = sections.last_mut() else { continue };
            if is_count && section.count.is_none() {
                section.count = Some(line);
            } else if is_above || !line.is_row() && section.rows.is_empty() && !is_total(line) {
                section.above.push(line);
            } else if line.is_comment || section.above.last().is_some_and(|first| is_label_like(line, first))
            {
                self.unused.push(line.whole);
            } else {
                section.rows.push(line);
                section.gaps.push(line.is_apart || is_after_comment);
            }
            is_after_comment = line.is_comment;
        }
        sections
    }

    fn is_header(&self, line: &TableLine) -> bool {
        numbers_the_columns(line)
            || !line.is_row() && !matches!(Header::of_line(self.text, line, self.lettering), Ok(None))
    }

    /// Whether the line at `place` is a title that stands apart from any rows above it.
    fn is_title(&self, lines: &[TableLine], place: usize) -> bool {
        let line = &lines[place];
        if line.is_row() || line.is_comment {
            return false;
        }
        let is_between_tables = line.filled().count() <= 3
            && lines.get(place.saturating_sub(2)..place).is_some_and(are_rows)
            && lines.get(place + 1..place + 3).is_some_and(are_rows);
        let stands_apart = line.is_apart
            || lines.get(place + 1).is_some_and(|next| self.is_header(next))
            || is_between_tables;
        stands_apart && !holds_numbers(line.whole) && line.filled().count() < 12
    }

    /// Takes the last header out of the lines `above` a table.
    fn take_header(&self, above: &mut Vec<&TableLine<'a>>) -> Result<Option<Header<'a>>> {
        for place in (0..above.len()).rev() {
            if let Some(header) = Header::of_line(self.text, above[place], self.lettering)? {
                above.remove(place);
                return Ok(Some(header));
            }
        }
        for line in above.iter().rev() {
            refuse_if_foreign(self.text, line, self.separator)?;
        }
        Ok(None)
    }

    /// Deals with the lines `below` the last table.
    fn pass_over(&mut self, last_row: &TableLine<'a>, below: &Section<'_, 'a>) -> Result<()> {
        let (comments, notes): (Vec<&TableLine>, Vec<_>) =
            below.above.iter().filter(|line| !is_total(line)).partition(|line| line.is_comment);
        self.unused.extend(comments.iter().map(|line| line.whole));
        if let Some(cut) =
            notes.iter().find(|note| starts_like_number(note.first()) || stem(note) == stem(last_row))
        {
            return Err(self.text.error_in(cut.first(), "this row is cut short; complete it or remove it"));
        }
        if let Some(note) = notes.iter().find(|note| !self.lettering.is_from(self.text, note.whole)) {
            self.warnings.push(format!("the text below the rows, from {}, is ignored", quoted(note.first())));
        }
        Ok(())
    }

    /// `header` is that of the table before, which holds until there is another.
    fn grid(&mut self, section: &Section<'_, 'a>, header: &mut Option<Header<'a>>) -> Result<Grid<'a>> {
        let text = self.text;
        let mut others = section.above.clone();
        let numbering =
            others.iter().rposition(|line| numbers_the_columns(line)).map(|place| others.remove(place));
        if !self.is_named {
            let found = self.take_header(&mut others)?;
            if found.is_some() || numbering.is_some() {
                *header = found;
            }
        }
        self.unused.extend(others.iter().map(|line| line.whole));

        let mut body = &section.rows[..];
        if let [rest @ .., last] = body
            && !rest.is_empty()
            && is_total(last)
        {
            body = rest;
        }
        check_count(text, section.count, body)?;
        // pandas and R leave the first name blank above their index, whose numbers may be any.
        let has_index = numbering.is_some_and(|line| line.filled().count() + 1 == body[0].filled().count());
        let (columns, rows) = match header {
            Some(header) if lines_up(header, body, self.separator) => self.by_place(header, body),
            _ => {
                let rules = RunRules {
                    header: header.as_ref(),
                    separator: self.separator,
                    is_named: self.is_named,
                    has_index,
                };
                runs(text, body, rules, self.warnings)?
            }
        };
        let title = others
            .iter()
            .find(|line| !line.is_comment && !holds_numbers(line.whole))
            .map(|line| line.whole.trim_matches(|letter: char| !letter.is_alphanumeric()));
        Ok(Grid {
            title,
            is_named_alone: false,
            columns,
            is_in_radians: header.as_ref().and_then(Header::is_in_radians),
            rows: rows
                .into_iter()
                .zip(&section.gaps)
                .map(|(cells, &is_apart)| GridRow { cells, is_apart })
                .collect(),
        })
    }

    /// Reads rows in which each cell stands under its name in the header.
    fn by_place(
        &mut self,
        header: &Header<'a>,
        body: &[&TableLine<'a>],
    ) -> (Option<Vec<Column>>, Vec<Vec<&'a str>>) {
        let places: Vec<usize> =
            (0..header.columns.len()).filter(|&place| is_read(header, body, place)).collect();
        let mut unread = (0..header.names.len()).filter(|place| !places.contains(place));
        let lost = unread.find(|&place| {
            is_number(cell(body[0], place)) && (place > places[0] || !is_numbering(body, place))
        });
        if let Some(place) = lost {
            let name = quoted(header.names[place]);
            self.warnings
                .push(format!("the column {name} is ignored; only a to f and the weight p are read"));
        }
        let rows = body.iter().map(|line| places.iter().map(|&place| cell(line, place)).collect()).collect();
        (Some(places.iter().map(|&place| header.columns[place]).collect()), rows)
    }
}

fn are_rows(lines: &[TableLine]) -> bool {
    lines.iter().all(TableLine::is_row)
}

/// Past the last cell it is empty, and still a slice of the text, so that an error can point at it.
fn cell<'a>(line: &TableLine<'a>, place: usize) -> &'a str {
    let last = line.cells[line.cells.len() - 1];
    line.cells.get(place).copied().unwrap_or(&last[last.len()..])
}

/// Whether the column at `place` holds part of the maps.
fn is_read(header: &Header, body: &[&TableLine], place: usize) -> bool {
    let mut cells = body.iter().map(|line| cell(line, place));
    let column = header.columns[place];
    if column == Column::Skipped {
        false
    } else if header.leading_w() == Some(place) {
        !count_the_rows(cells.clone()) && cells.any(is_number)
    } else {
        !column.is_weight() || !cells.all(str::is_empty)
    }
}

/// Whole numbers that rise before the map only name it, unless they could be percentages.
fn is_numbering(body: &[&TableLine], place: usize) -> bool {
    let numbers: Option<Vec<u32>> = body.iter().map(|line| cell(line, place).parse().ok()).collect();
    let Some(numbers) = numbers else { return false };
    numbers.is_sorted() && numbers.into_iter().map(u64::from).sum::<u64>() != 100
}

fn lines_up(header: &Header, body: &[&TableLine], separator: Separator) -> bool {
    let count = header.names.len();
    header.is_split_alike
        && match separator {
            Separator::Mark(_) => body.iter().all(|line| line.cells.len() <= count),
            _ => body.iter().all(|line| line.cells.len() == count),
        }
}

/// It has a label that says so, or only the sum of the weights.
fn is_total(line: &TableLine) -> bool {
    let is_bare = line.cells.len() > Column::USUAL.len()
        && line.filled().count() == 1
        && line.first().parse().is_ok_and(|sum: f64| sum == 1.0 || sum == 100.0);
    !line.is_comment
        && (is_bare || line.first().len() < 40 && TOTALS.contains(&plain_name(line.first()).as_str()))
}

/// The first cell, without any number at its end.
fn stem<'a>(line: &TableLine<'a>) -> &'a str {
    line.first().trim_end_matches(|letter: char| !letter.is_alphabetic())
}

/// Whether `line` is a label on a line of its own, as `Map 2` is after the `first`, `Map 1`.
fn is_label_like(line: &TableLine, first: &TableLine) -> bool {
    !line.is_row() && !holds_numbers(line.whole) && line.filled().count() <= 2 && stem(line) == stem(first)
}

/// The number of rows, and perhaps that of the columns.
fn is_count(line: &TableLine) -> bool {
    let mut words = line.filled().flat_map(str::split_whitespace);
    !line.is_comment
        && words.by_ref().take(2).all(|word| word.parse::<usize>().is_ok_and(|count| count > 0))
        && words.next().is_none()
}

fn check_count(text: &Text, count: Option<&TableLine>, body: &[&TableLine]) -> Result<()> {
    let Some(word) = count.and_then(|line| line.first().split_whitespace().next()) else { return Ok(()) };
    if word.parse() == Ok(body.len()) {
        return Ok(());
    }
    Err(text.error_in(
        word,
        format!(
            "this line counts {word} maps, but {} rows follow; {EXPECTED}, as many as it counts",
            body.len()
        ),
    ))
}
