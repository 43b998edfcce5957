//! Writes a scene in the format that the file's extension names.
//!
//! What would change the shape is refused; what would change only its look is named in a warning.

use std::path::Path;

use super::output::{PendingFile, extension_of};
use super::{flame, fractint, scene, table};
use crate::error::{Error, Result};
use crate::geometry::algebra::inverse;
use crate::model::{Layer, Scene, Settings, System};
use crate::monitor::Monitor;

/// Fractint refuses an entry with more maps.
const FRACTINT_MAPS: usize = 63;

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Toml,
    Csv,
    Ifs,
    Flame,
}

fn format_of(path: &Path) -> Result<Format> {
    match extension_of(path).as_str() {
        "toml" => Ok(Format::Toml),
        "csv" => Ok(Format::Csv),
        "ifs" => Ok(Format::Ifs),
        "flame" | "flam3" => Ok(Format::Flame),
        _ => Err(Error::usage(format!(
            "cannot tell a format from the name {}; end it in .toml, .csv, .ifs or .flame",
            path.display()
        ))),
    }
}

/// Call it before the work, so that a wrong name fails at once.
pub fn check_extension(path: &Path) -> Result<()> {
    format_of(path).map(drop)
}

pub fn save(scene: &Scene, file: PendingFile, monitor: &dyn Monitor) -> Result<()> {
    let content = to_text(scene, file.path(), monitor)?;
    file.commit_bytes(content.as_bytes())
}

pub fn to_text(scene: &Scene, path: &Path, monitor: &dyn Monitor) -> Result<String> {
    let format = format_of(path)?;
    let name = path.display();
    if format == Format::Toml {
        return Ok(scene::to_toml(scene));
    }
    let refusal =
        |what: String| Error::new(format!("{name} cannot hold {what}; write a .toml file, which can"));
    let [layer] = scene.layers.as_slice() else {
        return Err(refusal(format!("a scene of {} fractals", scene.layers.len())));
    };
    let dim = layer.system.dim();
    if dim > if format == Format::Ifs { 3 } else { 2 } {
        return Err(refusal(if dim == 3 {
            "a 3-D code, unlike .ifs".into()
        } else {
            "coupled walkers".into()
        }));
    }
    let content = match format {
        Format::Flame => flame::write(scene, layer)?,
        Format::Ifs => fractint::write(&scene.name, &bare_maps(&layer.system).map_err(refusal)?),
        _ => table::write(&bare_maps(&layer.system).map_err(refusal)?),
    };
    let lost = lost_looks(&scene.settings, layer, format);
    if !lost.is_empty() {
        monitor.warn(&format!("{name} cannot hold {}; a .toml file keeps everything", lost.join(" or ")));
    }
    if format == Format::Ifs && layer.system.maps().len() > FRACTINT_MAPS {
        monitor.warn(&format!("{name} has more than the {FRACTINT_MAPS} maps that Fractint itself reads"));
    }
    Ok(content)
}

/// The same picture from maps and weights alone, or else what stands in the way.
fn bare_maps(system: &System) -> std::result::Result<System, String> {
    if system.chain().has_memory() {
        return Err("weights that depend on the previous map (xaos)".into());
    }
    if system.chain().live_maps().any(|map| system.maps()[map].visibility < 1.0) {
        return Err("hidden or translucent maps".into());
    }
    let mut code = system.code().clone();
    if let Some(projection) = code.projection.take() {
        let back = inverse(&projection).filter(|_| system.dim() == 2).ok_or("this code's projection")?;
        code.maps.iter_mut().for_each(|map| map.affine = projection.after(&map.affine).after(&back));
    }
    code.build().map_err(|cause| format!("this code's projection ({cause})"))
}

fn lost_looks(settings: &Settings, layer: &Layer, format: Format) -> Vec<&'static str> {
    let code = layer.system.code();
    let is_flame = format == Format::Flame;
    let has_colors = code.final_color.is_some() || code.maps.iter().any(|map| map.color.is_some());
    let held = if is_flame { flame::held(settings) } else { Settings::default() };
    let is_stretched = settings.window.is_some_and(|[left, right, bottom, top]| {
        let [width, height] = settings.size.unwrap_or([1, 1]).map(f64::from);
        ((right - left) * height / ((top - bottom) * width) - 1.0).abs() > 1e-3
    });
    let looks = [
        ("the palette", !is_flame && layer.palette.is_some()),
        ("the maps' colours", !is_flame && has_colors),
        ("the 3-D view", code.view.is_some()),
        ("the camera and render settings", !is_flame && held != *settings),
        ("render settings other than a flame's camera and tone", is_flame && held != *settings),
        ("a stretched window", is_flame && is_stretched),
    ];
    looks.into_iter().filter(|look| look.1).map(|look| look.0).collect()
}
