//! A scene as the text of another format.
//!
//! What would change the shape is refused; what would change only its look is named in a warning.

use super::{flame, fractint, scene, table};
use crate::error::{Error, Result};
use crate::geometry::algebra::inverse;
use crate::model::{AffineSystem, Layer, Scene, Settings, System};
use crate::monitor::Monitor;
use crate::warning::warning;

/// Fractint refuses an entry with more maps.
const FRACTINT_MAPS: usize = 63;

/// The formats that a scene can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CodeFormat {
    /// Fernery's scene file, which holds everything.
    Toml,
    /// Rows of `a,b,c,d,e,f,p`.
    Csv,
    /// Fractint's.
    Ifs,
    /// flam3's.
    Flame,
}

/// Writes the scene in `format`. `name` stands for the file in messages.
pub fn to_text(scene: &Scene, format: CodeFormat, name: &str, monitor: &dyn Monitor) -> Result<String> {
    if format == CodeFormat::Toml {
        return Ok(scene::to_toml(scene));
    }
    let refusal =
        |what: String| Error::new(format!("{name} cannot hold {what}; write a .toml file, which can"));
    let [layer] = scene.layers.as_slice() else {
        return Err(refusal(format!("a scene of {} fractals", scene.layers.len())));
    };
    let dim = layer.system.dim();
    if dim > if format == CodeFormat::Ifs { 3 } else { 2 } {
        return Err(refusal(if dim == 3 {
            "a 3-D code, unlike .ifs".into()
        } else {
            "coupled walkers".into()
        }));
    }
    let content = match format {
        CodeFormat::Flame => flame::write(scene, layer)?,
        CodeFormat::Ifs => fractint::write(&scene.name, &bare_maps(&layer.system).map_err(refusal)?),
        _ => table::write(&bare_maps(&layer.system).map_err(refusal)?),
    };
    let lost = lost_looks(&scene.settings, layer, format);
    if !lost.is_empty() {
        warning!(monitor, Output =>
            "{name} cannot hold {}; a .toml file keeps everything", lost.join(" or ")
        );
    }
    let mut foreign: Vec<String> = layer
        .system
        .code()
        .variations()
        .filter(|own| !own.kind.is_in_flam3())
        .map(|own| own.kind.to_string())
        .collect();
    foreign.sort();
    foreign.dedup();
    if !foreign.is_empty() {
        warning!(monitor, Output => "flam3 lacks {}, so it will draw {name} differently", foreign.join(", "));
    }
    if format == CodeFormat::Ifs && layer.system.maps().len() > FRACTINT_MAPS {
        warning!(monitor, Output =>
            "{name} has more than the {FRACTINT_MAPS} maps that Fractint itself reads"
        );
    }
    Ok(content)
}

/// A system that draws the same picture from maps and weights alone, or else words for what prevents that.
fn bare_maps(system: &System) -> std::result::Result<AffineSystem, String> {
    let system = system.affine().ok_or("the variations of a flame")?;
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
    AffineSystem::new(code).map_err(|cause| format!("this code's projection ({cause})"))
}

fn lost_looks(settings: &Settings, layer: &Layer, format: CodeFormat) -> Vec<&'static str> {
    let code = layer.system.code();
    let is_flame = format == CodeFormat::Flame;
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
