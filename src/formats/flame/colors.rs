//! A flame's palette: its own colours, or a number into flam3's palette file.

use super::conventions::PALETTE_COLORS;
use super::dialect::FlameDialect;
use super::xml::{Element, Tag};
use crate::animate::palettes::mixed;
use crate::error::Result;
use crate::formats::palette::around_a_loop;
use crate::formats::resolver::Resolver;
use crate::formats::text::Text;
use crate::model::keyframe::PaletteMixing;
use crate::model::{Color, MAX_PALETTE_COLORS, Palette};

/// A colour, and its alpha from 0 to 1.
type AlphaColor = (Color, f64);

pub struct Colors {
    /// `None` stands for the default palette.
    pub palette: Option<Palette>,
    /// The fraction of each colour's points that counts. It is empty if all count in full.
    pub alphas: Vec<f64>,
}

/// One of flam3's palettes, with its hues turned by a part of the circle.
struct Numbered {
    number: f64,
    hue: f64,
    /// Its part in a mix of palettes.
    weight: f64,
}

/// Whether the element gives colours.
pub fn is_part(tag: &Tag) -> bool {
    ["color", "colors", "palette"].contains(&tag.name)
}

pub fn read(
    text: &Text,
    flame: &Element,
    parts: &[Tag],
    resolver: &dyn Resolver,
    dialect: FlameDialect,
    warnings: &mut Vec<String>,
) -> Result<Colors> {
    let mut stops = vec![None; PALETTE_COLORS];
    let hue = flame.number_or("hue", 0.0)?;
    let number = flame.number("palette")?.filter(|&number| number >= 0.0);
    let mut numbered = Vec::from_iter(number.map(|number| Numbered { number, hue, weight: 1.0 }));
    for &tag in parts.iter().filter(|tag| is_part(tag)) {
        let element = Element::new(text, tag)?;
        if tag.name == "color" {
            let (index, stop) = single(&element)?;
            stops.resize(stops.len().max(index + 1), None);
            stops[index] = Some(stop);
        } else if element.get("index0").is_some() {
            numbered = blend_of_two(&element)?;
        } else {
            let listed = in_hex(&element)?;
            stops.resize(stops.len().max(listed.len()), None);
            for (place, stop) in stops.iter_mut().zip(listed) {
                *place = Some(stop);
            }
        }
    }
    if dialect == FlameDialect::FirstReleases {
        stops.truncate(PALETTE_COLORS);
    }
    let found: Vec<Palette> = numbered.iter().map_while(|wanted| wanted.palette(resolver)).collect();
    if !found.is_empty() && found.len() == numbered.len() {
        let parts: Vec<_> = found.iter().zip(numbered.iter().map(|wanted| wanted.weight)).collect();
        return Ok(Colors {
            palette: Some(mixed(&parts, PaletteMixing::ShortHue(0.0))?),
            alphas: Vec::new(),
        });
    }
    let placed = (0..).zip(&stops).filter_map(|(index, &stop)| Some((f64::from(index), stop?.0)));
    let colors = around_a_loop(placed.collect(), stops.len());
    match (&colors, numbered.get(found.len())) {
        (Some(_), _) => {}
        (None, Some(Numbered { number, .. })) => warnings.push(format!(
            "flam3's palette {number} was not found, so a built-in one stands in; install flam3's palettes \
             (Debian: flam3-palette) or choose one with ‹palette›"
        )),
        (None, None) => warnings.push("the flame has no palette, so a built-in one stands in".into()),
    }
    Ok(Colors { palette: colors.map(Palette::new).transpose()?, alphas: alphas(&stops, warnings) })
}

impl Numbered {
    fn palette(&self, resolver: &dyn Resolver) -> Option<Palette> {
        let entries = from_hex::<4>(resolver.flam3_palette(self.number as i64)?)?;
        let turned =
            entries.into_iter().take(PALETTE_COLORS).map(|[_, color @ ..]| turn_hue(Color(color), self.hue));
        Palette::new(turned.collect()).ok()
    }
}

/// `<palette index0 hue0 index1 hue1 blend>`, from a frame of an old animation.
fn blend_of_two(element: &Element) -> Result<Vec<Numbered>> {
    let blend = element.number_or("blend", 0.5)?.clamp(0.0, 1.0);
    let first = element.number_or("index0", 0.0)?;
    Ok(vec![
        Numbered { number: first, hue: element.number_or("hue0", 0.0)?, weight: 1.0 - blend },
        Numbered {
            number: element.number_or("index1", first)?,
            hue: element.number_or("hue1", 0.0)?,
            weight: blend,
        },
    ])
}

