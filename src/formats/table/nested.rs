//! Finds the maps in bracketed data: lists of rows, of matrices or of objects, or a list for each letter.

use super::cells::{holds_numbers, is_comment, is_number, loose_words};
use super::columns::Column;
use super::formula::Lettering;
use super::grid::Grid;
use super::header::Header;
use super::runs::{EXPECTED, WIDTHS};
use super::shapes::{Found, is_flat, map_in, names_weights, rows_of, unwrapped};
use super::unread;
use crate::error::{Result, bail};
use crate::formats::literal::{Content, Gap, Item, parse};
use crate::formats::text::Text;

/// The text is judged by this many lines, and this many bytes of each.
const SAMPLE: (usize, usize) = (2000, 2000);

/// Whether the text's numbers stand in brackets, other than Fractint's braces after a name.
pub fn is_bracketed(content: &str) -> bool {
    let is_remark =
        |line: &str| line.is_empty() || line.starts_with(['#', '%', ';']) || line.starts_with("//");
    let lines = || {
        content
            .lines()
            .map(str::trim)
            .filter(|line| !is_remark(line))
            .take(SAMPLE.0)
            .map(|line| &line[..line.floor_char_boundary(SAMPLE.1)])
    };
    let opens_data = |line: &str| {
        // YAML puts a dash before each item.
        let line = line.strip_prefix("- ").unwrap_or(line);
        let inside = line.trim_start_matches(['[', '(', '{', ' ']);
        let is_nameless_entry =
            line.starts_with('{') && !line.contains(['}', '"', ':', '[']) && line.matches('{').count() == 1;
        let numbers = loose_words(&inside.replace(['}', ')'], " ")).filter(|word| is_number(word)).count();
        let is_label = line.starts_with('(')
            && inside.split_once(')').is_some_and(|(label, _)| !label.contains([',', ' ']));
        inside.len() < line.len()
            && !is_nameless_entry
            && !is_label
            && (inside.is_empty()
                || inside.starts_with('"')
                || line.contains('{') && inside.contains(':')
                || numbers >= 2)
    };
    let gives_data = |line: &str| {
        let line = line.split(';').next().unwrap_or(line);
        let value = line.split_once(['=', ':']).map_or("", |(_, value)| value.trim_start());
        let after_call =
            value.trim_start_matches(|letter: char| letter.is_alphanumeric() || "._!".contains(letter));
        let after_call = if value.starts_with("new ") {
            value.trim_start_matches(|letter| letter != '{')
        } else {
            after_call
        };
        after_call.starts_with(['[', '{', '(']) || line.starts_with("array(")
    };
    lines().any(|line| opens_data(line) || gives_data(line))
}

/// `None` if the text is better read as lines. Comments that play no part go to `unused`.
pub fn grids<'a>(
    text: &'a Text,
    lettering: &Lettering,
    unused: &mut Vec<&'a str>,
    warnings: &mut Vec<String>,
) -> Result<Option<Vec<Grid<'a>>>> {
    let content = text.content();
    let is_json = content.trim_start().starts_with(['[', '{']) && content.trim_end().ends_with([']', '}']);
    if !is_bracketed(content) {
        return Ok(None);
    }
    let (root, comments) = match parse(text) {
        // A title's stray bracket does not make a table data.
        Err(_) if has_bare_rows(content) => return Ok(None),
        parsed => parsed?,
    };
    let is_bare_row = |line: &[Item]| match line {
        [row, weight] if row.text == "[" && row.key.is_none() && weight.is_number() => is_flat(row),
        _ => line.iter().filter(|item| item.is_number()).count() >= WIDTHS[0],
    };
    if root.items().chunk_by(|_, next| next.gap == Gap::Space).any(is_bare_row)
        && !root.items().iter().any(|item| item.is_number() && item.key.is_some())
    {
        return Ok(None);
    }
    let mut finder = NestedFinder { text, lettering, grids: Vec::new() };
    finder.search(&root, None)?;
    let mut grids = finder.grids;
    if grids.is_empty()
        && (is_json
            || root.items().iter().any(|item| item.key.is_some() && item.numbers().len() >= WIDTHS[0]))
    {
        bail!(
            "{} has JSON or an array with no maps in it; {EXPECTED}, 2×3 matrices, or objects with those keys",
            text.name()
        );
    } else if grids.is_empty() {
        return Ok(None);
    }
    warnings.extend(unread::warnings(text, &root, &grids));
    // A header is a comment, or a line of names above the data.
    let start = text.offset_of(grids[0].rows[0].cells[0]);
    let above =
        content[..start].lines().rev().skip(1).take(SAMPLE.0).filter(|line| !line.contains(['"', '\'', '=']));
    let header = comments
        .iter()
        .copied()
        .filter(|line| text.offset_of(line) < start)
        .rev()
        .chain(above)
        .find_map(|line| Header::within(line, lettering));
    let mut is_header_used = false;
    for grid in grids.iter_mut().filter(|grid| grid.columns.is_none()) {
        grid.columns =
            header.as_ref().map(Header::named).filter(|columns| columns.len() == grid.rows[0].cells.len());
        grid.is_in_radians = header.as_ref().and_then(Header::is_in_radians);
        is_header_used |= grid.columns.is_some();
    }
    let is_header = |line: &&str| {
        is_header_used && header.as_ref().is_some_and(|header| header.whole.contains(line.trim()))
    };
    unused.extend(comments.into_iter().filter(|line| !is_header(line)));
    if grids.iter().any(|grid| grid.columns.is_none()) {
        unused.extend(unusual_order(text, lettering));
    }
    Ok(Some(grids))
}

