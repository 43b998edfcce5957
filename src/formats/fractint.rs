//! Fractint's `.ifs` files: `name { a b c d e f p … }` and `name (3D) { … }`.

use super::entry::{Entries, Entry};
use super::number::{number, spelled_number};
use super::rows::{self, width};
use super::text::{Text, quoted};
use crate::error::{Result, bail};
use crate::model::{AffineSystem, MAX_MAPS, Scene};

/// Fractint reads only this many letters of a name, and this many bytes of a line.
const NAME_LETTERS: usize = 18;
const LINE_BYTES: usize = 199;
const MAX_NUMBERS: usize = MAX_MAPS * (width(3) + 1);

/// An entry as it stands in the file; its parts are slices of the text.
struct RawEntry<'a> {
    title: &'a str,
    /// From the opening brace on.
    opening: &'a str,
    body: &'a str,
    is_closed: bool,
}

pub fn read(text: &Text) -> Result<Vec<Entry>> {
    let mut entries = Entries::new(text.name());
    let mut rest = text.content();
    while let Some((raw, after)) = next_block(rest) {
        rest = after;
        let (name, dim) = name_and_dimension(raw.title);
        let name = if name.is_empty() { (entries.count() + 1).to_string() } else { name.to_owned() };
        if !raw.is_closed {
            let fault = format!("entry {} has no closing brace; is the file cut off?", quoted(&name));
            let fault = text.error_in(raw.opening, fault);
            if rest.is_empty() {
                return entries.finish_broken(&name, fault);
            }
            entries.push(Entry::read(&name, |_| Err(fault)))?;
        } else if !is_remark(&raw) {
            let numbers = numbers(text, &name, &raw);
            entries.reserve(numbers.as_ref().map_or(0, |numbers| numbers.values.len() / width(dim)))?;
            entries
                .push(Entry::read(&name, |warnings| scene(text, &name, dim, &raw, &numbers?, warnings)))?;
        }
    }
    if entries.count() == 0 {
        bail!("{} holds no code: expected entries such as name {{ a b c d e f p … }}", text.name());
    }
    Ok(entries.finish())
}

/// The next of `marks` outside a comment.
fn find_mark(text: &str, marks: &[u8]) -> Option<usize> {
    let mut in_comment = false;
    text.bytes().position(|byte| {
        in_comment = byte == b';' || in_comment && byte != b'\n';
        !in_comment && marks.contains(&byte)
    })
}

pub fn uncommented(line: &str) -> &str {
    line.split(';').next().unwrap_or(line).trim()
}

/// The next entry, and the text after it.
fn next_block(text: &str) -> Option<(RawEntry<'_>, &str)> {
    let (before, opening) = text.split_at(find_mark(text, b"{")?);
    let title = before.lines().rev().map(uncommented).find(|line| !line.is_empty()).unwrap_or_default();
    let inside = &opening[1..];
    let (body, is_closed, after) = match find_mark(inside, b"{}") {
        Some(end) if inside[end..].starts_with('}') => (&inside[..end], true, &inside[end + 1..]),
        Some(_) => (inside, false, inside),
        None => (inside, false, ""),
    };
    Some((RawEntry { title, opening, body, is_closed }, after))
}

fn name_and_dimension(title: &str) -> (&str, usize) {
    match title.rsplit_once('(') {
        Some((name, mark)) if mark.trim_end_matches(')').trim().eq_ignore_ascii_case("3d") => {
            (name.trim(), 3)
        }
        _ => (title, 2),
    }
}

/// Fractint's files keep long remarks in `comment { … }`, or in braces with no name.
fn is_remark(raw: &RawEntry) -> bool {
    let mut words = raw.body.lines().flat_map(|line| uncommented(line).split([' ', '\t', ',']));
    (raw.title.is_empty() || raw.title.eq_ignore_ascii_case("comment"))
        && words.find(|word| !word.is_empty()).and_then(spelled_number).is_none()
}

#[derive(Default)]
struct Numbers<'a> {
    values: Vec<f64>,
    /// Each line that has numbers, and how many.
    lines: Vec<(&'a str, usize)>,
}

