//! Warnings for the parts of bracketed data that bear on its maps, and were not read.

use std::collections::HashSet;

use super::grid::Grid;
use super::shapes::{is_last_matrix_row, names_color};
use crate::formats::literal::{Gap, Item};
use crate::formats::text::{Text, quoted};

/// What these keys hold only tells the maps apart.
const LABELS: [&str; 8] = ["id", "index", "i", "n", "no", "number", "name", "label"];

pub fn warnings(text: &Text, root: &Item, grids: &[Grid]) -> Vec<String> {
    let cells = grids.iter().flat_map(|grid| &grid.rows).flat_map(|row| &row.cells);
    let read = ReadCells {
        text,
        offsets: cells.map(|cell| text.offset_of(cell)).collect(),
        width: grids[0].rows[0].cells.len(),
    };
    let mut warnings = Vec::new();
    if let Some(sign) = read.first_calculation(root) {
        let line = text.line_of(sign);
        warnings.push(format!(
            "line {line} multiplies or divides a list, and the list is read as it stands; write the results"
        ));
    }
    if let Some((number, name)) = read.first_unread(root, None) {
        let name = name.map(|name| format!(", under {},", quoted(name))).unwrap_or_default();
        let line = text.line_of(number);
        warnings.push(format!(
            "the number {number} on line {line}{name} is no part of a map, so it and any like it are not read"
        ));
    }
    warnings
}

fn is_label(item: &Item) -> bool {
    item.key.is_some_and(|key| LABELS.contains(&key) || names_color(key))
}

/// Whether it is a word that multiplies or divides. Two stars are Markdown's emphasis.
fn is_operator(item: &Item) -> bool {
    item.is_word() && item.text.contains(['*', '/']) && !item.text.contains("**")
}

struct ReadCells<'t> {
    text: &'t Text,
    offsets: HashSet<usize>,
    /// The cells of one map.
    width: usize,
}

impl ReadCells<'_> {
    fn has(&self, cell: &str) -> bool {
        self.offsets.contains(&self.text.offset_of(cell))
    }

    fn count_in(&self, group: &Item) -> usize {
        group.numbers().into_iter().filter(|cell| self.has(cell)).count()
    }

    /// With the name that it stands under. Outside a map, a lone whole number is a size or a count.
    fn first_unread<'a>(
        &self,
        group: &Item<'a>,
        name: Option<&'a str>,
    ) -> Option<(&'a str, Option<&'a str>)> {
        let mut items = group.items().iter().filter(|item| !is_label(item));
        let unread: Vec<&Item> =
            items.clone().filter(|item| item.is_number() && !self.has(item.text)).collect();
        if is_last_matrix_row(unread.iter().map(|item| item.text)) {
            return None;
        }
        let is_inner = !group.text.is_empty();
        let is_list = is_inner && unread.iter().filter(|item| item.key.is_none()).count() > 1;
        let is_in_map = is_inner && !unread.is_empty() && self.count_in(group) == self.width;
        if let Some(item) =
            unread.iter().find(|item| is_list || is_in_map || item.text.parse::<i64>().is_err())
        {
            return Some((item.text, item.key.or(name)));
        }
        items.find_map(|inner| self.first_unread(inner, inner.key.or(name)))
    }

    /// The word with a `*` or a `/` that touches a list which was read.
    fn first_calculation<'a>(&self, group: &Item<'a>) -> Option<&'a str> {
        for statement in group.items().chunk_by(|_, next| next.gap == Gap::Space && next.key.is_none()) {
            if let Some(sign) = statement.iter().find(|item| is_operator(item))
                && statement.iter().any(|item| item.is_group() && self.count_in(item) > 0)
            {
                return Some(sign.text);
            }
        }
        group.items().iter().find_map(|inner| self.first_calculation(inner))
    }
}