fn has_bare_rows(content: &str) -> bool {
    let is_bare_row =
        |line: &str| loose_words(line).take(WIDTHS[0]).filter(|word| is_number(word)).count() == WIDTHS[0];
    content.lines().take(SAMPLE.0).filter(|line| !line.contains(['[', '{', '(', ';'])).any(is_bare_row)
}

/// The names in a line such as `for a, c, b, d, e, f in maps`, if their order is not the usual one.
fn unusual_order<'a>(text: &'a Text, lettering: &Lettering) -> Option<&'a str> {
    let lines = text.content().lines().take(SAMPLE.0).map(|line| &line[..line.floor_char_boundary(SAMPLE.1)]);
    let mut headers =
        lines.filter(|line| !is_comment(line)).filter_map(|line| Header::within(line, lettering));
    let Header { names, .. } = headers.find(|header| !header.named().starts_with(&Column::USUAL))?;
    let last = names.last()?;
    Some(&text.content()[text.offset_of(names[0])..text.offset_of(last) + last.len()])
}

struct NestedFinder<'t, 'a> {
    text: &'a Text,
    lettering: &'t Lettering,
    grids: Vec<Grid<'a>>,
}

impl<'a> NestedFinder<'_, 'a> {
    /// `name` is that which an enclosing object gives.
    fn search(&mut self, group: &Item<'a>, name: Option<&'a str>) -> Result<()> {
        let items = group.items();
        let is_name = |item: &&Item| {
            matches!(item.content, Content::String)
                && item.key.is_some_and(|key| ["name", "title"].contains(&key))
        };
        let name = items.iter().find(is_name).map(|item| item.text).or(name);
        let found = match self.by_letters(items)? {
            Some(grid) => Some(grid),
            None => self.list_of_maps(group)?,
        };
        if let Some(grid) = found {
            self.grids.push(Grid { title: name.or(group.key), is_named_alone: name.is_some(), ..grid });
            return Ok(());
        }
        let first = self.grids.len();
        for item in items.iter().filter(|item| item.is_group()) {
            self.search(item, name)?;
        }
        if let [grid] = &mut self.grids[first..] {
            grid.title = grid.title.or(group.key);
            add_what_is_beside(grid, items, self.lettering);
        }
        Ok(())
    }

    /// A list for each of a to f, or one of matrices beside one of offsets.
    fn by_letters(&self, items: &[Item<'a>]) -> Result<Option<Grid<'a>>> {
        let lists = || items.iter().filter(|item| item.is_group() && item.key.is_some());
        let of_shape = |size: usize| {
            let suits = |item: &&Item| {
                !unwrapped(item).items().is_empty()
                    && unwrapped(item).items().iter().all(|own| own.is_group() && own.numbers().len() == size)
            };
            lists().find(suits).map(Item::numbers)
        };
        if let (Some(matrices), Some(offsets)) = (of_shape(4), of_shape(2))
            && matrices.len() == 2 * offsets.len()
        {
            let rows =
                matrices.chunks(4).zip(offsets.chunks(2)).map(|(matrix, offset)| [matrix, offset].concat());
            let mut grid = Grid::of_rows(Some(Column::USUAL.to_vec()), rows.collect());
            add_what_is_beside(&mut grid, items, self.lettering);
            return Ok(Some(grid));
        }
        let flat: Vec<&Item> = lists().filter(|item| is_flat(unwrapped(item))).collect();
        let Some(header) =
            Header::of_names("", flat.iter().filter_map(|item| item.key).collect(), self.lettering)
        else {
            return Ok(None);
        };
        let named = || {
            flat.iter()
                .zip(&header.columns)
                .filter(|(_, column)| **column != Column::Skipped)
                .map(|(item, _)| item)
        };
        let lists: Vec<Vec<&str>> = named().map(|item| item.numbers()).collect();
        if let Some((item, list)) = named().zip(&lists).find(|(_, list)| list.len() != lists[0].len()) {
            let fault = format!(
                "this list has {} numbers, but the first has {}; give one for each map",
                list.len(),
                lists[0].len()
            );
            return Err(self.text.error_in(item.text, fault));
        }
        Ok(Some(Grid::of_lists(header.named(), &lists)))
    }

    /// The grid of a group whose items are maps, or whose numbers run on in rows.
    fn list_of_maps(&self, group: &Item<'a>) -> Result<Option<Grid<'a>>> {
        let is_top = group.text.is_empty();
        let rows = if is_top { Vec::new() } else { rows_of(group) };
        let items = if rows.len() > 1 { &rows } else { group.items() };
        let holders: Vec<&Item> =
            items.iter().filter(|item| item.is_group() && !item.numbers().is_empty()).collect();
        // Beside named maps there may be other named things, such as their weights.
        let is_other = |item: &Item| {
            (is_top || item.key.is_some())
                && (map_in(item, self.lettering).is_none() || item.key.is_some_and(names_weights))
        };
        let candidates: Vec<&Item> = holders.iter().copied().filter(|item| !is_other(item)).collect();
        let maps: Vec<Option<Found>> = candidates.iter().map(|item| map_in(item, self.lettering)).collect();
        let Some(first) = maps.iter().flatten().next() else { return Ok(None) };
        // A named list of six numbers may be a window or a matrix. It is no map if a larger list stands beside it.
        if (is_top || candidates[0].key.is_some())
            && holders.iter().any(|item| is_other(item) && item.numbers().len() >= 2 * WIDTHS[0])
        {
            return Ok(None);
        }
        let is_row_as_text = |item: &&Item| {
            matches!(item.content, Content::String) && item.key.is_none() && holds_numbers(item.text)
        };
        if let Some(row) = items.iter().find(is_row_as_text).filter(|_| !is_top) {
            return Err(self
                .text
                .error_in(row.text, "this map is a string; write it as a list, like the others"));
        }
        for (item, map) in candidates.iter().zip(&maps) {
            if !map
                .as_ref()
                .is_some_and(|map| map.cells.len() == first.cells.len() && map.columns == first.columns)
            {
                let fault = format!(
                    "this map is not like the others, which have {} numbers; make them agree",
                    first.cells.len()
                );
                return Err(self.text.error_in(item.text, fault));
            }
        }
        let mut grid = Grid::of_rows(
            first.columns.clone(),
            maps.iter().flatten().map(|map| map.cells.clone()).collect(),
        );
        add_what_is_beside(&mut grid, items, self.lettering);
        Ok(Some(grid))
    }
}

/// Takes a list of the columns' names, and one of weights, from the `items` beside a grid's maps.
fn add_what_is_beside<'a>(grid: &mut Grid<'a>, items: &[Item<'a>], lettering: &Lettering) {
    let width = grid.rows[0].cells.len();
    let names = |item: &Item<'a>| {
        let names =
            item.items().iter().filter(|own| matches!(own.content, Content::String)).map(|own| own.text);
        Header::of_names("", names.collect(), lettering)
            .map(|header| header.named())
            .filter(|columns| columns.len() == width)
    };
    grid.columns = grid.columns.take().or_else(|| items.iter().find_map(names));
    let has_weight = grid
        .columns
        .as_ref()
        .map_or(![6, 9, 12].contains(&width), |columns| columns.iter().any(|own| own.is_weight()));
    let weights = items
        .iter()
        .filter(|item| item.key.is_some_and(names_weights) && is_flat(unwrapped(item)))
        .map(Item::numbers);
    if let Some(weights) = weights.into_iter().find(|weights| weights.len() == grid.rows.len() && !has_weight)
    {
        grid.rows.iter_mut().zip(weights).for_each(|(row, weight)| row.cells.push(weight));
        grid.columns.iter_mut().for_each(|columns| columns.push(Column::Weight));
    }
}