fn numbers<'a>(text: &Text, name: &str, raw: &RawEntry<'a>) -> Result<Numbers<'a>> {
    let mut numbers = Numbers::default();
    for line in raw.body.lines().map(uncommented).filter(|line| !line.is_empty()) {
        let comma_separates = !has_decimal_commas(line);
        let words = line.split(|letter: char| letter.is_whitespace() || letter == ',' && comma_separates);
        let before = numbers.values.len();
        for word in words.filter(|word| !word.is_empty()) {
            if numbers.values.len() == MAX_NUMBERS {
                let fault = format!("entry {} passes the limit of {MAX_MAPS} maps", quoted(name));
                return Err(text.error_in(word, fault));
            }
            numbers.values.push(number(text, word)?);
        }
        if numbers.values.len() > before {
            numbers.lines.push((line, numbers.values.len() - before));
        }
    }
    Ok(numbers)
}

/// Whether the line's commas are decimal marks: it has no decimal point, and splitting it at spaces
/// alone gives a whole row of numbers.
fn has_decimal_commas(line: &str) -> bool {
    line.contains(',')
        && !line.contains('.')
        && [6, 7, 12, 13].contains(&line.split_whitespace().count())
        && line.split_whitespace().all(|word| spelled_number(word).is_some())
}

fn scene(
    text: &Text,
    name: &str,
    mut dim: usize,
    raw: &RawEntry,
    numbers: &Numbers,
    warnings: &mut Vec<String>,
) -> Result<Scene> {
    let name = quoted(name);
    if dim == 2 && !numbers.lines.is_empty() && numbers.lines.iter().all(|line| line.1 == width(3) + 1) {
        warnings.push("its rows have 13 numbers, so it is read as if marked (3D)".into());
        dim = 3;
    }
    let weighted = is_weighted(&numbers.lines, dim)
        .map_err(|(line, fault)| text.error_in(line, format!("entry {name}: {fault}")))?;
    let mut values = numbers.values.clone();
    if weighted {
        settle_weights(&mut values, width(dim) + 1, warnings);
    }
    rows::scene(&values, dim, weighted, warnings)
        .map_err(|fault| text.error_in(raw.opening, format!("entry {name}: {fault}")).with_source(fault))
}

/// Fractint takes the last map whenever it has taken no other, so that map gets all that the weights leave below 1.
fn settle_weights(values: &mut [f64], row: usize, warnings: &mut Vec<String>) {
    let weights: Vec<f64> = values.chunks_exact(row).map(|numbers| numbers[row - 1].max(0.0)).collect();
    let total: f64 = weights.iter().sum();
    if rows::look_cumulative(&weights) {
        warnings.push(
            "the weights look cumulative, and are read as they stand; give each map its own share".into(),
        );
    }
    if let Some(last) = values.last_mut()
        && total > 0.0
        && total < 1.0 - 1e-9
    {
        *last = last.max(0.0) + (1.0 - total);
        if !rows::sum_to_one(&weights) {
            warnings.push(format!(
                "the weights sum to {}; the last map gets the rest, as in Fractint",
                total as f32
            ));
        }
    }
}

/// Whether each map ends in a weight. To Fractint the numbers are one stream, but seven rows of
/// six are also six rows of seven, so the lines decide first.
fn is_weighted<'a>(lines: &[(&'a str, usize)], dim: usize) -> std::result::Result<bool, (&'a str, String)> {
    let bare = width(dim);
    let full = width(dim) + 1;
    let counts: Vec<usize> = lines.iter().map(|&(_, count)| count).collect();
    if counts.iter().all(|&count| count == full) {
        return Ok(true);
    }
    if counts.iter().all(|&count| count == bare) {
        return Ok(false);
    }
    let (first, usual) = lines[0];
    if dim == 3 && (usual == 6 || usual == 7) && counts.iter().all(|&count| count == usual) {
        let fault = format!("it is marked (3D), but its rows have {usual} numbers and not 13");
        return Err((first, format!("{fault}, as when a 2-D editor has saved it; use the original file")));
    }
    let mut total = 0;
    let mut bare_maps_ending_a_line = 0;
    for count in &counts {
        total += count;
        if total % bare == 0 {
            bare_maps_ending_a_line += 1;
        }
    }
    if total % full == 0 && counts.iter().any(|&count| count != bare && count != full) {
        return Ok(true);
    }
    let is_wrapped = total % bare == 0 && bare_maps_ending_a_line == total / bare;
    if is_wrapped || counts.iter().all(|count| count % bare == 0) {
        return Ok(false);
    }
    let usual = if usual == bare { bare } else { full };
    let (line, count) = lines.iter().copied().find(|line| line.1 != usual).unwrap_or(lines[0]);
    Err((
        line,
        format!("this row has {count} numbers; give every map {bare} and a weight, or every map {bare}"),
    ))
}

