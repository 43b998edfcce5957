//! Reads whole scenes: the one that a file is, or each of its `[[keyframe]]` tables.

use super::field::{Field, TomlTable};
use super::value::optional_line;
use super::{formulas, fractal, frame_look, settings, vary};
use crate::error::Result;
use crate::formats::resolver::Resolver;
use crate::model::keyframe::{AnimationSettings, KeyDetails, Keyframe};
use crate::model::{MAX_LAYERS, Scene, Settings};

const MAX_KEYFRAMES: usize = 500;

/// The fractals, the name and the `[render]` table that `table` holds.
pub fn scene(table: &TomlTable, resolver: &dyn Resolver) -> Result<Scene> {
    let layers = match table.get("fractal") {
        None => fractal::read(table, resolver)?,
        Some(list) => {
            table
                .forbid(fractal::KEYS, "this scene has [[fractal]] tables; move this key into one of them")?;
            let mut layers = Vec::new();
            for item in list.tables()? {
                layers.extend(fractal::read_member(&item, resolver)?);
                if layers.len() > MAX_LAYERS {
                    return Err(item.fault(format!("a scene may have {MAX_LAYERS} fractals; remove some")));
                }
            }
            layers
        }
    };
    let name: String = table.read("name")?.unwrap_or_default();
    let mut scene = Scene::new(&name, layers).map_err(|cause| table.fault_from(cause))?;
    scene.description = table.read("description")?.unwrap_or_default();
    if let Some(render) = table.get("render") {
        scene.settings = settings::read(&render.table()?)?;
    }
    if let Some(list) = table.get("frame_look") {
        scene.frame_looks = frame_look::read(&list, scene.layers.len())?;
    }
    Ok(scene)
}

/// Each keyframe has the file's `defaults` beneath its settings, and those of its source beneath both.
pub fn read(
    list: &Field,
    defaults: &Settings,
    details: &KeyDetails,
    resolver: &dyn Resolver,
) -> Result<Vec<Keyframe>> {
    let tables = list.tables()?;
    if !(1..=MAX_KEYFRAMES).contains(&tables.len()) {
        return Err(list.expected(&format!("from 1 to {MAX_KEYFRAMES} tables")));
    }
    let mut keys: Vec<Keyframe> = Vec::new();
    for table in &tables {
        table.allow(
            &[fractal::KEYS, &["time", "name", "description", "constants", "fractal", "render"]].concat(),
        )?;
        let constants = formulas::constants_in(table)?;
        let table = &table.seeing(&constants);
        let time: Option<f64> = table.read("time")?;
        match (keys.last().map(|key| key.details.time), time) {
            (Some(Some(earlier)), Some(time)) if time <= earlier => {
                return Err(table
                    .require("time")?
                    .expected(&format!("a time after the one before, {earlier},")));
            }
            (Some(earlier), time) if earlier.is_some() != time.is_some() => {
                return Err(table.fault("give every keyframe a `time`, or none of them"));
            }
            _ => {}
        }
        let mut scene = scene(table, resolver)?;
        scene.settings = scene.settings.or(defaults);
        // A flame needs its camera and its tone, unless it has been moved out of that camera's view.
        if let Some(source) = table.read::<String>("source")?
            && table.get("place").is_none()
        {
            scene.settings = scene.settings.or(&resolver.scene(&source)?.settings);
        }
        if scene.name.is_empty() {
            scene.name = format!("keyframe {}", keys.len() + 1);
        }
        keys.push(Keyframe { scene, details: KeyDetails { time, is_listed: true, ..details.clone() } });
    }
    Ok(keys)
}

/// The `[animation]` table.
pub fn animation(table: &TomlTable) -> Result<AnimationSettings> {
    table.allow(&["duration", "fps", "loop", "spin", "timing", "shutter", "zoom_to", "vary"])?;
    let settings = AnimationSettings {
        duration: table.read("duration")?,
        fps: table.read("fps")?,
        loops: table.read("loop")?,
        spins: table.read("spin")?,
        timing: table.read_with("timing", Field::parse)?,
        shutter: table.read("shutter")?,
        zoom_to: table.read("zoom_to")?,
        varied: table
            .read_with("vary", |list| list.tables()?.iter().map(vary::read).collect())?
            .unwrap_or_default(),
    };
    settings.check().map_err(|cause| table.fault_from(cause))?;
    Ok(settings)
}

/// The `[animation]` table, or nothing if it would be empty.
pub fn write_animation(settings: &AnimationSettings) -> String {
    let AnimationSettings { duration, fps, loops, spins, timing, shutter, zoom_to, varied } = settings;
    let lines = [
        optional_line("duration", duration),
        optional_line("fps", fps),
        optional_line("loop", loops),
        optional_line("spin", spins),
        optional_line("timing", &timing.map(|timing| timing.to_string())),
        optional_line("shutter", shutter),
        optional_line("zoom_to", zoom_to),
        varied.iter().map(vary::write).collect(),
    ]
    .concat();
    if lines.is_empty() { lines } else { format!("\n[animation]\n{lines}") }
}
