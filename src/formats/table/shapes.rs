//! The shapes that one map takes in bracketed data.

use super::columns::{Column, make_a_map};
use super::formula::Lettering;
use super::markup::plain_name;
use super::runs::WIDTHS;
use crate::formats::literal::{Content, Gap, Item};
use crate::formats::number::written_number;
use crate::formats::rows::sum_to_one;

/// Whether the cells are 0 0 1, with which an affine map's 3×3 matrix ends.
pub fn is_last_matrix_row<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    cells.map(written_number).eq([0.0, 0.0, 1.0].map(Some))
}

/// One map's cells. Its columns are `None` where they are a plain row, whose order is by custom.
pub struct Found<'a> {
    pub columns: Option<Vec<Column>>,
    pub cells: Vec<&'a str>,
}

/// A row, an object, a 2×3 or 3×3 matrix, or a matrix and an offset; any may have a weight.
pub fn map_in<'a>(item: &Item<'a>, lettering: &Lettering) -> Option<Found<'a>> {
    let item = unwrapped(item);
    let rows = rows_of(item);
    let items = if rows.len() > 1 { &rows } else { item.items() };
    if items.iter().all(|part| !part.is_group() && part.key.is_none()) {
        return plain_row(item, items);
    }
    let mut parts: Vec<(Column, &str)> = Vec::new();
    let mut plain = None;
    let groups: Vec<&Item> =
        items.iter().filter(|part| part.is_group() && !part.key.is_some_and(names_color)).collect();
    let numbers: Vec<&str> = groups.iter().flat_map(|group| in_order(group)).collect();
    let sizes: Vec<usize> =
        groups.iter().map(|group| group.numbers().len()).filter(|&size| size > 0).collect();
    match sizes[..] {
        [] => {}
        [3, 3] => parts.extend(Column::BY_MATRIX_ROWS.into_iter().zip(numbers)),
        [3, 3, 3] if is_last_matrix_row(numbers[6..].iter().copied()) => {
            parts.extend(Column::BY_MATRIX_ROWS.into_iter().zip(numbers))
        }
        [4, 2] => parts.extend(Column::USUAL.into_iter().zip(numbers)),
        [2, 4] => parts.extend(Column::USUAL.into_iter().cycle().skip(4).zip(numbers)),
        [2] => parts.extend(Column::USUAL.into_iter().skip(4).zip(numbers)),
        [_] if items.len() > 1 || items[0].key.is_some() => {
            let inner = map_in(groups.iter().find(|group| !group.numbers().is_empty())?, lettering)?;
            match inner.columns {
                Some(columns) => parts.extend(columns.into_iter().zip(inner.cells)),
                None => plain = Some(inner.cells),
            }
        }
        _ => return None,
    }
    let lone: Vec<&Item> =
        items.iter().filter(|part| part.is_number() || part.is_word() && part.key.is_some()).collect();
    for part in &lone {
        let column = match part.key {
            Some(key) if names_weights(key) => Some(Column::Weight),
            Some(key) => lettering.column(key),
            None if lone.len() == 1 => Some(Column::Weight),
            None => return None,
        };
        if let Some(column) = column
            && parts.iter().all(|&(taken, _)| taken != column)
        {
            parts.push((column, part.text));
        }
    }
    if let Some(mut cells) = plain {
        if let Some(&(_, weight)) = parts.iter().find(|(column, _)| *column == Column::Weight) {
            cells.push(weight);
        }
        return Some(Found { columns: None, cells });
    }
    // Keys may come in any order.
    parts.sort_by_key(|(column, _)| *column);
    let (columns, cells): (Vec<Column>, Vec<&str>) = parts.into_iter().unzip();
    make_a_map(&columns).then_some(Found { columns: Some(columns), cells })
}