/// The text of one entry. `system` must have dimension 2 or 3.
pub fn write(name: &str, system: &AffineSystem) -> String {
    let name: String = name.chars().take(NAME_LETTERS).collect();
    let name = name.replace(|letter: char| !letter.is_ascii_alphanumeric() && letter != '-', "_");
    let name = if name.is_empty() { "code" } else { &name };
    let mut entry = format!("{name}{} {{\n", if system.dim() == 3 { " (3D)" } else { "" });
    for words in system.maps().iter().map(rows::words) {
        let fits = words.iter().map(|word| word.len() + 1).sum::<usize>() < LINE_BYTES;
        for part in words.chunks(if fits { words.len() } else { 7 }) {
            entry += &format!("  {}\n", part.join(" "));
        }
    }
    entry + "}\n"
}

#[cfg(test)]
mod tests {
    use super::*;

    const ROW: &str = ".5 0 0 .5 1 2";

    /// An entry's name with its dimension and maps, or its fault.
    fn describe(entry: Entry) -> String {
        match entry.scene.map(|scene| scene.layers[0].system.clone()) {
            Ok(system) => format!("{}: {}-D, {}", entry.name, system.dim(), system.maps().len()),
            Err(fault) => fault.to_string(),
        }
    }

    fn summary(content: &str) -> Vec<String> {
        read(&Text::new("f", content)).unwrap().into_iter().map(describe).collect()
    }

    #[test]
    fn names_comments_and_text_between_entries() {
        let content = format!(
            "; a {{ in a comment\ncomment {{ by me }}\nBob's leaf {{ ; }}\n{ROW} 1 ; stem\n}}\nsome words\n\
             cube(3d)\n{{\n.5,0,0, 0,.5,0, 0,0,.5, 1,2,3, 1}} tiny{{{ROW}}}"
        );
        assert_eq!(summary(&content), ["Bob's leaf: 2-D, 1", "cube: 3-D, 1", "tiny: 2-D, 1"]);
    }

    #[test]
    fn lines_decide_before_the_stream() {
        assert_eq!(summary(&format!("a {{\n{}}}", format!("{ROW}\n").repeat(7))), ["a: 2-D, 7"]);
        assert_eq!(summary(&format!("a {{ {} }}", format!("{ROW} ").repeat(7))), ["a: 2-D, 6"]);
        assert_eq!(summary(&format!("a {{ {ROW}\n.5 .5 0 0\n.5 1 2 .5 }}")), ["a: 2-D, 2"]);
        assert_eq!(summary("a { 0,5 0,0 0,0 0,5 1,0 2,0 1,0 }"), ["a: 2-D, 1"]);
    }

    #[test]
    fn a_bad_entry_is_refused_by_name_and_spares_the_rest() {
        let cut_3d = format!("{ROW} 1\n").repeat(13);
        let content = format!(
            "short {{\n{ROW} .5\n.5 0 0 .5 1\n}}\nopen {{\n{ROW}\ngood {{ {ROW} }}\nflat (3D) {{\n{cut_3d}}}\ncut {{ {ROW}"
        );
        let expected = [
            "f:3:1: entry \"short\": this row has 5 numbers",
            "f:5:6: entry \"open\" has no closing brace",
            "good: 2-D, 1",
            "f:9:1: entry \"flat\": it is marked (3D)",
            "f:23:5: entry \"cut\" has no closing brace",
        ];
        let found = summary(&content);
        assert_eq!(found.len(), expected.len());
        for (found, start) in found.iter().zip(expected) {
            assert!(found.starts_with(start), "{found}");
        }
    }
}
