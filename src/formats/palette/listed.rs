//! Lists of colours in lines, as Fractint, GIMP, ImageJ and GMT write them.

use super::bracketed;
use super::stops::{self, CHANNELS, EXPECTED, MOST_READ, NamedColors, Stop, hex_color, only};
use crate::error::{Result, bail};
use crate::formats::entry::MAX_ENTRIES;
use crate::formats::number::spelled_number;
use crate::formats::text::Text;
use crate::model::Color;

/// Fractint reads this many lines, so anything may follow them.
const FRACTINT_COLORS: usize = 256;

pub fn words(list: &str) -> impl Iterator<Item = &str> {
    list.split(|letter: char| letter.is_whitespace() || ",;:|/\"'[]()".contains(letter))
        .filter(|word| !word.is_empty())
}

pub fn colors(text: &Text) -> Result<NamedColors> {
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
            let lists = lists.into_iter().take(MAX_ENTRIES);
            return Ok(lists.map(|(name, list)| (name.into(), stops::colors(text, &list, None))).collect());
        }
    }
    in_lines(text).map(only)
}

fn is_remark(line: &str) -> bool {
    let Some(rest) = line.strip_prefix('#') else {
        return line.is_empty() || line.starts_with([';', '%']) || line.starts_with("//");
    };
    rest.starts_with(char::is_whitespace)
        || words(rest).next().is_none_or(|word| word.parse::<Color>().is_err() && !is_damaged_hex(word))
}

fn is_damaged_hex(word: &str) -> bool {
    word.len() >= 3
        && word.bytes().filter(u8::is_ascii_hexdigit).count() + 1 >= word.len()
        && word.contains(char::is_numeric)
}

fn is_name(word: &str) -> bool {
    spelled_number(word).is_none() && hex_color(word).is_none()
}

/// A colour in hex digits or by its name.
fn color_of(word: &str) -> Option<Color> {
    match hex_color(word) {
        None if !is_level(word) => word.parse().ok(),
        hex => hex,
    }
}

fn is_level(word: &str) -> bool {
    spelled_number(word).is_some() && hex_color(word).is_none()
}

/// The numbers that start a line, perhaps after a colour's name. There are none unless there are three or more.
fn levels_of(line: &str) -> Vec<&str> {
    let mut words = words(line).filter(|word| !["rgb", "rgba"].contains(word)).peekable();
    if !line.starts_with("Name:") {
        // A name may have two words.
        words.next_if(|word| is_name(word));
        words.next_if(|word| is_name(word));
    }
    let levels: Vec<&str> = words.take(3 * MOST_READ).take_while(|word| is_level(word)).collect();
    if levels.len() >= 3 { levels } else { Vec::new() }
}

/// How many of the `count` levels on a line belong to one colour.
fn levels_a_color(line: &str, count: usize, is_only_line: bool) -> usize {
    let has_fours =
        line.matches("rgba(").count() > 1 || line.split_whitespace().all(|part| words(part).count() == 4);
    let has_threes =
        line.matches("rgb(").count() > 1 || count.is_multiple_of(3) && (is_only_line || count > 6);
    if has_fours && count > 4 {
        4
    } else if has_threes {
        3
    } else {
        count
    }
}

