//! From the numbers of a list of colours to the colours: which are levels, which are places, and on what scale.

use crate::error::Result;
use crate::formats::number::spelled_number;
use crate::formats::text::Text;
use crate::model::Color;

/// How many colours a smooth gradient is sampled to.
pub const SAMPLES: usize = 256;
/// One more colour than a palette may hold. Reading stops here, and the palette is then refused as too long.
pub const MOST_READ: usize = 4097;
/// Places are evenly spaced if none is off by more than this part of a step.
const EVEN: f64 = 0.05;
pub const CHANNELS: [[&str; 2]; 3] = [["r", "red"], ["g", "green"], ["b", "blue"]];
pub const EXPECTED: &str = "expected a colour such as #ffd060, or r g b, each from 0 to 255";

/// One entry of a list. Its numbers are slices of the text.
#[derive(Clone, Default)]
pub struct Stop<'a> {
    /// Beside a colour, the first may be its place. Otherwise there are at least three.
    pub numbers: Vec<&'a str>,
    pub color: Option<Color>,
}

/// `#rgb`, `#rrggbb`, `0xrrggbb`, bare digits, or Paint.NET's `FFrrggbb`.
pub fn hex_color(word: &str) -> Option<Color> {
    let bare = word.strip_prefix("0x").unwrap_or(word);
    let bare = bare
        .get(2..)
        .filter(|_| bare.len() == 8 && bare.as_bytes()[..2].eq_ignore_ascii_case(b"ff"))
        .unwrap_or(bare);
    let is_hex =
        word.starts_with('#') || bare.len() == 6 && bare.bytes().all(|byte| byte.is_ascii_hexdigit());
    is_hex.then(|| bare.parse().ok()).flatten()
}

fn value(word: &str) -> f64 {
    spelled_number(word).unwrap_or(f64::NAN)
}

/// `levels` gives the places of red, green and blue among a stop's numbers, if a header names them.
pub fn colors(text: &Text, stops: &[Stop], levels: Option<[usize; 3]>) -> Result<Vec<Color>> {
    let slices = sliced(stops);
    let levels = slices.as_ref().map(|_| [1, 2, 3]).or(levels);
    let stops = slices.as_deref().unwrap_or(stops);
    let column = |place: usize| {
        stops.iter().map(|stop| stop.numbers.get(place).map(|word| value(word))).collect::<Option<Vec<f64>>>()
    };
    let has_colors = stops.iter().any(|stop| stop.color.is_some());
    let places = column(0).filter(|first| match levels {
        _ if has_colors => {
            stops.iter().all(|stop| stop.numbers.len() == 1) && first.is_sorted() && first.len() > 1
        }
        Some(levels) => !levels.contains(&0) && first.is_sorted() && first.len() > 1,
        None => column(3).is_some_and(|fourth| are_places(first, &fourth, text.name())),
    });
    let levels = levels.unwrap_or([0, 1, 2].map(|place| place + usize::from(places.is_some())));
    let words =
        |stop: &Stop<'_>| levels.map(|place| stop.numbers.get(place).map_or(f64::NAN, |word| value(word)));
    // No palette is meant to be all but black.
    let is_unit = stops.iter().filter(|stop| stop.color.is_none()).flat_map(words).all(|level| level <= 1.0);
    let color = |stop: &Stop| {
        if let Some(color) = stop.color {
            return Ok(color);
        }
        let own = words(stop).map(|level| if is_unit { 255.0 * level } else { level });
        // Beside whole levels, a percentage is a saturation or a lightness.
        let is_percentage = |place: usize| stop.numbers.get(place).is_some_and(|word| word.ends_with('%'));
        let is_bad = |&channel: &usize| {
            !(0.0..=255.0).contains(&own[channel]) || !is_unit && is_percentage(levels[channel])
        };
        match (0..3).find(is_bad) {
            Some(bad) => {
                let word = stop.numbers.get(levels[bad]).unwrap_or(&stop.numbers[0]);
                Err(text.error_in(word, "expected r g b, each from 0 to 255, or all from 0 to 1"))
            }
            None => Ok(Color(own.map(|level| level.round() as u8))),
        }
    };
    let colors: Vec<Color> = stops.iter().map(color).collect::<Result<_>>()?;
    Ok(places
        .filter(|_| colors.len() < MOST_READ)
        .and_then(|places| spread(&places, &colors))
        .unwrap_or(colors))
}

