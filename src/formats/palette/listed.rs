//! Lists of colours in lines, as Fractint, GIMP, ImageJ and GMT write them.

use super::bracketed;
use super::stops::{self, CHANNELS, EXPECTED, MOST_READ, Stop, hex_color};
use crate::error::{Result, bail};
use crate::formats::entry::select;
use crate::formats::number::spelled_number;
use crate::formats::text::{Text, quoted};
use crate::model::Color;

/// Fractint reads this many lines, so anything may follow them.
const FRACTINT_COLORS: usize = 256;

pub fn words(list: &str) -> impl Iterator<Item = &str> {
    list.split(|letter: char| letter.is_whitespace() || ",;:|/\"'[]()".contains(letter))
        .filter(|word| !word.is_empty())
}

/// Refuses an `entry` of a file that has only one.
pub fn only(text: &Text, entry: Option<&str>) -> Result<()> {
    match entry.filter(|entry| *entry != "1") {
        Some(entry) => {
            bail!("{} holds one palette and no entry {}; leave out the #", text.name(), quoted(entry))
        }
        None => Ok(()),
    }
}

pub fn colors(text: &Text, entry: Option<&str>) -> Result<Vec<Color>> {
    let content = text.content();
    let first = content
        .lines()
        .map(str::trim)
        .find(|line| !is_remark(line) && !line.starts_with("import "))
        .unwrap_or_default();
    let value =
        first.split_once('=').map_or(first, |(_, value)| value.trim_start().trim_start_matches("np.array("));
    // Outside quotes, a hex colour would be taken for a comment.
    let has_bare_hex = content.contains('#')
        && !content.contains(['"', '\''])
        && words(content).any(|word| hex_color(word).is_some() && word.starts_with('#'));
    if (value.starts_with(['[', '{']) || value.starts_with("((")) && !has_bare_hex {
        let lists = bracketed::lists(text)?;
        if !lists.is_empty() {
            let names: Vec<&str> = lists.iter().map(|(name, _)| *name).collect();
            return stops::colors(text, &lists[select(text.name(), &names, entry.unwrap_or("1"))?].1, None);
        }
    }
    only(text, entry)?;
    in_lines(text)
}

fn is_remark(line: &str) -> bool {
    let after_hash = line
        .strip_prefix('#')
        .map(|rest| words(rest).next().filter(|_| !rest.starts_with(char::is_whitespace)));
    let is_damaged_hex = |word: &str| {
        word.len() >= 3
            && word.bytes().filter(u8::is_ascii_hexdigit).count() + 1 >= word.len()
            && word.contains(char::is_numeric)
    };
    let is_hash_remark = after_hash
        .is_some_and(|word| word.is_none_or(|word| word.parse::<Color>().is_err() && !is_damaged_hex(word)));
    line.is_empty() || line.starts_with([';', '%']) || line.starts_with("//") || is_hash_remark
}

fn is_level(word: &str) -> bool {
    spelled_number(word).is_some() && hex_color(word).is_none()
}

/// The numbers that start a line, perhaps after a colour's name. There are none unless there are three or more.
fn levels_of(line: &str) -> Vec<&str> {
    let is_name = |word: &&str| !is_level(word) && hex_color(word).is_none();
    let words = || words(line).filter(|word| !["rgb", "rgba"].contains(word));
    let names = if line.starts_with("Name:") { 0 } else { words().take(2).take_while(is_name).count() };
    let levels: Vec<&str> =
        words().skip(names).take(3 * MOST_READ).take_while(|word| is_level(word)).collect();
    if levels.len() >= 3 { levels } else { Vec::new() }
}

/// How many of the `count` levels on a line belong to one colour.
fn levels_a_color(line: &str, count: usize, is_only_line: bool) -> usize {
    let has_fours =
        line.matches("rgba(").count() > 1 || line.split_whitespace().all(|part| words(part).count() == 4);
    let has_threes =
        line.matches("rgb(").count() > 1 || count.is_multiple_of(3) && (is_only_line || count > 6);
    match (has_fours, has_threes) {
        (true, _) if count > 4 => 4,
        (_, true) => 3,
        _ => count,
    }
}

