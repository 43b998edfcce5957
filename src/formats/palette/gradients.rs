//! The smooth gradients of GIMP, in `.ggr` files, and of Ultra Fractal and Apophysis, in `.ugr` and `.gradient` files.

use colorgrad::{GimpGradient, Gradient};

use super::stops::{MOST_READ, NamedColors, SAMPLES, mixed};
use crate::error::{Error, Result};
use crate::formats::entry::MAX_ENTRIES;
use crate::formats::text::Text;
use crate::model::Color;

/// The positions of an Ultra Fractal gradient, which is a loop.
const UGR_PERIOD: f64 = 400.0;

pub fn gimp(text: &Text) -> Result<Vec<Color>> {
    let mut lines: Vec<&str> =
        text.content().lines().map(str::trim).filter(|line| !line.is_empty()).take(MOST_READ).collect();
    // Gradients from GIMP 1 have no name.
    if !lines.get(1).is_some_and(|line| line.starts_with("Name:")) {
        lines.insert(1, "Name:");
    }
    let count = lines.get(2).copied().unwrap_or(lines[0]);
    let segments = lines.get(3..).unwrap_or_default();
    let Some(segments) = count.parse().ok().and_then(|count: usize| segments.get(..count)) else {
        return Err(
            text.error_in(count, "expected a count, and then that many segments; is the file cut off?")
        );
    };
    let Some(gradient) = parse(segments) else {
        let line =
            segments.iter().find(|line| line.len() > 1000 || parse(&[line]).is_none()).unwrap_or(&count);
        return Err(text.error_in(line, "expected a gradient segment of 13 or 15 numbers"));
    };
    let mut colors = Vec::new();
    for index in 0..SAMPLES {
        let [red, green, blue, _] = gradient.at(index as f32 / (SAMPLES - 1) as f32).to_rgba8();
        colors.push(Color([red, green, blue]));
    }
    Ok(colors)
}

fn parse(segments: &[&str]) -> Option<GimpGradient> {
    let file = format!("GIMP Gradient\nName:\n{}\n{}", segments.len(), segments.join("\n"));
    let black = colorgrad::Color::new(0.0, 0.0, 0.0, 1.0);
    let white = colorgrad::Color::new(1.0, 1.0, 1.0, 1.0);
    GimpGradient::new(file.as_bytes(), &black, &white).ok()
}

pub fn ultra_fractal(text: &Text) -> Result<NamedColors> {
    let blocks = text.content().split_inclusive('}').filter_map(|block| block.split_once('{'));
    let mut found = Vec::new();
    for (title, body) in blocks.filter(|(_, body)| body.contains("gradient:")).take(MAX_ENTRIES) {
        found.push((title.trim().lines().last().unwrap_or("").trim().into(), gradient_in(text, body)));
    }
    if found.is_empty() {
        return Err(text.error_at(0, "expected a name and a gradient in braces, as in NAME { gradient: … }"));
    }
    Ok(found)
}

/// `body` is what follows its opening brace.
fn gradient_in(text: &Text, body: &str) -> Result<Vec<Color>> {
    if !body.ends_with('}') {
        return Err(text.error_in(body, "this gradient has no closing brace; is the file cut off?"));
    }
    let section = body.split_once("gradient:").map_or(body, |parts| parts.1);
    // Quoted text is skipped, since a title may hold anything. Reading stops at the next section,
    // which has indices of its own.
    let words = section.split('"').step_by(2).flat_map(|part| part.split([' ', '\t', '\n', '}']));
    let mut stops = Vec::new();
    let mut position = None;
    for word in words.take_while(|word| !word.ends_with(':')) {
        match word.split_once('=') {
            Some(("index", value)) => {
                position = Some(value.parse::<i32>().map_err(|_| bad_pair(text, word))?)
            }
            Some(("color", value)) if stops.len() < MOST_READ => {
                let (Ok(color), Some(index)) = (value.parse::<i64>(), position.take()) else {
                    return Err(bad_pair(text, word));
                };
                let [red, green, blue, ..] = color.to_le_bytes();
                let place = f64::from(index).rem_euclid(UGR_PERIOD);
                stops.push((place / UGR_PERIOD * SAMPLES as f64, Color([red, green, blue])));
            }
            _ => {}
        }
    }
    around_a_loop(stops, SAMPLES)
        .ok_or_else(|| text.error_in(body, "this gradient has no index=I color=C pairs"))
}

fn bad_pair(text: &Text, word: &str) -> Error {
    text.error_in(word, "expected index=I and then color=C, with whole numbers")
}

/// `count` colours blended between stops at places from 0 to `count`; the last stop leads round
/// to the first. `None` if there is no stop.
pub fn around_a_loop(mut stops: Vec<(f64, Color)>, count: usize) -> Option<Vec<Color>> {
    stops.sort_by(|a, b| a.0.total_cmp(&b.0));
    let first = *stops.first()?;
    let last = *stops.last()?;
    stops.insert(0, (last.0 - count as f64, last.1));
    stops.push((first.0 + count as f64, first.1));
    let mut colors = Vec::with_capacity(count);
    for index in 0..count {
        let next = stops.partition_point(|stop| stop.0 <= index as f64).clamp(1, stops.len() - 1);
        let (from, low) = stops[next - 1];
        let (to, high) = stops[next];
        colors.push(mixed(low, high, (index as f64 - from) / (to - from)));
    }
    Some(colors)
}
