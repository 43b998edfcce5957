//! A planar system as a flame that flam3 draws.

use std::fmt::Write;

use super::conventions::{OPACITY_POWER, PALETTE_COLORS, coefs_from_affine};
use crate::analysis::extent::Extent;
use crate::error::Result;
use crate::formats::rows::exact;
use crate::model::{
    Affine, Background, Color, ColorStep, FlameTone, Layer, Palette, Scene, Settings, System, Window,
};

const DEFAULT_SIZE: [u32; 2] = [1024, 1024];
const DEFAULT_QUALITY: f64 = 100.0;
/// The view over the attractor's size, when the scene has no camera.
const MARGIN: f64 = 1.1;

/// The settings of a scene that a flame holds.
pub fn held(settings: &Settings) -> Settings {
    let &Settings { size, window, frame, rotate, center, zoom, supersample, filter, flame, quality, .. } =
        settings;
    let background = settings.background.filter(|background| *background != Background::Transparent);
    Settings {
        size,
        window,
        frame,
        rotate,
        center,
        zoom,
        background,
        supersample,
        filter,
        flame,
        quality,
        ..Settings::default()
    }
}

/// `layer` is the scene's only one, and planar.
pub fn write(scene: &Scene, layer: &Layer) -> Result<String> {
    let system = &layer.system;
    let settings = &scene.settings;
    let name = scene
        .name
        .replace(|letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}'), " ");
    let mut flame = format!("<flame name=\"{}\" version=\"Fernery\"", quick_xml::escape::escape(name));
    flame += &(camera(system, settings)? + &tone(settings) + ">\n");
    let code = system.code();
    for (index, (map, color)) in system.maps().iter().zip(system.color_steps()).enumerate() {
        flame += &format!("  <xform{}{}", attribute("weight", &[map.weight]), step(&map.affine, color));
        if map.visibility < 1.0 {
            flame += &attribute("opacity", &[map.visibility.powf(1.0 / OPACITY_POWER)]);
        }
        flame += &code.follows.as_ref().map_or_else(String::new, |rows| attribute("chaos", &rows[index]));
        flame += "/>\n";
    }
    if code.projection.is_some() || code.final_color.is_some() {
        let last = step(&system.world_from_state(), code.final_color.unwrap_or(ColorStep::UNCHANGED));
        flame += &format!("  <finalxform{last}/>\n");
    }
    Ok(flame + &palette(&layer.palette_or_default()) + "</flame>\n")
}

fn attribute(name: &str, values: &[f64]) -> String {
    let words: Vec<String> =
        values.iter().map(|&value| exact(value).trim_end_matches(".0").to_owned()).collect();
    format!(" {name}=\"{}\"", words.join(" "))
}

fn step(affine: &Affine, color: ColorStep) -> String {
    let speed = 1.0 - color.keep;
    let target = if speed == 0.0 { 0.0 } else { color.add / speed };
    // Apophysis knows only `symmetry`; flam3 takes whichever comes last.
    attribute("color", &[target])
        + &attribute("symmetry", &[1.0 - 2.0 * speed])
        + &attribute("color_speed", &[speed])
        + " linear=\"1\""
        + &attribute("coefs", &coefs_from_affine(affine))
}

fn camera(system: &System, settings: &Settings) -> Result<String> {
    let view = match settings.window.or(settings.frame) {
        Some(ranges) => Window::from_ranges(ranges),
        None => {
            let bounds = Extent::of(&system.affine_for("finding a camera")?)?.bounds;
            let side = bounds.size().max_element();
            bounds.grown(if side > 0.0 { side * (MARGIN - 1.0) / 2.0 } else { 1.0 })
        }
    };
    let [width, height] = settings.size.unwrap_or(DEFAULT_SIZE).map(f64::from);
    let scale = (width / view.size().x).min(height / view.size().y) * settings.zoom.unwrap_or(1.0);
    let [x, y] = settings.center.unwrap_or(view.center().into());
    let rotate = settings.rotate.filter(|_| settings.window.is_none()).unwrap_or(0.0);
    Ok(attribute("size", &[width, height])
        + &attribute("center", &[x, -y])
        + &attribute("scale", &[scale])
        + &attribute("rotate", &[-rotate]))
}

fn tone(settings: &Settings) -> String {
    let tone = settings.flame.unwrap_or(FlameTone::DEFAULT);
    let background = match settings.background {
        Some(Background::Solid(color)) => color,
        _ => Color::BLACK,
    };
    let numbers = [
        ("oversample", settings.supersample.unwrap_or(1).into()),
        ("filter", settings.filter.unwrap_or(0.5)),
        ("quality", settings.quality.unwrap_or(DEFAULT_QUALITY)),
        ("estimator_radius", 0.0),
        ("temporal_samples", 1.0),
        ("brightness", tone.brightness),
        ("gamma", tone.gamma),
        ("gamma_threshold", tone.gamma_threshold),
        ("vibrancy", tone.vibrancy),
        ("highlight_power", tone.highlight_power),
    ];
    attribute("background", &background.0.map(|level| f64::from(level) / 255.0))
        + &numbers.map(|(name, value)| attribute(name, &[value])).concat()
}

fn palette(palette: &Palette) -> String {
    let mut element = format!("  <palette count=\"{PALETTE_COLORS}\" format=\"RGB\">");
    for index in 0..PALETTE_COLORS {
        element += if index % 8 == 0 { "\n    " } else { "" };
        for level in palette.sample(index as f64 / (PALETTE_COLORS - 1) as f64) {
            // Writing to a string cannot fail.
            let _ = write!(element, "{:02X}", (level * 255.0).round() as u8);
        }
    }
    element + "\n  </palette>\n"
}
