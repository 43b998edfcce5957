//! Warnings for the parts of bracketed data that bear on its maps, and were not read.

use std::collections::HashSet;

use super::grid::Grid;
use super::shapes::{is_last_matrix_row, names_color};
use crate::formats::literal::{Content, Gap, Item};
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
    let unread = read.first_unread(root, None).map(|(number, name)| {
        let name = name.map(|name| format!(", under {},", quoted(name))).unwrap_or_default();
        let line = text.line_of(number);
        format!(
            "the number {number} on line {line}{name} is no part of a map, so it and any like it are not read"
        )
    });
    let calculation = read.first_calculation(root).map(|sign| {
        let line = text.line_of(sign);
        format!(
            "line {line} multiplies or divides a list, and the list is read as it stands; write the results"
        )
    });
    calculation.into_iter().chain(unread).collect()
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
        let is_label = |item: &&Item| item.key.is_some_and(|key| LABELS.contains(&key) || names_color(key));
        let items = || group.items().iter().filter(|item| !is_label(item));
        let unread = || items().filter(|item| item.is_number() && !self.has(item.text));
        if is_last_matrix_row(unread().map(|item| item.text)) {
            return None;
        }
        let is_inner = !group.text.is_empty();
        let is_list = is_inner && unread().filter(|item| item.key.is_none()).count() > 1;
        let is_in_map = is_inner && unread().next().is_some() && self.count_in(group) == self.width;
        let own = unread().find(|item| is_list || is_in_map || item.text.parse::<i64>().is_err());
        own.map(|item| (item.text, item.key.or(name)))
            .or_else(|| items().find_map(|inner| self.first_unread(inner, inner.key.or(name))))
    }

    /// The word with a `*` or a `/` that touches a list which was read.
    fn first_calculation<'a>(&self, group: &Item<'a>) -> Option<&'a str> {
        let is_sign = |item: &&Item| {
            let is_emphasis = item.text.contains("**");
            matches!(item.content, Content::Word) && item.text.contains(['*', '/']) && !is_emphasis
        };
        let mut statements = group.items().chunk_by(|_, next| next.gap == Gap::Space && next.key.is_none());
        let own = statements.find_map(|items| {
            let sign = items.iter().find(is_sign)?;
            items.iter().any(|item| item.is_group() && self.count_in(item) > 0).then_some(sign.text)
        });
        own.or_else(|| group.items().iter().find_map(|inner| self.first_calculation(inner)))
    }
}