/// Whether the `first` of four columns is an index or a position, and not red beside an opacity or a note.
fn are_places(first: &[f64], fourth: &[f64], name: &str) -> bool {
    let counts = |column: &[f64]| column[0] <= 1.0 && column.windows(2).all(|pair| pair[1] == pair[0] + 1.0);
    let is_even = first.len() > 2 && are_even(first);
    if first.len() < 2 || !(first.is_sorted() || is_even) || first[0] == first[first.len() - 1] {
        return false;
    }
    // Levels are all fractions or all whole.
    if first.iter().any(|own| own.fract() != 0.0) && fourth.iter().any(|&own| own > 1.0) {
        return true;
    }
    let is_opacity = [1.0, 255.0].iter().any(|full| fourth.iter().all(|own| own == full));
    // Fractint reads the first three numbers of a line, and its files often number their lines after those.
    let is_fractint = name.to_lowercase().ends_with(".map");
    match counts(first) {
        true => !(is_fractint && counts(fourth)),
        false => !is_opacity && !counts(fourth) && !is_fractint && (first[0] <= 0.0 || is_even),
    }
}

/// GMT's slices, `z r g b z r g b`, as stops with their places first.
fn sliced<'a>(slices: &[Stop<'a>]) -> Option<Vec<Stop<'a>>> {
    let rises = |slice: &Stop| slice.numbers.len() == 8 && value(slice.numbers[0]) < value(slice.numbers[4]);
    let follow = |pair: &[Stop]| value(pair[0].numbers[4]) <= value(pair[1].numbers[0]);
    (slices.iter().all(rises) && slices.windows(2).all(follow)).then_some(())?;
    let mut ends: Vec<&[&str]> = slices.iter().flat_map(|slice| slice.numbers.chunks(4)).collect();
    ends.dedup_by(|a, b| a.iter().map(|word| value(word)).eq(b.iter().map(|word| value(word))));
    Some(ends.into_iter().map(|end| Stop { numbers: end.to_vec(), color: None }).collect())
}

/// They may rise or fall. There are at least two.
fn are_even(places: &[f64]) -> bool {
    let step = (places[places.len() - 1] - places[0]) / (places.len() - 1) as f64;
    (0..)
        .zip(places)
        .all(|(index, place)| (place - places[0] - step * f64::from(index)).abs() <= EVEN * step.abs())
}

/// The gradient through `colors` at these `places`, unless they are evenly spaced already.
fn spread(places: &[f64], colors: &[Color]) -> Option<Vec<Color>> {
    let [first, last] = [places[0], places[places.len() - 1]];
    if are_even(places) || !(last - first).is_normal() {
        return None;
    }
    let color = |index: usize| {
        let place = first + (last - first) * index as f64 / (SAMPLES - 1) as f64;
        let next = places.partition_point(|&own| own <= place).clamp(1, places.len() - 1);
        let part = ((place - places[next - 1]) / (places[next] - places[next - 1])).min(1.0);
        mixed(colors[next - 1], colors[next], part)
    };
    Some((0..SAMPLES).map(color).collect())
}

/// The colour that lies this `part` of the way from `low` to `high`.
pub fn mixed(Color(low): Color, Color(high): Color, part: f64) -> Color {
    Color(std::array::from_fn(|channel| {
        (f64::from(low[channel]) * (1.0 - part) + f64::from(high[channel]) * part).round() as u8
    }))
}