/// Between stops they change steadily, as the colours do.
fn alphas(stops: &[Option<AlphaColor>], warnings: &mut Vec<String>) -> Vec<f64> {
    let known: Vec<(usize, f64)> =
        (0..).zip(stops).filter_map(|(index, stop)| Some((index, (*stop)?.1))).collect();
    if known.iter().all(|&(_, alpha)| alpha == 1.0) {
        return Vec::new();
    }
    if known.iter().all(|&(_, alpha)| alpha == 0.0) {
        warnings.push("every colour of the palette has an alpha of 0, so its alpha is ignored".into());
        return Vec::new();
    }
    (0..PALETTE_COLORS)
        .map(|index| alpha_at(&known, index * stops.len() / PALETTE_COLORS, stops.len()))
        .collect()
}

/// `known` holds places and their alphas, in order, of `count` places. The last leads round to the first.
fn alpha_at(known: &[(usize, f64)], index: usize, count: usize) -> f64 {
    let next = known.partition_point(|&(place, _)| place <= index);
    let (from, low) = known[(next + known.len() - 1) % known.len()];
    let (to, high) = known[next % known.len()];
    low + (high - low) * steps_between(from, index, count) / steps_between(from, to, count).max(1.0)
}

/// Forward, and round the palette's end if need be.
fn steps_between(from: usize, to: usize, count: usize) -> f64 {
    ((to + count - from) % count) as f64
}

fn single(element: &Element) -> Result<(usize, AlphaColor)> {
    let index = element.number("index")?.filter(|index| (0.0..MAX_PALETTE_COLORS as f64).contains(index));
    let opaque = element.array("rgb")?.map(|[red, green, blue]| [red, green, blue, 255.0]);
    match (index, opaque.or(element.array("rgba")?)) {
        (Some(index), Some([color @ .., alpha])) => {
            let alpha = (element.number_or("a", alpha)? / 255.0).clamp(0.0, 1.0);
            Ok((index as usize, (Color(color.map(|level| level.round() as u8)), alpha)))
        }
        _ => Err(element.fault(format!(
            "a colour needs an index from 0 to {} and rgb=\"R G B\"",
            MAX_PALETTE_COLORS - 1
        ))),
    }
}

fn in_hex(element: &Element) -> Result<Vec<AlphaColor>> {
    let stops: Option<Vec<AlphaColor>> = match (element.get("data"), element.get("format")) {
        (Some(data), _) => from_hex::<4>(data)
            .map(|all| all.into_iter().map(|[_, color @ ..]| (Color(color), 1.0)).collect()),
        (None, Some("RGBA")) => {
            from_hex(element.tag.content).map(|all| all.into_iter().map(premultiplied).collect())
        }
        (None, _) => from_hex(element.tag.content)
            .map(|all| all.into_iter().map(|color| (Color(color), 1.0)).collect()),
    };
    let count = element.number("count")?;
    if count.is_some_and(|count| count > MAX_PALETTE_COLORS as f64) {
        return Err(
            element.fault_in("count", format!("a palette may have at most {MAX_PALETTE_COLORS} colours"))
        );
    }
    let least = count.unwrap_or(1.0).min(PALETTE_COLORS as f64);
    let Some(mut stops) = stops.filter(|stops| stops.len() as f64 >= least) else {
        return Err(element.fault(format!("expected {least} colours in hex digits")));
    };
    stops.truncate(count.map_or(usize::MAX, |count| PALETTE_COLORS.max(count as usize)));
    Ok(stops)
}

/// flam3 takes a colour in hex digits to be multiplied by its alpha already.
fn premultiplied([color @ .., alpha]: [u8; 4]) -> AlphaColor {
    let alpha = f64::from(alpha) / 255.0;
    if alpha == 0.0 {
        return (Color(color), alpha);
    }
    (Color(color.map(|level| (f64::from(level) / alpha).round() as u8)), alpha)
}

/// After as many colours as flam3 reads, anything may follow.
fn from_hex<const BYTES: usize>(hex: &str) -> Option<Vec<[u8; BYTES]>> {
    let letters =
        hex.chars().filter(|letter| !letter.is_whitespace()).take(2 * BYTES * (MAX_PALETTE_COLORS + 1));
    let digits: Vec<u8> = letters.clone().map_while(|letter| Some(letter.to_digit(16)? as u8)).collect();
    if digits.len() < letters.count().min(2 * BYTES * PALETTE_COLORS) {
        return None;
    }
    let bytes: Vec<u8> = digits.as_chunks().0.iter().map(|[high, low]| 16 * high + low).collect();
    Some(bytes.as_chunks().0.to_vec())
}

fn turn_hue(color: Color, turns: f64) -> Color {
    let [red, green, blue] = color.to_unit();
    let [hue, saturation, value, _] = colorgrad::Color::new(red, green, blue, 1.0).to_hsva();
    let hue = hue + 360.0 * turns.rem_euclid(1.0) as f32;
    let [red, green, blue, _] = colorgrad::Color::from_hsva(hue, saturation, value, 1.0).to_rgba8();
    Color([red, green, blue])
}
