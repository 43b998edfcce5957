//! The palettes of a file of flames, whether or not those can be drawn, and of flam3's file of palettes.

use super::colors;
use super::dialect::FlameDialect;
use super::reader::name;
use super::xml::{Element, FlameXml, ScanEvent, Scanner};
use crate::error::{Result, bail};
use crate::formats::entry::MAX_ENTRIES;
use crate::formats::resolver::Resolver;
use crate::formats::text::Text;
use crate::model::Palette;

/// Each with its name.
pub fn palettes(
    text: &Text,
    is_of_flames: bool,
    resolver: &dyn Resolver,
) -> Result<Vec<(String, Result<Palette>)>> {
    let mut scanner = if is_of_flames { Scanner::new(text) } else { Scanner::of_palettes(text) };
    let mut found = Vec::new();
    loop {
        let number = found.len() + 1;
        if number > MAX_ENTRIES {
            bail!("{} holds more than the limit of {MAX_ENTRIES} entries; split it", text.name());
        }
        let (tag, palette) = match scanner.next()? {
            ScanEvent::Whole(mut flame) => {
                if !is_of_flames {
                    flame.parts = vec![flame.tag];
                }
                (flame.tag, palette_of(text, &flame, resolver))
            }
            ScanEvent::Unclosed(tag) => (
                tag,
                Err(text.error_in(tag.name, "this element is not closed; is part of the file missing?")),
            ),
            ScanEvent::Break(tag, fault) => {
                found.push((name(text, tag, number), Err(fault)));
                return Ok(found);
            }
            ScanEvent::End if found.is_empty() => {
                bail!("{} is XML or HTML with no <flame> or <palette> element in it", text.name())
            }
            ScanEvent::End => return Ok(found),
        };
        found.push((name(text, Some(tag), number), palette));
    }
}

/// Of its first layer, if it has several.
fn palette_of(text: &Text, flame: &FlameXml, resolver: &dyn Resolver) -> Result<Palette> {
    let element = Element::new(text, flame.tag)?;
    let parts =
        flame.parts.chunk_by(|_, next| next.name != "layer").find(|parts| parts.iter().any(colors::is_part));
    let colors = colors::read(
        text,
        &element,
        parts.unwrap_or_default(),
        resolver,
        FlameDialect::Flam3,
        &mut Vec::new(),
    )?;
    colors.palette.ok_or_else(|| {
        element.fault("this has no colours of its own, and flam3's numbered palettes are not installed or lack its number")
    })
}
