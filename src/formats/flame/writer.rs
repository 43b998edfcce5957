//! A planar system as a flame that flam3 draws.

use std::fmt::Write;

use glam::DVec2;

use super::conventions::{
    FILTER_NAMES, PALETTE_COLORS, attribute, coefs_from_affine, mirror, unmirrored_coefs,
};
use super::motion;
use super::tone_fit::tone_for;
use crate::analysis::estimate::bounds_of;
use crate::analysis::programs::WalkPrograms;
use crate::error::{Result, bail};
use crate::model::genome::{Genome, GenomeMap, Motion, OPACITY_POWER};
use crate::model::{
    Affine, Background, Code, Color, ColorStep, FlameTone, Layer, Nonlinear, Palette, Scene, Settings,
    System, View, Window, visibility_at,
};
use crate::variations::catalog::VariationKind;
use crate::variations::variation::Variation;

const DEFAULT_SIZE: [u32; 2] = [1024, 1024];
const DEFAULT_QUALITY: f64 = 100.0;
/// The view over the attractor's size, when the scene has no camera.
const MARGIN: f64 = 1.1;

const HELD_SETTINGS: &str = "size window frame rotate center zoom supersample filter filter_shape flame gamma exposure quality \
    palette_mode estimator_radius estimator_minimum estimator_curve";

/// The settings of a scene that a flame holds.
pub fn held(settings: &Settings) -> Settings {
    let background = settings.background.filter(|background| *background != Background::Transparent);
    let mut held = Settings { background, ..Settings::default() };
    for (setting, value) in settings.given() {
        if HELD_SETTINGS.split(' ').any(|name| name == setting.name) {
            // The value came from a setting of the same name, so it fits.
            let _ = held.set_value(setting.name, value);
        }
    }
    held
}

/// `layer` is the scene's only one, and planar. If it was read from a flame, its `genome` says how it moves.
pub fn write(scene: &Scene, layer: &Layer, genome: Option<&Genome>) -> Result<String> {
    let system = &layer.system;
    let settings = &scene.settings;
    let name = scene
        .name
        .replace(|letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}'), " ");
    let mut flame = format!("<flame name=\"{}\" version=\"Fernery\"", quick_xml::escape::escape(name));
    let code = system.code();
    if code.keeps_z {
        flame += " new_linear=\"1\" preserve_z=\"1\"";
    }
    let view = flame_view(system, settings)?;
    flame += &(camera(&view) + &tone(settings, tone_for(system, settings, &view)) + ">\n");
    // An affine map passes a point's height on, which `linear` does only under `keeps_z`.
    let needs_3d = !code.keeps_z && WalkPrograms::new(system).coordinates > system.dim();
    let linear_3d = VariationKind::named("linear3D").filter(|_| needs_3d);
    let keeps_height = linear_3d
        .map(|kind| Nonlinear { variations: vec![Variation::new(kind, 1.0)], post: Affine::identity(2) });
    let coefs = if code.is_nonlinear() { unmirrored_coefs } else { coefs_from_affine };
    for (index, (map, color)) in system.maps().iter().zip(system.color_steps()).enumerate() {
        let original = genome.and_then(|genome| genome.maps.get(index));
        // An affine code's map is the product of the parts that a spin or a motion would move.
        let step = match original.filter(|map| !map.motions.is_empty() || map.post != Affine::identity(2)) {
            Some(original) => step_in_parts(original),
            None => step(coefs(&map.affine), map.nonlinear.as_deref().or(keeps_height.as_ref()), color),
        };
        flame += &format!("  <xform{}{step}", attribute("weight", &[map.weight]));
        // Without it, `symmetry` would decide.
        flame += &attribute("animate", &[original.is_none_or(|map| map.spins).into()]);
        let hit_weight = map.visibility * system.hit_weight();
        if hit_weight != 1.0 {
            flame += &attribute("opacity", &[hit_weight.powf(1.0 / OPACITY_POWER)]);
        }
        if let Some(rows) = &code.follows {
            flame += &attribute("chaos", &rows[index]);
        }
        flame += &ending("xform", original.map_or(&[], |map| &map.motions));
    }
    if let Some(last) =
        genome.and_then(|genome| genome.final_map.as_ref()).filter(|last| !last.motions.is_empty())
    {
        flame += &format!("  <finalxform{}{}", step_in_parts(last), attribute("opacity", &[last.opacity]));
        flame += &ending("finalxform", &last.motions);
    } else if let Some(last) = final_step(system)? {
        flame += &format!("  <finalxform{last}/>\n");
    }
    let colors = layer.palette_or_default();
    let colors =
        if code.visibility_by_color.is_empty() { palette(&colors) } else { translucent(&colors, code) };
    Ok(flame + &colors + "</flame>\n")
}