/// The row that the `items` of `group` make. None of them is a group or has a key.
fn plain_row<'a>(group: &Item<'a>, items: &[Item<'a>]) -> Option<Found<'a>> {
    // A word stays, so that an error can point at it. A string is a label.
    let mut cells: Vec<&str> = items.iter().filter(|item| !item.is_string()).map(|item| item.text).collect();
    // A map may stand under its weight, as in `{0.85: (…)}`.
    if let Some(key) = group.key
        && cells.len() == WIDTHS[0]
        && written_number(key).is_some_and(|number| number.fract() != 0.0)
    {
        cells.push(key);
    }
    let is_row = WIDTHS.contains(&cells.len()) && 2 * group.numbers().len() >= cells.len();
    is_row.then_some(Found { columns: None, cells })
}

/// A group's numbers. Those with keys, such as `{"y": 1, "x": 0}`, are put in the order of their keys.
fn in_order<'a>(group: &Item<'a>) -> Vec<&'a str> {
    let mut placed = Vec::new();
    for item in group.items() {
        match item.key.and_then(column_of_key) {
            Some(column) if item.is_number() => placed.push((column, item.text)),
            _ => return group.numbers(),
        }
    }
    placed.sort_by_key(|(column, _)| *column);
    placed.into_iter().map(|(_, number)| number).collect()
}

fn column_of_key(key: &str) -> Option<Column> {
    match key {
        "x" | "X" => Some(Column::USUAL[4]),
        "y" | "Y" => Some(Column::USUAL[5]),
        _ => Column::named(key),
    }
}

pub fn names_color(key: &str) -> bool {
    let key = key.to_lowercase();
    key.contains("colo") || ["col", "rgb"].contains(&key.as_str())
}

/// Without brackets that only wrap others, as those of `np.array([…], dtype=float)`.
pub fn unwrapped<'t, 'a>(item: &'t Item<'a>) -> &'t Item<'a> {
    match item.items() {
        [only, rest @ ..]
            if item.text == "("
                && only.is_group()
                && rest.iter().all(|option| option.key.is_some() && option.numbers().is_empty()) =>
        {
            unwrapped(only)
        }
        _ => item,
    }
}

pub fn is_flat(item: &Item) -> bool {
    !item.items().is_empty() && item.items().iter().all(Item::is_number)
}

pub fn names_weights(key: &str) -> bool {
    Column::named(key) == Some(Column::Weight)
        || key.len() < 4 && ["w", "ps"].contains(&plain_name(key).as_str())
}

/// The rows of a group of bare numbers, as MATLAB parts them by semicolons or by lines. It is empty for any other group.
pub fn rows_of<'a>(group: &Item<'a>) -> Vec<Item<'a>> {
    let items = group.items();
    if items.iter().any(|item| item.is_group() || item.key.is_some()) {
        return Vec::new();
    }
    let widest = items.iter().skip(1).map(|item| item.gap).max().unwrap_or(Gap::Space).max(Gap::Line);
    let rows: Vec<&[Item]> = items.chunk_by(|_, next| next.gap < widest).collect();
    // Fewer numbers than two maps have are one row that has been wrapped.
    let is_wrapped = widest == Gap::Line
        && (rows.iter().any(|row| row.len() < 3)
            || items.len() < 2 * WIDTHS[0] && rows.iter().any(|row| row.len() != 3));
    let rows = if rows.len() > 1 && !is_wrapped { rows } else { by_weights(items) };
    rows.iter().map(|row| Item { content: Content::Group(row.to_vec()), ..row[0].clone() }).collect()
}

/// A run of numbers is rows of seven if every seventh makes a set of weights.
fn by_weights<'t, 'a>(items: &'t [Item<'a>]) -> Vec<&'t [Item<'a>]> {
    let width = WIDTHS[1];
    let weights: Option<Vec<f64>> =
        items.chunks(width).map(|row| written_number(row.get(width - 1)?.text)).collect();
    if weights.is_some_and(|weights| sum_to_one(&weights)) {
        items.chunks(width).collect()
    } else {
        Vec::new()
    }
}
