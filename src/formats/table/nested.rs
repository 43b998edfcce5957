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
use crate::formats::literal::{Gap, Item, parse};
use crate::formats::text::Text;

/// The text is judged by this many lines, and this many bytes of each.
const SAMPLE: (usize, usize) = (2000, 2000);

/// Whether the text's numbers stand in brackets, other than Fractint's braces after a name.
pub fn is_bracketed(content: &str) -> bool {
    let lines = content.lines().map(str::trim).filter(|line| !is_remark(line));
    sample(lines).any(|line| opens_data(line) || gives_data(line))
}

fn sample<'a>(lines: impl Iterator<Item = &'a str>) -> impl Iterator<Item = &'a str> {
    lines.take(SAMPLE.0).map(|line| &line[..line.floor_char_boundary(SAMPLE.1)])
}

fn is_remark(line: &str) -> bool {
    line.is_empty() || line.starts_with(['#', '%', ';']) || line.starts_with("//")
}

/// Whether the line starts with a bracket of data.
fn opens_data(line: &str) -> bool {
    // YAML puts a dash before each item.
    let line = line.strip_prefix("- ").unwrap_or(line);
    let inside = line.trim_start_matches(['[', '(', '{', ' ']);
    let is_nameless_entry =
        line.starts_with('{') && !line.contains(['}', '"', ':', '[']) && line.matches('{').count() == 1;
    let is_label =
        line.starts_with('(') && inside.split_once(')').is_some_and(|(label, _)| !label.contains([',', ' ']));
    if inside.len() == line.len() || is_nameless_entry || is_label {
        return false;
    }
    let numbers = loose_words(&inside.replace(['}', ')'], " ")).filter(|word| is_number(word)).count();
    inside.is_empty() || inside.starts_with('"') || line.contains('{') && inside.contains(':') || numbers >= 2
}

/// Whether the line gives a name to something in brackets.
fn gives_data(line: &str) -> bool {
    let line = line.split(';').next().unwrap_or(line);
    let value = line.split_once(['=', ':']).map_or("", |(_, value)| value.trim_start());
    let after_call = if value.starts_with("new ") {
        value.trim_start_matches(|letter| letter != '{')
    } else {
        value.trim_start_matches(|letter: char| letter.is_alphanumeric() || "._!".contains(letter))
    };
    after_call.starts_with(['[', '{', '(']) || line.starts_with("array(")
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
    let (root, mut comments) = match parse(text) {
        // A title's stray bracket does not make a table data.
        Err(_) if has_bare_rows(content) => return Ok(None),
        parsed => parsed?,
    };
    if root.items().chunk_by(|_, next| next.gap == Gap::Space).any(is_bare_row)
        && !root.items().iter().any(|item| item.is_number() && item.key.is_some())
    {
        return Ok(None);
    }
    let mut finder = NestedFinder { text, lettering, grids: Vec::new() };
    finder.search(&root, None)?;
    let mut grids = finder.grids;
    if grids.is_empty() {
        if is_json || root.items().iter().any(|item| item.key.is_some() && item.numbers().len() >= WIDTHS[0])
        {
            bail!(
                "{} has JSON or an array with no maps in it; {EXPECTED}, 2×3 matrices, or objects with those keys",
                text.name()
            );
        }
        return Ok(None);
    }
    warnings.extend(unread::warnings(text, &root, &grids));
    if let Some(header) = header_above(text, grids[0].rows[0].cells[0], &comments, lettering)
        && apply_header(&header, &mut grids)
    {
        comments.retain(|line| !header.whole.contains(line.trim()));
    }
    unused.extend(comments);
    if grids.iter().any(|grid| grid.columns.is_none()) {
        unused.extend(unusual_order(text, lettering));
    }
    Ok(Some(grids))
}

/// A header is a comment, or a line of names, above the `first` cell.
fn header_above<'a>(
    text: &'a Text,
    first: &str,
    comments: &[&'a str],
    lettering: &Lettering,
) -> Option<Header<'a>> {
    let start = text.offset_of(first);
    let comments = comments.iter().copied().filter(|line| text.offset_of(line) < start).rev();
    let above = text.content()[..start].lines().rev().skip(1).take(SAMPLE.0);
    let plain_lines = above.filter(|line| !line.contains(['"', '\'', '=']));
    comments.chain(plain_lines).find_map(|line| Header::within(line, lettering))
}

/// Names the columns of each grid that has no names and is as wide. Returns whether there was one.
fn apply_header(header: &Header, grids: &mut [Grid]) -> bool {
    let columns = header.named();
    let mut is_used = false;
    for grid in grids.iter_mut().filter(|grid| grid.columns.is_none()) {
        grid.is_in_radians = header.is_in_radians();
        if columns.len() == grid.rows[0].cells.len() {
            grid.columns = Some(columns.clone());
            is_used = true;
        }
    }
    is_used
}