/// The stops on a line, which are none if it holds no colour.
fn stops_of<'a>(text: &Text, line: &'a str, is_only_line: bool) -> Result<Vec<Stop<'a>>> {
    let levels = levels_of(line);
    if !levels.is_empty() {
        let colors = levels.chunks_exact(levels_a_color(line, levels.len(), is_only_line));
        return Ok(colors.map(|own| Stop { numbers: own.to_vec(), color: None }).collect());
    }
    let words: Vec<&str> = words(line).take(3 * MOST_READ).collect();
    let numbers: Vec<&str> = words.iter().copied().take_while(|word| is_level(word)).collect();
    let color = |word: &&str| hex_color(word).or_else(|| word.parse().ok().filter(|_| !is_level(word)));
    // One of GMT's slices, with a colour at each end.
    if let [from, low, to, high] = words[..]
        && is_level(from)
        && is_level(to)
        && let [Some(low), Some(high)] = [low, high].map(|word| color(&word))
    {
        return Ok([(from, low), (to, high)]
            .map(|(place, own)| Stop { numbers: vec![place], color: Some(own) })
            .into());
    }
    let has_hash = words.iter().any(|word| word.starts_with('#') && hex_color(word).is_some());
    let hexes: Vec<Color> = words
        .iter()
        .filter(|word| word.starts_with('#') == has_hash)
        .filter_map(|word| hex_color(word))
        .collect();
    if let ([color], false) = (&hexes[..], is_only_line) {
        // The other words are its name, or a note.
        return Ok(vec![Stop { numbers, color: Some(*color) }]);
    }
    match words.iter().find(|word| color(word).is_none()) {
        None => Ok(words.iter().map(|word| Stop { numbers: Vec::new(), color: color(word) }).collect()),
        Some(word) if !hexes.is_empty() => Err(text.error_in(word, EXPECTED)),
        Some(_) => Ok(Vec::new()),
    }
}

/// The words of a line that may name columns, in lower case.
fn names_of(line: &str) -> Vec<String> {
    let names: Vec<String> =
        words(line.trim_start_matches(['#', '%'])).take(8).map(str::to_lowercase).collect();
    if line.starts_with("Name:") || names.iter().any(|name| is_level(name)) { Vec::new() } else { names }
}

/// The places of red, green and blue, if the line names them side by side.
fn header_of(line: &str) -> Option<[usize; 3]> {
    let names = names_of(line);
    let [red, green, blue] =
        CHANNELS.map(|channel| names.iter().position(|name| channel.contains(&name.as_str())));
    let places = [red?, green?, blue?];
    (places.iter().max()? - places.iter().min()? == 2).then_some(places)
}

/// The places that a header among the lines `above` the colours gives their levels. They have `width` numbers each.
fn level_places<'a>(
    above: impl DoubleEndedIterator<Item = &'a str>,
    width: usize,
    name: &str,
) -> Result<Option<[usize; 3]>> {
    for line in above.rev() {
        let names = names_of(line);
        let is_hue = |pair: &[String]| pair == ["h", "s"] || pair == ["hue", "saturation"];
        if names.windows(2).any(is_hue) || line.contains("COLOR_MODEL") && line.to_uppercase().contains("HSV")
        {
            bail!("{name} gives its colours in HSV or HSL; convert them to RGB");
        }
        // A comment that spells the names out may only say how the palette looks.
        let is_prose = is_remark(line) && !names.iter().any(|own| own == "r");
        if let Some(places) = header_of(line).filter(|_| !is_prose) {
            // The first names may stand over columns of words, which the numbers lack.
            let first = places.into_iter().min().unwrap_or(0);
            let surplus = first.saturating_sub(width.saturating_sub(3));
            return Ok(Some(places.map(|place| place - surplus)));
        }
    }
    Ok(None)
}

