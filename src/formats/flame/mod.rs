//! Affine flames of flam3, Apophysis, Fractorium and JWildfire.
//!
//! A flame's y points down. Everything is mirrored on the way in and out, so that the picture
//! stays the same way up.

mod camera;
mod colors;
mod maps;
#[cfg(test)]
mod tests;
mod variations;
mod write;
mod xml;

pub use write::{held, write};

use super::entry::{Entries, Entry};
use super::text::Text;
use crate::error::{Result, bail};
use crate::model::{Affine, FlameTone, Layer, MAX_LAYERS, Scene};
use maps::Maps;
use xml::{Element, Flame, Found, Scanner, Tag};

/// A hit counts for its map's opacity to this power, log2(10).
const OPACITY_POWER: f64 = std::f64::consts::LOG2_10;
const PALETTE_COLORS: usize = 256;
const DEFAULT_TONE: FlameTone =
    FlameTone { brightness: 4.0, gamma: 4.0, gamma_threshold: 0.01, vibrancy: 1.0, highlight_power: -1.0 };

fn affine_from_coefs([a, c, b, d, e, f]: [f64; 6]) -> Affine {
    Affine::planar([a, 0.0 - b, 0.0 - c, d, e, 0.0 - f])
}

fn coefs_from_affine(map: &Affine) -> [f64; 6] {
    let [a, b, c, d, e, f] = map.coefficients();
    [a, -c, -b, d, e, -f]
}

pub fn read(text: &Text) -> Result<Vec<Entry>> {
    let mut entries = Entries::new(text.name());
    let mut scanner = Scanner::new(text);
    loop {
        let number = entries.count() + 1;
        let name =
            |tag: Option<Tag>| tag.and_then(|tag| name(text, tag)).unwrap_or_else(|| number.to_string());
        let entry = match scanner.next()? {
            Found::Whole(flame) => {
                let mut cost = 0;
                let entry =
                    Entry::read(&name(Some(flame.tag)), |warnings| scene(text, &flame, &mut cost, warnings));
                entries.reserve(cost)?;
                entry
            }
            Found::Unclosed(tag) => Entry::read(&name(Some(tag)), |_| {
                Err(text.error_in(tag.name, "this flame has no </flame>; is part of the file missing?"))
            }),
            Found::Break(tag, fault) => return entries.finish_broken(&name(tag), fault),
            Found::End if number == 1 => {
                bail!("{} is XML or HTML with no <flame> element in it", text.name())
            }
            Found::End => return Ok(entries.finish()),
        };
        entries.push(entry)?;
    }
}

fn name(text: &Text, tag: Tag) -> Option<String> {
    let raw = Element::new(text, tag).ok()?.get("name").filter(|name| !name.trim().is_empty())?;
    Some(quick_xml::escape::unescape(raw).unwrap_or(raw.into()).into_owned())
}

/// Adds to `cost` the maps that it reads, and stops when they are too many for one file.
fn scene(text: &Text, flame: &Flame, cost: &mut usize, warnings: &mut Vec<String>) -> Result<Scene> {
    let element = Element::new(text, flame.tag)?;
    let solo = element.number("soloxform")?.filter(|&index| index >= 0.0).map(|index| index as usize);
    let mut layers = Vec::new();
    // JWildfire's layers each have their own maps and palette; other flames are one such run.
    for parts in flame.parts.chunk_by(|_, next| next.name != "layer") {
        let layer = (parts[0].name == "layer").then(|| Element::new(text, parts[0])).transpose()?;
        let weight = layer.as_ref().map_or(Ok(1.0), |layer| layer.number_or("weight", 1.0))?;
        if weight <= 0.0 || layer.is_some_and(|layer| layer.get("visible") == Some("0")) {
            continue;
        }
        let maps = Maps::read(text, parts, cost, warnings)?;
        let palette = colors::read(text, &element, parts, warnings)?;
        for (code, share) in maps.into_codes(solo, warnings) {
            let system = code.build().map_err(|cause| element.fault(cause))?;
            layers.push(Layer {
                palette: palette.clone(),
                share: Some(weight * share),
                ..Layer::new(system)
            });
        }
        if layers.len() > MAX_LAYERS || *cost > super::entry::MAX_FILE_MAPS {
            break;
        }
    }
    match layers.as_mut_slice() {
        [] => return Err(element.fault("this flame has no <xform> to draw")),
        [only] => only.share = None,
        _ => warnings.push(
            "its layers, or its points with and without a translucent final transform, are toned \
             apart and drawn in turn, so overlaps differ from the original"
                .into(),
        ),
    }
    layers.shrink_to_fit();
    let scene = Scene::new("", layers).map_err(|cause| element.fault(cause))?;
    Ok(Scene { settings: camera::read(&element, warnings)?, ..scene })
}
