//! The line that names a table's columns.

use super::cells::{MOST_WORDS, Separator, TableLine, is_number, loose_words};
use super::columns::{Column, first_repeat, has_all, make_a_map};
use super::formula::Lettering;
use super::markup::plain_name;
use crate::error::Result;
use crate::formats::text::{Text, quoted};

#[derive(Clone)]
pub struct Header<'a> {
    pub whole: &'a str,
    pub names: Vec<&'a str>,
    /// One for each name. A column called w is the weight here, though it may yet prove to number the maps.
    pub columns: Vec<Column>,
    /// Whether it is split as the rows are, so that each cell may stand under its name.
    pub is_split_alike: bool,
}

impl<'a> Header<'a> {
    /// The header that `line` is, if it names all the parts of a map.
    pub fn of_line(text: &Text, line: &TableLine<'a>, lettering: &Lettering) -> Result<Option<Self>> {
        // A sentence that gives the formula holds every letter too.
        let is_sentence =
            line.cells.iter().any(|cell| cell.contains('+') || cell.trim_matches('*').contains(['=', '*']));
        let Some(header) = Self::of_names(line.whole, line.cells.clone(), lettering).filter(|_| !is_sentence)
        else {
            return Ok(Self::within(line.whole, lettering));
        };
        match first_repeat(&header.columns) {
            None => Ok(Some(header)),
            Some(_) if line.is_comment || line.whole.contains(':') => Ok(Self::within(line.whole, lettering)),
            Some(place) => {
                let name = header.names[place];
                Err(text.error_in(
                    name,
                    format!("two columns mean {}; remove one, or give ‹columns›", quoted(name)),
                ))
            }
        }
    }

    pub fn of_names(whole: &'a str, names: Vec<&'a str>, lettering: &Lettering) -> Option<Self> {
        let mut columns: Vec<Column> = names
            .iter()
            .take(MOST_WORDS)
            .map(|name| lettering.column(name).unwrap_or(Column::Skipped))
            .collect();
        columns.resize(names.len(), Column::Skipped);
        let has_weight = columns.contains(&Column::Weight);
        let has_matrix = has_all(&columns, &Column::USUAL);
        for column in &mut columns {
            let is_spare = match column {
                Column::Scale(_) | Column::Angle(_) => has_matrix,
                Column::Cumulative => has_weight,
                _ => false,
            };
            if is_spare {
                *column = Column::Skipped;
            }
        }
        if !columns.iter().any(|column| column.is_weight())
            && let Some(place) = names.iter().rposition(|name| is_w(name))
        {
            columns[place] = Column::Weight;
        }
        make_a_map(&columns).then_some(Self { whole, names, columns, is_split_alike: true })
    }

    /// The run of names in a line that is split in some other way, or has other words, as in `# columns: a b e c d f`.
    pub fn within(line: &'a str, lettering: &Lettering) -> Option<Self> {
        let words: Vec<&str> = loose_words(line).flat_map(|word| word.split('/')).take(MOST_WORDS).collect();
        let mut runs = words
            .split(|word| !is_name(word, lettering))
            .filter_map(|run| Self::of_names(line, run.to_vec(), lettering));
        let header = runs.rfind(|header| first_repeat(&header.columns).is_none())?;
        // In `[a b; c d] [x y] + [e f]` the letters give no order.
        (!line.contains('+')).then_some(Self { is_split_alike: false, ..header })
    }

    /// The columns that it gives a meaning, in order.
    pub fn named(&self) -> Vec<Column> {
        self.columns.iter().copied().filter(|&column| column != Column::Skipped).collect()
    }

    /// The place of a weight that is only called w, and stands before the map.
    pub fn leading_w(&self) -> Option<usize> {
        let place = self.columns.iter().position(|&column| column != Column::Skipped)?;
        is_w(self.names[place]).then_some(place)
    }

    /// `None` if it gives no unit for its angles.
    pub fn is_in_radians(&self) -> Option<bool> {
        let whole = self.whole.to_lowercase().replace('°', " deg ");
        whole.split(|letter: char| !letter.is_alphabetic()).find_map(|word| match word {
            "rad" | "radian" | "radians" => Some(true),
            "deg" | "degree" | "degrees" => Some(false),
            _ => None,
        })
    }
}

fn is_name(word: &str, lettering: &Lettering) -> bool {
    !word.contains([':', '=']) && (lettering.column(word).is_some() || is_w(word))
}

fn is_w(name: &str) -> bool {
    name.len() <= MOST_WORDS && plain_name(name) == "w"
}

/// Whether the line only numbers the columns, as pandas does with `0,1,2` and R with `V1,V2,V3`.
pub fn numbers_the_columns(line: &TableLine) -> bool {
    let cells: Vec<&str> = line.filled().filter(|cell| !cell.starts_with("Unnamed")).collect();
    if cells.len() < 6 {
        return false;
    }
    let stem = cells[0].trim_end_matches(|letter: char| letter.is_ascii_digit());
    !stem.contains(['.', '-']) && (count_from(0, stem, &cells) || count_from(1, stem, &cells))
}

/// Whether each cell is `stem` and then the next number.
fn count_from(first: usize, stem: &str, cells: &[&str]) -> bool {
    (first..).zip(cells).all(|(count, cell)| cell.strip_prefix(stem) == Some(&count.to_string()))
}

/// Refuses a line that seems to name columns, and not those of a map. To read the rows as a to f could be wrong.
pub fn refuse_if_foreign(text: &Text, line: &TableLine, separator: Separator) -> Result<()> {
    let is_marked = matches!(separator, Separator::Mark(_));
    let names: Vec<&str> = line.filled().filter(|cell| !is_number(cell)).collect();
    let short_names = names.iter().filter(|name| name.chars().count() <= 2).count();
    let is_header = names.len() >= 6
        && (is_marked || 2 * short_names > names.len())
        && !line.cells.iter().any(|cell| cell.contains('='));
    if line.is_comment || !is_header {
        return Ok(());
    }
    Err(text.error_in(
        line.filled().find(|cell| Column::named(cell).is_none()).unwrap_or(line.first()),
        "this header does not name all of the columns a, b, c, d, e and f; rename them to suit \
         x' = a x + b y + e, y' = c x + d y + f, with p for the weight, or give ‹columns›",
    ))
}
