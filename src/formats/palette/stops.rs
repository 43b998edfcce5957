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

/// The lists of colours in a file, each with its name.
pub type NamedColors = Vec<(String, Result<Vec<Color>>)>;

/// For a format that holds one list, with no name.
pub fn only(colors: Vec<Color>) -> NamedColors {
    vec![(String::new(), Ok(colors))]
}

/// One entry of a list. Its numbers are slices of the text.
#[derive(Clone, Default)]
pub struct Stop<'a> {
    /// Beside a colour, the first may be its place. Otherwise there are at least three.
    pub numbers: Vec<&'a str>,
    pub color: Option<Color>,
}

impl<'a> Stop<'a> {
    pub fn of_numbers(numbers: &[&'a str]) -> Self {
        Self { numbers: numbers.to_vec(), color: None }
    }

    /// The numbers at these places, or NaN where there is none.
    fn values_at(&self, places: [usize; 3]) -> [f64; 3] {
        places.map(|place| self.numbers.get(place).map_or(f64::NAN, |word| value(word)))
    }

    /// `is_unit` says that the numbers at the places `levels` run from 0 to 1, and not to 255.
    fn to_color(&self, text: &Text, levels: [usize; 3], is_unit: bool) -> Result<Color> {
        if let Some(color) = self.color {
            return Ok(color);
        }
        let values = self.values_at(levels).map(|level| if is_unit { 255.0 * level } else { level });
        for (place, level) in levels.into_iter().zip(values) {
            let word = self.numbers.get(place).unwrap_or(&self.numbers[0]);
            // Beside whole levels, a percentage is a saturation or a lightness.
            if !(0.0..=255.0).contains(&level) || !is_unit && word.ends_with('%') {
                return Err(text.error_in(word, "expected r g b, each from 0 to 255, or all from 0 to 1"));
            }
        }
        Ok(Color(values.map(|level| level.round() as u8)))
    }
}

/// `#rgb`, `#rrggbb`, `0xrrggbb`, bare digits, or Paint.NET's `FFrrggbb`.
pub fn hex_color(word: &str) -> Option<Color> {
    let mut bare = word.strip_prefix("0x").unwrap_or(word);
    if bare.len() == 8 && bare.as_bytes()[..2].eq_ignore_ascii_case(b"ff") {
        bare = &bare[2..];
    }
    let is_hex =
        word.starts_with('#') || bare.len() == 6 && bare.bytes().all(|byte| byte.is_ascii_hexdigit());
    if is_hex { bare.parse().ok() } else { None }
}

fn value(word: &str) -> f64 {
    spelled_number(word).unwrap_or(f64::NAN)
}

/// `levels` gives the places of red, green and blue among a stop's numbers, if a header names them.
pub fn colors(text: &Text, stops: &[Stop], levels: Option<[usize; 3]>) -> Result<Vec<Color>> {
    let slices = sliced(stops);
    let (stops, levels) = match &slices {
        Some(ends) => (&ends[..], Some([1, 2, 3])),
        None => (stops, levels),
    };
    let places = places_of(stops, levels, text.name());
    let levels = levels.unwrap_or(if places.is_some() { [1, 2, 3] } else { [0, 1, 2] });
    // No palette is meant to be all but black.
    let numeric = stops.iter().filter(|stop| stop.color.is_none());
    let is_unit = numeric.flat_map(|stop| stop.values_at(levels)).all(|level| level <= 1.0);
    let colors: Vec<Color> =
        stops.iter().map(|stop| stop.to_color(text, levels, is_unit)).collect::<Result<_>>()?;
    match places {
        Some(places) if colors.len() < MOST_READ => Ok(spread(&places, &colors).unwrap_or(colors)),
        _ => Ok(colors),
    }
}

/// The first number of each stop, if those are their places.
fn places_of(stops: &[Stop], levels: Option<[usize; 3]>, name: &str) -> Option<Vec<f64>> {
    let first = column(stops, 0)?;
    let rises = first.is_sorted() && first.len() > 1;
    let holds_places = if stops.iter().any(|stop| stop.color.is_some()) {
        rises && stops.iter().all(|stop| stop.numbers.len() == 1)
    } else if let Some(levels) = levels {
        rises && !levels.contains(&0)
    } else {
        are_places(&first, &column(stops, 3)?, name)
    };
    holds_places.then_some(first)
}

/// `None` unless every stop has a number at this place.
fn column(stops: &[Stop], place: usize) -> Option<Vec<f64>> {
    stops.iter().map(|stop| stop.numbers.get(place).map(|word| value(word))).collect()
}

/// Whether the numbers count in ones, from 1 or less.
fn counts(column: &[f64]) -> bool {
    column[0] <= 1.0 && column.windows(2).all(|pair| pair[1] == pair[0] + 1.0)
}

/// Whether the `first` of four columns is an index or a position, and not red beside an opacity or a note.
fn are_places(first: &[f64], fourth: &[f64], name: &str) -> bool {
    let is_even = first.len() > 2 && are_even(first);
    if first.len() < 2 || !(first.is_sorted() || is_even) || first[0] == first[first.len() - 1] {
        return false;
    }
    // Levels are all fractions or all whole.
    if first.iter().any(|number| number.fract() != 0.0) && fourth.iter().any(|&number| number > 1.0) {
        return true;
    }
    let is_opacity = [1.0, 255.0].iter().any(|full| fourth.iter().all(|number| number == full));
    // Fractint reads the first three numbers of a line, and its files often number their lines after those.
    let is_fractint = name.to_lowercase().ends_with(".map");
    if counts(first) {
        !(is_fractint && counts(fourth))
    } else {
        !is_opacity && !counts(fourth) && !is_fractint && (first[0] <= 0.0 || is_even)
    }
}

/// GMT's slices, `z r g b z r g b`, as stops with their places first.
fn sliced<'a>(slices: &[Stop<'a>]) -> Option<Vec<Stop<'a>>> {
    let are_slices = slices.iter().all(is_slice)
        && slices.windows(2).all(|pair| value(pair[0].numbers[4]) <= value(pair[1].numbers[0]));
    if !are_slices {
        return None;
    }
    let mut ends: Vec<&[&str]> = slices.iter().flat_map(|slice| slice.numbers.chunks(4)).collect();
    ends.dedup_by(|a, b| a.iter().map(|word| value(word)).eq(b.iter().map(|word| value(word))));
    Some(ends.into_iter().map(Stop::of_numbers).collect())
}

fn is_slice(stop: &Stop) -> bool {
    stop.numbers.len() == 8 && value(stop.numbers[0]) < value(stop.numbers[4])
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
    let mut gradient = Vec::with_capacity(SAMPLES);
    for index in 0..SAMPLES {
        let place = first + (last - first) * index as f64 / (SAMPLES - 1) as f64;
        let next = places.partition_point(|&stop| stop <= place).clamp(1, places.len() - 1);
        let part = ((place - places[next - 1]) / (places[next] - places[next - 1])).min(1.0);
        gradient.push(mixed(colors[next - 1], colors[next], part));
    }
    Some(gradient)
}

/// The colour that lies this `part` of the way from `low` to `high`.
pub fn mixed(Color(low): Color, Color(high): Color, part: f64) -> Color {
    Color(std::array::from_fn(|channel| {
        (f64::from(low[channel]) * (1.0 - part) + f64::from(high[channel]) * part).round() as u8
    }))
}
