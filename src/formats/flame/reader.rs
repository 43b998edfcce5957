//! Reads each flame of a file as a scene.

use super::colors::Colors;
use super::maps::Xforms;
use super::xml::{Element, FlameXml, ScanEvent, Scanner, Tag};
use super::{camera, colors, key};
use crate::error::{Error, Result, bail};
use crate::formats::entry::{Entries, Entry, MAX_FILE_MAPS};
use crate::formats::resolver::Resolver;
use crate::formats::text::Text;
use crate::model::genome::Genome;
use crate::model::{Layer, MAX_LAYERS, Scene};

pub fn read(text: &Text, resolver: &dyn Resolver) -> Result<Vec<Entry>> {
    let mut entries = Entries::new(text.name());
    let mut scanner = Scanner::new(text);
    loop {
        let number = entries.count() + 1;
        let name =
            |tag: Option<Tag>| tag.and_then(|tag| name(text, tag)).unwrap_or_else(|| number.to_string());
        let entry = match scanner.next()? {
            ScanEvent::Whole(flame) => {
                let mut cost = 0;
                let mut genomes = Vec::new();
                let entry = Entry::read(&name(Some(flame.tag)), |warnings| {
                    scene(text, &flame, resolver, &mut cost, &mut genomes, warnings)
                });
                entries.reserve(cost)?;
                let only = genomes.pop().filter(|_| genomes.is_empty());
                let details = Element::new(text, flame.tag).and_then(|element| key::read(&element, only));
                Entry { details, ..entry }
            }
            ScanEvent::Unclosed(tag) => Entry::read(&name(Some(tag)), |_| {
                Err(text.error_in(tag.name, "this flame has no </flame>; is part of the file missing?"))
            }),
            ScanEvent::Break(tag, fault) => return entries.finish_broken(&name(tag), fault),
            ScanEvent::End if number == 1 => {
                bail!("{} is XML or HTML with no <flame> element in it", text.name())
            }
            ScanEvent::End => return Ok(entries.finish()),
        };
        entries.push(entry)?;
    }
}

fn name(text: &Text, tag: Tag) -> Option<String> {
    let raw = Element::new(text, tag).ok()?.get("name").filter(|name| !name.trim().is_empty())?;
    Some(quick_xml::escape::unescape(raw).unwrap_or(raw.into()).into_owned())
}

/// Adds to `cost` the maps that it reads, and stops when they are too many for one file. Each layer adds to `genomes`,
/// with any fault in its motions.
fn scene(
    text: &Text,
    flame: &FlameXml,
    resolver: &dyn Resolver,
    cost: &mut usize,
    genomes: &mut Vec<(Genome, Option<Error>)>,
    warnings: &mut Vec<String>,
) -> Result<Scene> {
    let element = Element::new(text, flame.tag)?;
    let solo = element.number("soloxform")?.filter(|&index| index >= 0.0).map(|index| index as usize);
    // The first is from Apophysis 7X, and the second from JWildfire.
    let keeps_z = ["new_linear", "preserve_z"].iter().any(|name| element.get(name) == Some("1"));
    let mut layers = Vec::new();
    // JWildfire's layers each have their own maps and palette; other flames are one such run.
    for parts in flame.parts.chunk_by(|_, next| next.name != "layer") {
        let layer = (parts[0].name == "layer").then(|| Element::new(text, parts[0])).transpose()?;
        let weight = layer.as_ref().map_or(Ok(1.0), |layer| layer.number_or("weight", 1.0))?;
        if weight <= 0.0 || layer.is_some_and(|layer| layer.get("visible") == Some("0")) {
            continue;
        }
        let mut maps = Xforms::read(text, parts, cost, warnings)?;
        let Colors { palette, alphas } = colors::read(text, &element, parts, resolver, warnings)?;
        maps.visibility_by_color = alphas;
        genomes.push((maps.genome(solo, keeps_z), maps.motion_fault.clone()));
        for (system, share) in maps.systems(solo, keeps_z, warnings).map_err(|cause| element.fault(cause))? {
            layers.push(Layer {
                palette: palette.clone(),
                share: Some(weight * share),
                ..Layer::new(system)
            });
        }
        if layers.len() > MAX_LAYERS || *cost > MAX_FILE_MAPS {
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
