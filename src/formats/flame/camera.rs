//! A flame's camera and tone as settings. The defaults are flam3's.

use super::xml::Element;
use crate::error::Result;
use crate::formats::rows::spelled_number;
use crate::model::{Background, Color, FlameTone, Settings};

/// flam3 hides the noise of a low quality by blurring; this many samples a pixel need no blur.
const CONVERGED_QUALITY: f64 = 100.0;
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
    let mut quality = flame.number_or("quality", 1.0)? * magnification * magnification;
    if flame.number("estimator_radius")?.is_none_or(|radius| radius > 0.0) {
        quality = quality.max(CONVERGED_QUALITY);
    }
    let supersample = flame.last_of(&["supersample", "oversample"]).map_or("supersample", |(name, _)| name);
    let background =
        flame.array("background")?.unwrap_or([0.0; 3]).map(|level| (level * 255.0).round() as u8);
    let settings = Settings {
        size: Some(size),
        frame: Some([x - across, x + across, -y - up, -y + up]),
        // With y pointing down, flam3's positive angle turns the picture clockwise.
        rotate: flame.number("rotate")?.filter(|&degrees| degrees != 0.0).map(|degrees| -degrees % 360.0),
        background: Some(Background::Solid(Color(background))),
        supersample: Some(flame.number_or(supersample, 1.0)?.clamp(1.0, 16.0) as u32),
        filter: Some(flame.number_or("filter", 0.5)?.clamp(0.0, 16.0)),
        quality: Some(quality.clamp(1e-9, 1e9)),
        flame: Some(tone(flame)?),
        ..Settings::default()
    };
    settings.check().map_err(|cause| flame.fault(cause))?;
    warn_of_ignored(flame, warnings);
    Ok(settings)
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
    let is_set = |(name, neutral): &(&str, f64)| {
        flame.get(name).and_then(spelled_number).is_some_and(|value| value != *neutral)
    };
    let mut names: Vec<&str> = IGNORED.into_iter().filter(is_set).map(|(name, _)| name).collect();
    names.extend(
        flame.last_of(&["post_symmetry_type"]).filter(|found| found.1 != "NONE").map(|found| found.0),
    );
    if !names.is_empty() {
        warnings.push(format!("the flame is drawn as flam3 draws it, without {}", names.join(", ")));
    }
}
