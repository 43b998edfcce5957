//! A flame's camera and tone as settings. The defaults are flam3's.

use super::conventions::{FILTER_NAMES, GRADIENT_NAMES};
use super::dialect::FlameDialect;
use super::finishes::jwildfire_camera;
use super::looks;
use super::xml::Element;
use crate::error::Result;
use crate::formats::text::quoted;
use crate::model::{Background, Color, FilterShape, FlameTone, PaletteMode, Settings};

/// flam3's default, in pixels.
const ESTIMATOR_RADIUS: f64 = 9.0;

pub fn read(flame: &Element, dialect: FlameDialect, warnings: &mut Vec<String>) -> Result<Settings> {
    let size = flame.array("size")?.unwrap_or([100.0; 2]).map(|side| side.round() as u32);
    let [x, y] = flame.array("center")?.unwrap_or([0.0; 2]);
    let pixels_per_unit = scale(flame, dialect)? * zoom(flame, dialect)?.exp2();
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
    let quality = (quality > 0.0 || dialect == FlameDialect::FirstReleases)
        .then_some(quality * quality_factor(flame, dialect)?);
    let supersample = flame.last_of(&["supersample", "oversample"]).map_or("supersample", |(name, _)| name);
    let mut settings = Settings {
        size: Some(size),
        frame: Some([x - across, x + across, -y - up, -y + up]),
        // With y pointing down, flam3's positive angle turns the picture clockwise.
        rotate: Some(rotation(flame, dialect)?)
            .filter(|&degrees| degrees != 0.0)
            .map(|degrees| -degrees % 360.0),
        background: Some(background(flame, dialect, warnings)?),
        supersample: Some(at_most(flame, supersample, 16.0, warnings)?.unwrap_or(1.0).max(1.0) as u32),
        filter: Some(at_most(flame, "filter", 16.0, warnings)?.unwrap_or(0.5).max(0.0)),
        quality: quality.map(|quality| quality.clamp(1e-9, 1e9)),
        flame: Some(tone(flame)?),
        filter_shape: filter_shape(flame, dialect, warnings),
        palette_mode: (flame.get("palette_mode") == Some("linear")).then_some(PaletteMode::Linear),
        ..estimator(flame, warnings)?
    };
    if dialect == FlameDialect::Fractorium {
        settings = looks::fractorium(flame, settings)?;
    } else if dialect.has_jwildfire_look(flame) {
        settings = looks::jwildfire(flame, settings)?;
    }
    settings.check().map_err(|cause| flame.fault_from(cause))?;
    Ok(settings)
}

/// Pixels for each unit, before the `zoom`.
pub fn scale(flame: &Element, dialect: FlameDialect) -> Result<f64> {
    let factor =
        if dialect == FlameDialect::FirstReleases { 1.0 } else { flame.number_or("cam_zoom", 1.0)? };
    Ok(flame.number_or("scale", 50.0)? * factor)
}

/// In degrees. JWildfire's 3-D camera does this turn itself.
pub fn rotation(flame: &Element, dialect: FlameDialect) -> Result<f64> {
    let is_rolled = dialect == FlameDialect::JWildfire && jwildfire_camera(flame)?.is_some();
    if is_rolled { Ok(0.0) } else { flame.number_or("rotate", 0.0) }
}

/// The power of 2 that magnifies the picture.
pub fn zoom(flame: &Element, dialect: FlameDialect) -> Result<f64> {
    let zoom = flame.number_or("zoom", 0.0)?;
    Ok(if dialect == FlameDialect::Fractorium { zoom.max(0.0) } else { zoom })
}

/// The flame's `zoom` multiplies its quality by this, so that as many points land in the view.
pub fn quality_factor(flame: &Element, dialect: FlameDialect) -> Result<f64> {
    Ok(zoom(flame, dialect)?.exp2().powi(2))
}

/// The number `name`, which is lowered to `most` if need be.
fn at_most(flame: &Element, name: &str, most: f64, warnings: &mut Vec<String>) -> Result<Option<f64>> {
    let number = flame.number(name)?;
    if let Some(number) = number.filter(|&number| number > most) {
        warnings.push(format!("{name} is {number}, and is lowered to the limit of {most}"));
    }
    Ok(number.map(|number| number.min(most)))
}

fn background(flame: &Element, dialect: FlameDialect, warnings: &mut Vec<String>) -> Result<Background> {
    let kind = flame.get("background_type").filter(|_| dialect != FlameDialect::FirstReleases);
    if !kind.is_some_and(|kind| kind.starts_with("GRADIENT")) {
        return Ok(Background::Solid(color(flame, "background", dialect, warnings)?));
    }
    let mut colors = [Color::BLACK; 5];
    for (place, name) in colors.iter_mut().zip(GRADIENT_NAMES) {
        *place = color(flame, name, dialect, warnings)?;
    }
    let [corners @ .., center] = colors;
    Ok(Background::gradient(corners, (kind == Some("GRADIENT_2X2_C")).then_some(center)))
}

fn color(flame: &Element, name: &str, dialect: FlameDialect, warnings: &mut Vec<String>) -> Result<Color> {
    let levels: [f64; 3] = flame.array(name)?.unwrap_or_default();
    let is_in_bytes = levels.iter().any(|&level| level >= 2.0) && dialect != FlameDialect::FirstReleases;
    if is_in_bytes {
        warnings.push("the background is taken to run from 0 to 255, though flam3's runs to 1".into());
    }
    Ok(Color(levels.map(|level| if is_in_bytes { level } else { level * 255.0 }.round() as u8)))
}

/// `None` for the Gaussian.
fn filter_shape(flame: &Element, dialect: FlameDialect, warnings: &mut Vec<String>) -> Option<FilterShape> {
    let name = flame.get("filter_shape")?;
    // Fractorium's names mean what they say.
    if let (FlameDialect::Fractorium, Ok(shape)) = (dialect, name.trim().to_lowercase().parse()) {
        return (shape != FilterShape::Gaussian).then_some(shape);
    }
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