fn step_in_parts(map: &GenomeMap) -> String {
    let nonlinear = Nonlinear { variations: map.variations.clone(), post: map.post };
    step(unmirrored_coefs(&map.affine), Some(&nonlinear), ColorStep::toward(map.color, map.color_speed))
}

/// What follows the attributes of a map's element, whose tag is `name`.
fn ending(name: &str, motions: &[Motion]) -> String {
    if motions.is_empty() {
        return "/>\n".into();
    }
    let elements: String = motions.iter().map(motion::write).collect();
    format!(">\n{elements}  </{name}>\n")
}

/// The attributes of the one final transform that does all that the system does to a point before plotting it.
fn final_step(system: &System) -> Result<Option<String>> {
    let code = system.code();
    let color = code.final_color.unwrap_or(ColorStep::UNCHANGED);
    if !code.is_nonlinear() {
        let is_needed = code.projection.is_some() || code.final_color.is_some();
        return Ok(is_needed.then(|| step(coefs_from_affine(&system.world_from_state()), None, color)));
    }
    let placement = mirror().after(&system.world_from_state());
    let is_placed = placement != Affine::identity(2) || code.final_color.is_some();
    let Some(last) = &code.final_map else {
        return Ok(is_placed.then(|| step(unmirrored_coefs(&placement), None, color)));
    };
    if is_placed && last.chance < 1.0 {
        bail!(
            "a flame cannot hold a final map that is applied only part of the time together with a projection or a final colour; write a .toml file, which can"
        );
    }
    let color = color.after(last.color);
    let text = match last.nonlinear.as_deref() {
        Some(nonlinear) => {
            let placed = Nonlinear { post: placement.after(&nonlinear.post), ..nonlinear.clone() };
            step(unmirrored_coefs(&last.affine), Some(&placed), color)
        }
        None => step(unmirrored_coefs(&placement.after(&last.affine)), None, color),
    };
    Ok(Some(text + &attribute("opacity", &[last.chance])))
}

fn variations(nonlinear: Option<&Nonlinear>) -> String {
    let Some(nonlinear) = nonlinear else { return " linear=\"1\"".into() };
    let values = nonlinear.variations.iter().flat_map(Variation::named_values);
    let mut text = String::new();
    for (name, value) in values {
        text += &attribute(&name, &[value]);
        // Apophysis knows these only as `Re_A` and so on, and JWildfire only by their full names.
        if let Some((part, letter)) = name.strip_prefix("mobius_").and_then(|rest| rest.split_once('_')) {
            let part = if part == "re" { "Re" } else { "Im" };
            text += &attribute(&format!("{part}_{}", letter.to_uppercase()), &[value]);
        }
    }
    if nonlinear.has_post() {
        text += &attribute("post", &unmirrored_coefs(&nonlinear.post));
    }
    text
}

fn step(coefs: [f64; 6], nonlinear: Option<&Nonlinear>, color: ColorStep) -> String {
    let speed = 1.0 - color.keep;
    let target = if speed == 0.0 { 0.0 } else { color.add / speed };
    // Apophysis knows only `symmetry`; flam3 takes whichever comes last.
    attribute("color", &[target])
        + &attribute("symmetry", &[1.0 - 2.0 * speed])
        + &attribute("color_speed", &[speed])
        + &attribute("coefs", &coefs)
        + &variations(nonlinear)
}