/// The stops on a line, which are none if it holds no colour.
fn stops_of<'a>(text: &Text, line: &'a str, is_only_line: bool) -> Result<Vec<Stop<'a>>> {
    let levels = levels_of(line);
    if !levels.is_empty() {
        let colors = levels.chunks_exact(levels_a_color(line, levels.len(), is_only_line));
        return Ok(colors.map(Stop::of_numbers).collect());
    }
    let words: Vec<&str> = words(line).take(3 * MOST_READ).collect();
    let numbers: Vec<&str> = words.iter().copied().take_while(|word| is_level(word)).collect();
    // One of GMT's slices, with a colour at each end.
    if let [from, low, to, high] = words[..]
        && is_level(from)
        && is_level(to)
        && let (Some(low), Some(high)) = (color_of(low), color_of(high))
    {
        return Ok(vec![
            Stop { numbers: vec![from], color: Some(low) },
            Stop { numbers: vec![to], color: Some(high) },
        ]);
    }
    let has_hash = words.iter().any(|word| word.starts_with('#') && hex_color(word).is_some());
    let hexes: Vec<Color> = words
        .iter()
        .filter(|word| word.starts_with('#') == has_hash)
        .filter_map(|word| hex_color(word))
        .collect();
    if !is_only_line && let [color] = hexes[..] {
        // The other words are its name, or a note.
        return Ok(vec![Stop { numbers, color: Some(color) }]);
    }
    match words.iter().find(|word| color_of(word).is_none()) {
        None => Ok(words.iter().map(|word| Stop { numbers: Vec::new(), color: color_of(word) }).collect()),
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
        let names_hue = names.windows(2).any(|pair| pair == ["h", "s"] || pair == ["hue", "saturation"]);
        if names_hue || line.contains("COLOR_MODEL") && line.to_uppercase().contains("HSV") {
            bail!("{name} gives its colours in HSV or HSL; convert them to RGB");
        }
        // A comment that spells the names out may only say how the palette looks.
        let is_prose = is_remark(line) && !names.iter().any(|name| name == "r");
        if !is_prose && let Some(places) = header_of(line) {
            // The first names may stand over columns of words, which the numbers lack.
            let first = places.into_iter().min().unwrap_or(0);
            let surplus = first.saturating_sub(width.saturating_sub(3));
            return Ok(Some(places.map(|place| place - surplus)));
        }
    }
    Ok(None)
}

/// Whether the line gives GMT's or GDAL's colour for what lies outside the range.
fn is_extra(line: &str) -> bool {
    matches!(line.split_whitespace().next(), Some("B" | "F" | "N" | "nv"))
}

/// The lines that may hold colours.
fn content_lines(text: &Text) -> Vec<&str> {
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
        if is_numbering || is_title {
            lines.remove(0);
        }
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
        let found = stops_of(text, line, lines.len() == 1)?;
        // Among levels, a colour's name is a title or a note.
        let holds_color =
            !found.is_empty() && (!has_levels || found[0].color.is_none() || line.contains('#'));
        let is_note = stops.len() == FRACTINT_COLORS
            && text.name().to_lowercase().ends_with(".map")
            && line.starts_with(char::is_alphabetic);
        if holds_color && stray.is_none() && !is_note {
            first = first.or(Some(line));
            stops.extend(found);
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
    check_name_of_first(text, first, &stops)?;
    // Slices meet at their ends.
    stops.dedup_by(|a, b| {
        a.color.is_some() && !a.numbers.is_empty() && (a.color, &a.numbers) == (b.color, &b.numbers)
    });
    let above = text.content()[..text.offset_of(first)].lines().map(str::trim);
    let levels = if text.content().starts_with("GIMP Palette") {
        // Whatever follows the levels is a name.
        Some([0, 1, 2])
    } else {
        level_places(above, stops[0].numbers.len(), text.name())?
    };
    stops::colors(text, &stops, levels.filter(|_| has_levels))
}

/// Refuses a `first` line such as `dusk 1,175,203,179` above lines of three levels. Its name ends in a number, or else
/// its levels have a note after them.
fn check_name_of_first(text: &Text, first: &str, stops: &[Stop]) -> Result<()> {
    let is_named = words(first).next().is_some_and(is_name);
    if let [longer, rest @ ..] = stops
        && is_named
        && longer.numbers.len() == 4
        && !rest.is_empty()
        && rest.iter().all(|stop| stop.numbers.len() == 3)
    {
        return Err(text.error_in(
            longer.numbers[0],
            "this line has four numbers, and the others three; remove its name",
        ));
    }
    Ok(())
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