/// Whether the items of one line are a row that is in no list.
fn is_bare_row(line: &[Item]) -> bool {
    match line {
        [row, weight] if row.text == "[" && row.key.is_none() && weight.is_number() => is_flat(row),
        _ => line.iter().filter(|item| item.is_number()).count() >= WIDTHS[0],
    }
}

fn has_bare_rows(content: &str) -> bool {
    let mut plain_lines = content.lines().take(SAMPLE.0).filter(|line| !line.contains(['[', '{', '(', ';']));
    plain_lines
        .any(|line| loose_words(line).take(WIDTHS[0]).filter(|word| is_number(word)).count() == WIDTHS[0])
}

/// The names in a line such as `for a, c, b, d, e, f in maps`, if their order is not the usual one.
fn unusual_order<'a>(text: &'a Text, lettering: &Lettering) -> Option<&'a str> {
    let lines = sample(text.content().lines());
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
        let label = items.iter().find(|item| item.is_string() && matches!(item.key, Some("name" | "title")));
        let name = label.map(|item| item.text).or(name);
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
        let lists: Vec<&Item> = items.iter().filter(|item| item.is_group() && item.key.is_some()).collect();
        if let (Some(matrices), Some(offsets)) = (in_groups_of(4, &lists), in_groups_of(2, &lists))
            && matrices.len() == 2 * offsets.len()
        {
            let rows =
                matrices.chunks(4).zip(offsets.chunks(2)).map(|(matrix, offset)| [matrix, offset].concat());
            let mut grid = Grid::of_rows(Some(Column::USUAL.to_vec()), rows.collect());
            add_what_is_beside(&mut grid, items, self.lettering);
            return Ok(Some(grid));
        }
        let flat: Vec<&Item> = lists.into_iter().filter(|item| is_flat(unwrapped(item))).collect();
        let Some(header) =
            Header::of_names("", flat.iter().filter_map(|item| item.key).collect(), self.lettering)
        else {
            return Ok(None);
        };
        let named = flat.iter().zip(&header.columns).filter(|(_, column)| **column != Column::Skipped);
        let lists: Vec<Vec<&str>> = named.clone().map(|(item, _)| item.numbers()).collect();
        if let Some(((item, _), list)) = named.zip(&lists).find(|(_, list)| list.len() != lists[0].len()) {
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
        let holders = items.iter().filter(|item| item.is_group() && !item.numbers().is_empty());
        // Beside named maps there may be other named things, such as their weights.
        let (others, candidates): (Vec<&Item>, Vec<&Item>) = holders.partition(|item| {
            let is_named = is_top || item.key.is_some();
            is_named && (map_in(item, self.lettering).is_none() || item.key.is_some_and(names_weights))
        });
        let maps: Vec<Option<Found>> = candidates.iter().map(|item| map_in(item, self.lettering)).collect();
        let Some(first) = maps.iter().flatten().next() else { return Ok(None) };
        // A named list of six numbers may be a window or a matrix. It is no map if a larger list stands beside it.
        if (is_top || candidates[0].key.is_some())
            && others.iter().any(|item| item.numbers().len() >= 2 * WIDTHS[0])
        {
            return Ok(None);
        }
        if !is_top
            && let Some(row) =
                items.iter().find(|item| item.is_string() && item.key.is_none() && holds_numbers(item.text))
        {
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

/// The numbers of the first of `lists` whose items all hold `size` numbers.
fn in_groups_of<'a>(size: usize, lists: &[&Item<'a>]) -> Option<Vec<&'a str>> {
    for list in lists {
        let items = unwrapped(list).items();
        if !items.is_empty() && items.iter().all(|item| item.is_group() && item.numbers().len() == size) {
            return Some(list.numbers());
        }
    }
    None
}

/// Takes a list of the columns' names, and one of weights, from the `items` beside a grid's maps.
fn add_what_is_beside<'a>(grid: &mut Grid<'a>, items: &[Item<'a>], lettering: &Lettering) {
    let width = grid.rows[0].cells.len();
    if grid.columns.is_none() {
        let mut headers = items.iter().filter_map(|item| columns_named_in(item, lettering));
        grid.columns = headers.find(|columns| columns.len() == width);
    }
    let has_weight = match &grid.columns {
        Some(columns) => columns.iter().any(|column| column.is_weight()),
        None => ![6, 9, 12].contains(&width),
    };
    if has_weight {
        return;
    }
    let lists = items.iter().filter(|item| item.key.is_some_and(names_weights) && is_flat(unwrapped(item)));
    let Some(weights) = lists.map(Item::numbers).find(|weights| weights.len() == grid.rows.len()) else {
        return;
    };
    for (row, weight) in grid.rows.iter_mut().zip(weights) {
        row.cells.push(weight);
    }
    if let Some(columns) = &mut grid.columns {
        columns.push(Column::Weight);
    }
}

fn columns_named_in(list: &Item, lettering: &Lettering) -> Option<Vec<Column>> {
    let names = list.items().iter().filter(|item| item.is_string()).map(|item| item.text);
    Some(Header::of_names("", names.collect(), lettering)?.named())
}
