//! A flame's camera and tone as settings. The defaults are flam3's.

use super::conventions::FILTER_NAMES;
use super::xml::Element;
use crate::error::Result;
use crate::formats::number::spelled_number;
use crate::formats::text::quoted;
use crate::model::{Background, Color, FilterShape, FlameTone, PaletteMode, Settings};

/// flam3's default, in pixels.
const ESTIMATOR_RADIUS: f64 = 9.0;
/// Other programs' additions that change the picture, each with its neutral value.
const IGNORED: [(&str, f64); 7] = [
    ("cam_pitch", 0.0),
    ("cam_yaw", 0.0),
    ("cam_roll", 0.0),
    ("cam_persp", 0.0),
    ("cam_perspective", 0.0),
    ("cam_dof", 0.0),
    ("cam_zoom", 1.0),
];

pub fn read(flame: &Element, warnings: &mut Vec<String>) -> Result<Settings> {
    let size = flame.array("size")?.unwrap_or([100.0; 2]).map(|side| side.round() as u32);
    let [x, y] = flame.array("center")?.unwrap_or([0.0; 2]);
    let magnification = flame.number_or("zoom", 0.0)?.exp2();
    let pixels_per_unit = flame.number_or("scale", 50.0)? * magnification;
    let [across, up] = size.map(|side| f64::from(side) / pixels_per_unit / 2.0);
    if !(x - across < x + across && y - up < y + up && (across + up).is_finite()) {
        return Err(flame.fault_in("scale", "the camera shows nothing; size and scale must be above 0"));
    }
    let quality = flame.number_or("quality", 1.0)?;
    if quality <= 0.0 {
        warnings.push(format!(
            "a quality of {quality} would draw nothing, so the default number of samples stands in"
        ));
    }
    let quality = (quality > 0.0).then_some(quality * quality_factor(flame)?);
    let supersample = flame.last_of(&["supersample", "oversample"]).map_or("supersample", |(name, _)| name);
    let settings = Settings {
        size: Some(size),
        frame: Some([x - across, x + across, -y - up, -y + up]),
        // With y pointing down, flam3's positive angle turns the picture clockwise.
        rotate: flame.number("rotate")?.filter(|&degrees| degrees != 0.0).map(|degrees| -degrees % 360.0),
        background: Some(Background::Solid(background(flame, warnings)?)),
        supersample: Some(at_most(flame, supersample, 16.0, warnings)?.unwrap_or(1.0).max(1.0) as u32),
        filter: Some(at_most(flame, "filter", 16.0, warnings)?.unwrap_or(0.5).max(0.0)),
        quality: quality.map(|quality| quality.clamp(1e-9, 1e9)),
        flame: Some(tone(flame)?),
        filter_shape: filter_shape(flame, warnings),
        palette_mode: (flame.get("palette_mode") == Some("linear")).then_some(PaletteMode::Linear),
        ..estimator(flame, warnings)?
    };
    settings.check().map_err(|cause| flame.fault_from(cause))?;
    warn_of_ignored(flame, warnings);
    Ok(settings)
}

/// The flame's `zoom` multiplies its quality by this, so that as many points land in the view.
pub fn quality_factor(flame: &Element) -> Result<f64> {
    Ok(flame.number_or("zoom", 0.0)?.exp2().powi(2))
}

/// The number `name`, which is lowered to `most` if need be.
fn at_most(flame: &Element, name: &str, most: f64, warnings: &mut Vec<String>) -> Result<Option<f64>> {
    let number = flame.number(name)?;
    if let Some(number) = number.filter(|&number| number > most) {
        warnings.push(format!("{name} is {number}, and is lowered to the limit of {most}"));
    }
    Ok(number.map(|number| number.min(most)))
}

fn background(flame: &Element, warnings: &mut Vec<String>) -> Result<Color> {
    let levels: [f64; 3] = flame.array("background")?.unwrap_or_default();
    let is_in_bytes = levels.iter().any(|&level| level >= 2.0);
    if is_in_bytes {
        warnings.push("the background is taken to run from 0 to 255, though flam3's runs to 1".into());
    }
    Ok(Color(levels.map(|level| if is_in_bytes { level } else { level * 255.0 }.round() as u8)))
}

/// `None` for the Gaussian.
fn filter_shape(flame: &Element, warnings: &mut Vec<String>) -> Option<FilterShape> {
    let name = flame.get("filter_shape")?;
    let Some(&(_, shape)) = FILTER_NAMES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name.trim()))
    else {
        warnings.push(format!("flam3 has no filter_shape {}, so the Gaussian stands in", quoted(name)));
        return None;
    };
    (shape != FilterShape::Gaussian).then_some(shape)
}

/// The settings of density estimation, or none if it is off.
fn estimator(flame: &Element, warnings: &mut Vec<String>) -> Result<Settings> {
    let radius = at_most(flame, "estimator_radius", 100.0, warnings)?.unwrap_or(ESTIMATOR_RADIUS);
    if radius <= 0.0 {
        return Ok(Settings::default());
    }
    Ok(Settings {
        estimator_radius: Some(radius),
        estimator_minimum: at_most(flame, "estimator_minimum", 100.0, warnings)?.filter(|&least| least > 0.0),
        estimator_curve: at_most(flame, "estimator_curve", 100.0, warnings)?.map(|curve| curve.max(1e-3)),
        ..Settings::default()
    })
}

fn tone(flame: &Element) -> Result<FlameTone> {
    Ok(FlameTone {
        brightness: flame.number_or("brightness", FlameTone::DEFAULT.brightness)?,
        gamma: flame.number_or("gamma", FlameTone::DEFAULT.gamma)?,
        gamma_threshold: flame.number_or("gamma_threshold", FlameTone::DEFAULT.gamma_threshold)?.max(0.0),
        vibrancy: flame.number_or("vibrancy", FlameTone::DEFAULT.vibrancy)?,
        highlight_power: flame.number_or("highlight_power", FlameTone::DEFAULT.highlight_power)?,
    })
}

fn warn_of_ignored(flame: &Element, warnings: &mut Vec<String>) {
    let mut names = Vec::new();
    for (name, neutral) in IGNORED {
        if flame.get(name).and_then(spelled_number).is_some_and(|value| value != neutral) {
            names.push(name);
        }
    }
    if flame.get("post_symmetry_type").is_some_and(|kind| kind != "NONE") {
        names.push("post_symmetry_type");
    }
    if !names.is_empty() {
        warnings.push(format!("the flame is drawn as flam3 draws it, without {}", names.join(", ")));
    }
}
