//! A flame's palette: its own colours, or a number into flam3's palette file.

use super::conventions::PALETTE_COLORS;
use super::xml::{Element, Tag};
use crate::error::Result;
use crate::formats::palette::around_a_loop;
use crate::formats::resolver::Resolver;
use crate::formats::text::Text;
use crate::model::{Color, Palette};

/// `None` stands for the default palette.
pub fn read(
    text: &Text,
    flame: &Element,
    parts: &[Tag],
    resolver: &dyn Resolver,
    warnings: &mut Vec<String>,
) -> Result<Option<Palette>> {
    let mut stops = [None; PALETTE_COLORS];
    let mut number = flame.number("palette")?.filter(|&number| number >= 0.0);
    let mut hue = flame.number_or("hue", 0.0)?;
    for &tag in parts.iter().filter(|tag| ["color", "colors", "palette"].contains(&tag.name)) {
        let element = Element::new(text, tag)?;
        if tag.name == "color" {
            let (index, color) = single(&element)?;
            stops[index] = Some(color);
        } else if element.get("index0").is_some() {
            // A blend of two numbered palettes, from an old animation: the nearer one stands for it.
            let side = u8::from(element.number_or("blend", 0.5)? > 0.5);
            number = element.number(&format!("index{side}"))?;
            hue = element.number_or(&format!("hue{side}"), 0.0)?;
        } else {
            stops.iter_mut().zip(in_hex(&element)?).for_each(|(stop, color)| *stop = Some(color));
        }
    }
    let stops = (0..).zip(stops).filter_map(|(index, color)| Some((f64::from(index), color?)));
    let numbered = number.and_then(|number| from_hex(resolver.flam3_palette(number as i64)?, 4, 1));
    let turned = numbered.map(|colors| colors.into_iter().map(|color| turn_hue(color, hue)).collect());
    let colors = turned.or_else(|| around_a_loop(stops.collect(), PALETTE_COLORS));
    match (&colors, number) {
        (Some(_), _) => {}
        (None, Some(number)) => warnings.push(format!(
            "flam3's palette {number} was not found, so a built-in one stands in; install flam3's palettes \
             (Debian: flam3-palette) or choose one with ‹palette›"
        )),
        (None, None) => warnings.push("the flame has no palette, so a built-in one stands in".into()),
    }
    colors.map(Palette::new).transpose()
}

fn single(element: &Element) -> Result<(usize, Color)> {
    let index = element.number("index")?.filter(|index| (0.0..PALETTE_COLORS as f64).contains(index));
    let opaque = element.array("rgb")?.map(|[red, green, blue]| [red, green, blue, 255.0]);
    match (index, opaque.or(element.array("rgba")?)) {
        (Some(index), Some([red, green, blue, alpha])) => {
            Ok((index as usize, Color([red, green, blue].map(|level| (level * alpha / 255.0).round() as u8))))
        }
        _ => Err(element.fault("a colour needs an index from 0 to 255 and rgb=\"R G B\"")),
    }
}

fn in_hex(element: &Element) -> Result<Vec<Color>> {
    let colors = match (element.get("data"), element.get("format")) {
        (Some(data), _) => from_hex(data, 4, 1),
        (None, Some("RGBA")) => from_hex(element.tag.content, 4, 0),
        (None, _) => from_hex(element.tag.content, 3, 0),
    };
    let count = element.number_or("count", 1.0)?.min(PALETTE_COLORS as f64);
    let colors = colors.filter(|colors| colors.len() as f64 >= count);
    colors.ok_or_else(|| element.fault(format!("expected {count} colours in hex digits")))
}

/// Each colour takes `bytes` bytes, of which red is number `red`, from 0.
fn from_hex(hex: &str, bytes: usize, red: usize) -> Option<Vec<Color>> {
    let digits = hex.chars().filter(|letter| !letter.is_whitespace()).take(2 * bytes * PALETTE_COLORS);
    let digits: Vec<u8> = digits.map(|letter| Some(letter.to_digit(16)? as u8)).collect::<Option<_>>()?;
    let color = |digits: &[u8]| {
        Color(std::array::from_fn(|channel| {
            16 * digits[2 * (red + channel)] + digits[2 * (red + channel) + 1]
        }))
    };
    Some(digits.chunks_exact(2 * bytes).map(color).collect())
}

fn turn_hue(color: Color, turns: f64) -> Color {
    let [red, green, blue] = color.to_unit();
    let [hue, saturation, value, _] = colorgrad::Color::new(red, green, blue, 1.0).to_hsva();
    let hue = hue + 360.0 * turns.rem_euclid(1.0) as f32;
    let [red, green, blue, _] = colorgrad::Color::from_hsva(hue, saturation, value, 1.0).to_rgba8();
    Color([red, green, blue])
}