/// The lines that may hold colours.
fn content_lines(text: &Text) -> Vec<&str> {
    // GMT's and GDAL's colours for what lies outside the range.
    let is_extra = |line: &str| matches!(line.split_whitespace().next(), Some("B" | "F" | "N" | "nv"));
    let all = text.content().lines().map(str::trim);
    let filled = all.filter(|line| !is_remark(line) && words(line).next().is_some() && !is_extra(line));
    let mut lines: Vec<&str> = filled.take(2 * MOST_READ).collect();
    if let [first, second, ..] = lines[..] {
        // pandas numbers the columns. In a full table, those numbers are a colour.
        let is_numbering =
            ["0,1,2", "0,1,2,3"].contains(&first.trim_start_matches(',')) && lines.len() != FRACTINT_COLORS;
        let is_title = first.chars().all(char::is_alphabetic)
            && first.starts_with(char::is_uppercase)
            && hex_color(first).is_none()
            && second.starts_with('#')
            && lines[1..].iter().all(|line| line.starts_with('#'));
        lines.drain(..usize::from(is_numbering || is_title));
    }
    lines
}

fn in_lines(text: &Text) -> Result<Vec<Color>> {
    let lines = content_lines(text);
    let has_levels = lines.iter().take(FRACTINT_COLORS).any(|line| !levels_of(line).is_empty());
    let mut stops: Vec<Stop> = Vec::new();
    let mut first = None;
    // The first line since the last colour that holds none. It is a note, unless more colours follow.
    let mut stray = None;
    for &line in &lines {
        let own = stops_of(text, line, lines.len() == 1)?;
        // Among levels, a colour's name is a title or a note.
        let holds_color = !own.is_empty() && (!has_levels || own[0].color.is_none() || line.contains('#'));
        let is_note = stops.len() == FRACTINT_COLORS
            && text.name().to_lowercase().ends_with(".map")
            && line.starts_with(char::is_alphabetic);
        if holds_color && stray.is_none() && !is_note {
            first = first.or(Some(line));
            stops.extend(own);
        } else if stops.len() >= FRACTINT_COLORS {
            break;
        } else if holds_color || is_damaged(line, stops.is_empty()) {
            let faulty = stray.filter(|_| holds_color).unwrap_or(line);
            let word = words(faulty).take(3).find(|word| !is_level(word));
            return Err(text.error_in(word.unwrap_or(&faulty[faulty.len()..]), EXPECTED));
        } else if !stops.is_empty() {
            stray = stray.or(Some(line));
        }
        if stops.len() >= MOST_READ {
            break;
        }
    }
    let Some(first) = first else {
        return Err(
            text.error_in(lines.first().unwrap_or(&text.content()), format!("{EXPECTED}, or a gradient"))
        );
    };
    // Slices meet at their ends.
    stops.dedup_by(|a, b| {
        a.color.is_some() && !a.numbers.is_empty() && (a.color, &a.numbers) == (b.color, &b.numbers)
    });
    let above = text.content()[..text.offset_of(first)].lines().map(str::trim);
    let levels = match text.content().starts_with("GIMP Palette") {
        // Whatever follows the levels is a name.
        true => Some([0, 1, 2]),
        false => level_places(above, stops[0].numbers.len(), text.name())?,
    };
    stops::colors(text, &stops, levels.filter(|_| has_levels))
}

/// Whether a line that holds no colour seems meant to. Above the colours, a lone number is their count or a version.
fn is_damaged(line: &str, is_above: bool) -> bool {
    let count = words(line).take(3).count();
    let numbers = words(line).take(3).filter(|word| is_level(word)).count();
    let is_word_list = !is_above && count == 1 && numbers == 0 && line.starts_with(char::is_lowercase);
    line.starts_with('#')
        || is_word_list
        || numbers >= 2 && !line.starts_with("Name:")
        || numbers == 1 && count == 1 && !is_above
}
