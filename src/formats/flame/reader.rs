//! Reads each flame of a file as a scene.

use super::colors::Colors;
use super::dialect::FlameDialect;
use super::key::MovingParts;
use super::maps::{MapRules, Xforms};
use super::xml::{Element, FlameXml, ScanEvent, Scanner, Tag};
use super::{camera, colors, finishes, key, motion, pasted, undrawn};
use crate::error::{Result, bail};
use crate::formats::entry::{Entries, Entry, MAX_FILE_MAPS};
use crate::formats::resolver::Resolver;
use crate::formats::text::Text;
use crate::model::genome::Motion;
use crate::model::keyframe::FlameNumber;
use crate::model::{Layer, MAX_LAYERS, Scene, SourceText};

pub fn read(text: &Text, resolver: &dyn Resolver) -> Result<Vec<Entry>> {
    pasted::check_for_quoting(text)?;
    let entries = read_all(text, resolver);
    if entries.as_ref().is_ok_and(|entries| entries.iter().any(|entry| entry.scene.is_ok())) {
        return entries;
    }
    pasted::fault_in(text).map_or(entries, Err)
}

fn read_all(text: &Text, resolver: &dyn Resolver) -> Result<Vec<Entry>> {
    let mut entries = Entries::new(text.name());
    let mut scanner = Scanner::new(text);
    loop {
        let number = entries.count() + 1;
        let entry = match scanner.next()? {
            ScanEvent::Whole(flame) => {
                let mut cost = 0;
                let mut genomes = Vec::new();
                let entry = Entry::read(&name(text, Some(flame.tag), number), |warnings| {
                    let scene = scene(text, &flame, resolver, &mut cost, &mut genomes, warnings)?;
                    let text = Some(scanner.text_of(&flame).into());
                    Ok(Scene { source_text: SourceText { text, ..SourceText::default() }, ..scene })
                });
                entries.reserve(cost)?;
                let only = genomes.pop().filter(|_| genomes.is_empty());
                let details = Element::new(text, flame.tag).and_then(|element| key::read(&element, only));
                Entry { details, ..entry }
            }
            ScanEvent::Unclosed(tag) => Entry::read(&name(text, Some(tag), number), |_| {
                Err(text.error_in(tag.name, "this flame has no </flame>; is part of the file missing?"))
            }),
            ScanEvent::Break(tag, fault) => return entries.finish_broken(&name(text, tag, number), fault),
            ScanEvent::End if number == 1 && text.content().contains("<IFS") => {
                bail!(
                    "{} is a world of Chaotica, which cannot be drawn; open the flame that it was made from",
                    text.name()
                )
            }
            ScanEvent::End if number == 1 => {
                bail!("{} is XML or HTML with no <flame> element in it", text.name())
            }
            ScanEvent::End => return Ok(entries.finish()),
        };
        entries.push(entry)?;
    }
}

/// A flame that has no name goes by its `number`.
pub fn name(text: &Text, tag: Option<Tag>, number: usize) -> String {
    if let Some(tag) = tag
        && let Ok(element) = Element::new(text, tag)
        && let Some(raw) = element.get("name")
        && !raw.trim().is_empty()
    {
        return quick_xml::escape::unescape(raw).unwrap_or(raw.into()).into_owned();
    }
    number.to_string()
}

/// Of the run of parts that starts at `first`. That of a hidden layer is 0.
fn layer_weight(text: &Text, first: Tag, warnings: &mut Vec<String>) -> Result<f64> {
    if first.name != "layer" {
        return Ok(1.0);
    }
    let layer = Element::new(text, first)?;
    undrawn::warn_of_layer(&layer, warnings);
    let weight = layer.number_or("weight", 1.0)?;
    Ok(if layer.get("visible") == Some("0") { 0.0 } else { weight })
}

fn map_rules(flame: &Element, dialect: FlameDialect, motions: &[Motion<FlameNumber>]) -> Result<MapRules> {
    let mut amplitudes = motions.iter().flat_map(|motion| &motion.amplitudes);
    let camera_moves = amplitudes.any(|(number, _)| matches!(number, FlameNumber::Camera(_)));
    Ok(MapRules {
        dialect,
        solo: flame.number("soloxform")?.filter(|&index| index >= 0.0).map(|index| index as usize),
        keeps_z: dialect.kept_heights(flame),
        final_color: dialect.palette_place(flame),
        finishes: finishes::read(flame, dialect, camera_moves)?,
    })
}

/// Adds to `cost` the maps that it reads, and stops when they are too many for one file. Each layer adds to `genomes`.
fn scene(
    text: &Text,
    flame: &FlameXml,
    resolver: &dyn Resolver,
    cost: &mut usize,
    genomes: &mut Vec<MovingParts>,
    warnings: &mut Vec<String>,
) -> Result<Scene> {
    let element = Element::new(text, flame.tag)?;
    let dialect = if resolver.reads_as_first_releases() {
        FlameDialect::FirstReleases
    } else {
        FlameDialect::of(&element)
    };
    let motions = flame.parts.iter().filter(|part| part.name == "flame_motion");
    let motions: Result<Vec<_>> =
        motions.map(|&tag| motion::read_of_flame(&Element::new(text, tag)?)).collect();
    let rules = map_rules(&element, dialect, motions.as_deref().unwrap_or_default())?;
    undrawn::warn_of_flame(&element, &flame.parts, dialect, warnings);
    let mut layers = Vec::new();
    // JWildfire's layers each have their own maps and palette; other flames are one such run.
    for parts in flame.parts.chunk_by(|_, next| next.name != "layer") {
        let weight = layer_weight(text, parts[0], warnings)?;
        if weight <= 0.0 {
            continue;
        }
        let mut maps = Xforms::read(text, parts, &rules, cost, warnings)?;
        let Colors { palette, alphas } = colors::read(text, &element, parts, resolver, dialect, warnings)?;
        // A layer's weight dims its colours in JWildfire, and every layer gets as many points.
        let (palette, weight) = if dialect.has_jwildfire_look(&element) {
            (palette.map(|colors| colors.dimmed(weight)), 1.0)
        } else {
            (palette, weight)
        };
        maps.visibility_by_color = alphas;
        genomes.push(MovingParts {
            genome: maps.genome(),
            motions: motions.clone().unwrap_or_default(),
            motion_fault: maps.motion_fault.clone().or(motions.clone().err()),
        });
        let systems = maps.systems(warnings).map_err(|cause| element.fault_from(cause))?;
        for (system, share) in systems {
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
    let scene = Scene::new("", layers).map_err(|cause| element.fault_from(cause))?;
    Ok(Scene {
        settings: camera::read(&element, dialect, warnings)?,
        quality_factor: camera::quality_factor(&element, dialect)?,
        ..scene
    })
}