fn flame_view(system: &System, settings: &Settings) -> Result<View> {
    let view = match settings.window.or(settings.frame) {
        Some(ranges) => Window::from_ranges(ranges),
        None => {
            let bounds = bounds_of(system)?;
            let side = bounds.size().max_element();
            bounds.grown(if side > 0.0 { side * (MARGIN - 1.0) / 2.0 } else { 1.0 })
        }
    };
    let size = settings.size.unwrap_or(DEFAULT_SIZE);
    let [width, height] = size.map(f64::from);
    let scale = (width / view.size().x).min(height / view.size().y) * settings.zoom.unwrap_or(1.0);
    let center = settings.center.map_or(view.center(), DVec2::from);
    let rotation = settings.rotate.filter(|_| settings.window.is_none()).unwrap_or(0.0);
    Ok(View { size, center, pixel: DVec2::splat(1.0 / scale), rotation })
}

fn camera(view: &View) -> String {
    attribute("size", &view.size.map(f64::from))
        + &attribute("center", &[view.center.x, -view.center.y])
        + &attribute("scale", &[1.0 / view.pixel.x])
        + &attribute("rotate", &[-view.rotation])
}

fn tone(settings: &Settings, tone: FlameTone) -> String {
    let background = match settings.background {
        Some(Background::Solid(color)) => color,
        _ => Color::BLACK,
    };
    let numbers = [
        ("oversample", settings.supersample.unwrap_or(1).into()),
        ("filter", settings.filter.unwrap_or(0.0)),
        ("quality", settings.quality.unwrap_or(DEFAULT_QUALITY)),
        ("estimator_radius", settings.estimator_radius.unwrap_or(0.0)),
        ("temporal_samples", 1.0),
        ("brightness", tone.brightness),
        ("gamma", tone.gamma),
        ("gamma_threshold", tone.gamma_threshold),
        ("vibrancy", tone.vibrancy),
        ("highlight_power", tone.highlight_power),
    ];
    let optional =
        [("estimator_minimum", settings.estimator_minimum), ("estimator_curve", settings.estimator_curve)];
    let mut text = attribute("background", &background.0.map(|level| f64::from(level) / 255.0));
    for (name, value) in numbers {
        text += &attribute(name, &[value]);
    }
    for (name, value) in optional {
        if let Some(value) = value {
            text += &attribute(name, &[value]);
        }
    }
    if let Some((name, _)) = FILTER_NAMES.iter().find(|(_, shape)| Some(*shape) == settings.filter_shape) {
        text += &format!(" filter_shape=\"{name}\"");
    }
    if let Some(mode) = settings.palette_mode {
        text += &format!(" palette_mode=\"{mode}\"");
    }
    text
}

fn translucent(palette: &Palette, code: &Code) -> String {
    let mut elements = String::new();
    for index in 0..PALETTE_COLORS {
        let color = palette.sample(index as f64 / (PALETTE_COLORS - 1) as f64);
        let [red, green, blue] = color.map(|level| f64::from(level * 255.0).round());
        let alpha = 255.0 * visibility_at(&code.visibility_by_color, index, PALETTE_COLORS);
        // Apophysis and JWildfire would misread `rgba`.
        let levels = attribute("rgb", &[red, green, blue]) + &attribute("a", &[alpha]);
        elements += &format!("  <color index=\"{index}\"{levels}/>\n");
    }
    elements
}

fn palette(palette: &Palette) -> String {
    let mut element = format!("  <palette count=\"{PALETTE_COLORS}\" format=\"RGB\">");
    for index in 0..PALETTE_COLORS {
        if index % 8 == 0 {
            element += "\n    ";
        }
        for level in palette.sample(index as f64 / (PALETTE_COLORS - 1) as f64) {
            // Writing to a string cannot fail.
            let _ = write!(element, "{:02X}", (level * 255.0).round() as u8);
        }
    }
    element + "\n  </palette>\n"
}
