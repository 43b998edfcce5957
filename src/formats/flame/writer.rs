//! A planar system as a flame that flam3 draws.

use std::fmt::Write;
use std::sync::Arc;

use glam::DVec2;

use super::conventions::{
    FILTER_NAMES, GRADIENT_NAMES, PALETTE_COLORS, attribute, coefs_from_affine, mirror, unmirrored_coefs,
};
use super::finishes::CAMERA_ATTRIBUTES;
use super::motion;
use super::tone_fit::tone_for;
use crate::analysis::estimate::bounds_of;
use crate::analysis::programs::WalkPrograms;
use crate::error::{Result, bail};
use crate::model::genome::{Genome, GenomeMap, Motion, OPACITY_POWER};
use crate::model::{
    Affine, Background, Code, Color, ColorStep, FilterShape, FinalMap, FlameTone, Layer, Nonlinear, Palette,
    Scene, Settings, System, View, Window, visibility_at,
};
use crate::variations::stages::KeptHeights;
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
    held.filter_shape = held.filter_shape.filter(|&shape| shape != FilterShape::SmoothMitchell);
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
    flame += match code.keeps_z {
        KeptHeights::Never => "",
        KeptHeights::Listed => " new_linear=\"1\" preserve_z=\"some\"",
        KeptHeights::Always => " new_linear=\"1\" preserve_z=\"1\"",
    };
    let mut finals = code.final_maps.clone();
    if let Some(numbers) =
        finals.last().and_then(camera_numbers).filter(|_| placement(system) == Affine::identity(2))
    {
        flame.extend(CAMERA_ATTRIBUTES.iter().zip(numbers).map(|(name, number)| attribute(name, &[number])));
        finals.pop();
    }
    let view = flame_view(system, settings)?;
    flame += &(camera(&view) + &tone(settings, tone_for(system, settings, &view)) + ">\n");
    // An affine map passes a point's height on, which `linear` does only under `keeps_z`.
    let needs_3d = code.keeps_z == KeptHeights::Never && WalkPrograms::new(system).coordinates > system.dim();
    let keeps_height =
        needs_3d.then(|| Nonlinear::new(vec![Variation::known("linear3D", 1.0, &[])], Affine::identity(2)));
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
    let originals = genome.map_or(&[][..], |genome| &genome.final_maps);
    for (index, last) in final_steps(system, finals, keeps_height.as_ref())?.into_iter().enumerate() {
        match originals.get(index).filter(|original| !original.motions.is_empty()) {
            Some(original) => {
                flame += &format!(
                    "  <finalxform{}{}",
                    step_in_parts(original),
                    attribute("opacity", &[original.opacity])
                );
                flame += &ending("finalxform", &original.motions);
            }
            None => flame += &format!("  <finalxform{last}/>\n"),
        }
    }
    let colors = layer.palette_or_default();
    let colors =
        if code.visibility_by_color.is_empty() { palette(&colors) } else { translucent(&colors, code) };
    Ok(flame + &colors + "</flame>\n")
}

fn step_in_parts(map: &GenomeMap) -> String {
    step(unmirrored_coefs(&map.affine), map.nonlinear(false).as_deref(), map.color_step())
}

/// What follows the attributes of a map's element, whose tag is `name`.
fn ending(name: &str, motions: &[Motion]) -> String {
    if motions.is_empty() {
        return "/>\n".into();
    }
    let elements: String = motions.iter().map(motion::write).collect();
    format!(">\n{elements}  </{name}>\n")
}

/// From the plane of a flame with variations to that of its picture.
fn placement(system: &System) -> Affine {
    mirror().after(&system.world_from_state())
}

/// The values of [`CAMERA_ATTRIBUTES`], if those are all that there is to `last`.
fn camera_numbers(last: &FinalMap) -> Option<[f64; 5]> {
    let numbers = *last.nonlinear.as_ref()?.variations.first()?.parameters.first_chunk()?;
    (*last == FinalMap::of_camera(Variation::known("camera3D", 1.0, &numbers))).then_some(numbers)
}

/// The attributes of each of the `finals`. The last also does all else that the system does to a point before plotting
/// it. `linear` is what stands for no variations, if not the usual.
fn final_steps(
    system: &System,
    mut finals: Vec<FinalMap>,
    linear: Option<&Nonlinear>,
) -> Result<Vec<String>> {
    let code = system.code();
    let color = code.final_color.unwrap_or(ColorStep::UNCHANGED);
    if !code.is_nonlinear() {
        let is_needed = code.projection.is_some() || code.final_color.is_some();
        return Ok(Vec::from_iter(
            is_needed.then(|| step(coefs_from_affine(&system.world_from_state()), None, color)),
        ));
    }
    let placement = placement(system);
    let is_placed = placement != Affine::identity(2);
    let Some(last) = finals.last_mut() else {
        let is_needed = is_placed || code.final_color.is_some();
        return Ok(Vec::from_iter(is_needed.then(|| step(unmirrored_coefs(&placement), linear, color))));
    };
    // Another program's way to index its palette moves a colour by two entries at most, and may be left to chance.
    let is_recolored =
        [0.0, 1.0].into_iter().any(|end| (color.apply(end) - end).abs() > 2.0 / PALETTE_COLORS as f64);
    if (is_placed || is_recolored) && last.chance < 1.0 {
        bail!(
            "a flame cannot hold a final map that is applied only part of the time together with a projection or a final colour; write a .toml file, which can"
        );
    }
    last.color = color.after(last.color);
    match &mut last.nonlinear {
        Some(nonlinear) => Arc::make_mut(nonlinear).post = placement.after(&nonlinear.post),
        None => last.affine = placement.after(&last.affine),
    }
    let steps = finals.iter().map(|last| {
        step(unmirrored_coefs(&last.affine), last.nonlinear.as_deref().or(linear), last.color)
            + &attribute("opacity", &[last.chance])
    });
    Ok(steps.collect())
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
    if nonlinear.direct_color != 1.0 {
        text += &attribute("var_color", &[nonlinear.direct_color]);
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
    let background = settings.background.map_or(Color::BLACK, Background::mean_color);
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
    let mut text = color_attribute("background", background);
    if let Some(Background::Gradient(colors)) = settings.background {
        text += " background_type=\"GRADIENT_2X2_C\"";
        text.extend(GRADIENT_NAMES.into_iter().zip(colors).map(|(name, color)| color_attribute(name, color)));
    }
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

fn color_attribute(name: &str, color: Color) -> String {
    attribute(name, &color.0.map(|level| f64::from(level) / 255.0))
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
