//! A scene as the text of another format.
//!
//! What would change the shape is refused; what would change only its look is named in a warning.

use super::{flame, fractint, scene, table};
use crate::error::{Error, Result};
use crate::geometry::algebra::inverse;
use crate::model::keyframe::{AnimationSettings, KeyDetails};
use crate::model::{AffineSystem, Layer, Scene, Settings, System};
use crate::monitor::Monitor;
use crate::warning::warning;

/// Fractint refuses an entry with more maps.
const FRACTINT_MAPS: usize = 63;
const APOPHYSIS_MAPS: usize = 100;

/// Other programs have added these to variations that flam3 has.
const LATER_PARAMETERS: [&str; 1] = ["log_base"];

/// The formats that a scene can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CodeFormat {
    /// Fernery's scene file, which holds all of a still picture.
    Toml,
    /// Rows of `a,b,c,d,e,f,p`.
    Csv,
    /// Fractint's.
    Ifs,
    /// flam3's.
    Flame,
}

/// Writes the scene in `format`, with the `details` of how it moves. `name` stands for the file in messages.
pub fn to_text(
    scene: &Scene,
    details: &KeyDetails,
    format: CodeFormat,
    name: &str,
    monitor: &dyn Monitor,
) -> Result<String> {
    if format == CodeFormat::Toml {
        return Ok(finish_scene_file(scene::to_toml(scene), details, name, monitor));
    }
    let [layer] = scene.layers.as_slice() else {
        return Err(refusal(name, &format!("a scene of {} fractals", scene.layers.len())));
    };
    if layer.system.code().formulas().next().is_some() {
        return Err(refusal(name, "formulas"));
    }
    match layer.system.dim() {
        3 if format != CodeFormat::Ifs => return Err(refusal(name, "a 3-D code, unlike .ifs")),
        4.. => return Err(refusal(name, "coupled walkers")),
        _ => {}
    }
    let content = match format {
        CodeFormat::Flame => flame::write(scene, layer, details.flame.as_ref().map(|key| &key.genome))?,
        CodeFormat::Ifs => fractint::write(&scene.name, &bare_maps(&layer.system, name)?),
        _ => table::write(&bare_maps(&layer.system, name)?),
    };
    let mut lost = lost_looks(scene, layer, format);
    if details.animation != AnimationSettings::default() {
        lost.push("the [animation] table".into());
    }
    if !lost.is_empty() {
        warning!(monitor, Output =>
            "{name} cannot hold {}; a .toml file can", lost.join(" or ")
        );
    }
    warn_of_lost_motion(details, format, name, monitor);
    let foreign = foreign_variations(&layer.system);
    if !foreign.is_empty() {
        warning!(monitor, Output => "flam3 lacks {}, so it will draw {name} differently", foreign.join(", "));
    }
    if format == CodeFormat::Flame && content.matches("<finalxform").count() > 1 {
        warning!(monitor, Output => "{name} has several final transforms, which only JWildfire and Fernery read");
    }
    if format == CodeFormat::Ifs && layer.system.maps().len() > FRACTINT_MAPS {
        warning!(monitor, Output =>
            "{name} has more than the {FRACTINT_MAPS} maps that Fractint itself reads"
        );
    }
    if format == CodeFormat::Flame && layer.system.maps().len() > APOPHYSIS_MAPS {
        warning!(monitor, Output => "{name} has more than the {APOPHYSIS_MAPS} maps that Apophysis reads");
    }
    Ok(content)
}

/// Adds to the `text` of a scene what such a file holds of the `details`.
pub fn finish_scene_file(text: String, details: &KeyDetails, name: &str, monitor: &dyn Monitor) -> String {
    warn_of_lost_motion(details, CodeFormat::Toml, name, monitor);
    // Versions 1 and 2 have no values that vary.
    let text = if details.animation.varied.is_empty() { text } else { scene::in_newest_version(&text) };
    text + &scene::write_animation(&details.animation)
}

fn warn_of_lost_motion(details: &KeyDetails, format: CodeFormat, name: &str, monitor: &dyn Monitor) {
    let Some(key) = &details.flame else { return };
    if let Some(fault) = &key.motion_fault {
        warning!(monitor, Output => "{name} lacks a <motion> that cannot be read: {fault}");
    }
    let mut lost = Vec::new();
    if key.genome.all_maps().any(|map| !map.motions.is_empty()) {
        lost.push("<motion>");
    }
    if key.genome.maps.iter().any(|map| !map.spins) {
        lost.push("animate=\"0\", which holds a map still");
    }
    if !key.motions.is_empty() || key.stagger > 0.0 {
        warning!(monitor, Output => "{name} lacks the flame's <flame_motion> or stagger, so it moves otherwise");
    }
    if format != CodeFormat::Flame && !lost.is_empty() {
        warning!(monitor, Output =>
            "{name} cannot hold {}, so it spins otherwise; a .flame file can", lost.join(" or ")
        );
    }
}

fn refusal(name: &str, what: &str) -> Error {
    Error::new(format!("{name} cannot hold {what}; write a .toml file, which can"))
}

/// The names of the variations and parameters that flam3 lacks, in order and each once.
pub fn foreign_variations(system: &System) -> Vec<String> {
    let mut names = Vec::new();
    for variation in system.code().variations() {
        if !variation.kind.is_in_flam3() {
            names.push(variation.kind.to_string());
            continue;
        }
        for ((name, default), &value) in variation.kind.parameters().zip(&variation.parameters) {
            if value != default && LATER_PARAMETERS.contains(&name.as_str()) {
                names.push(name);
            }
        }
    }
    names.sort();
    names.dedup();
    names
}

/// A system that draws the same picture from maps and weights alone, for the file called `name`.
fn bare_maps(system: &System, name: &str) -> Result<AffineSystem> {
    let system = system.affine().ok_or_else(|| refusal(name, "the variations of a flame"))?;
    if system.chain().has_memory() {
        return Err(refusal(name, "weights that depend on the previous map (xaos)"));
    }
    if system.chain().live_maps().any(|map| system.maps()[map].visibility < 1.0) {
        return Err(refusal(name, "hidden or translucent maps"));
    }
    let mut code = system.code().clone();
    if let Some(projection) = code.projection.take() {
        let (Some(back), 2) = (inverse(&projection), system.dim()) else {
            return Err(refusal(name, "this code's projection"));
        };
        for map in &mut code.maps {
            map.affine = projection.after(&map.affine).after(&back);
        }
    }
    AffineSystem::new(code)
        .map_err(|cause| refusal(name, &format!("this code's projection ({cause})")).with_source(cause))
}

fn lost_looks(scene: &Scene, layer: &Layer, format: CodeFormat) -> Vec<String> {
    let settings = &scene.settings;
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
        ("the look of an animation's frame", !scene.frame_looks.is_empty()),
        ("the hit_weight", !is_flame && code.hit_weight.is_some()),
        ("a stretched window", is_flame && is_stretched),
    ];
    let mut lost: Vec<String> =
        looks.into_iter().filter(|&(_, is_lost)| is_lost).map(|(look, _)| look.into()).collect();
    let mut names = Vec::new();
    for (setting, _) in settings.given() {
        if !held.given().any(|(kept, _)| kept.name == setting.name) {
            names.push(setting.name);
        }
    }
    if !names.is_empty() {
        lost.push(format!("these render settings: {}", names.join(", ")));
    }
    lost
}
