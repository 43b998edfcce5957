//! The files of GIMP's IFS Compose, which it now calls IFS Fractal: settings, and then `element { x … y … }` for each map.

use glam::{DAffine2, DMat2, DVec2};

use super::number::number;
use super::text::Text;
use crate::error::Result;
use crate::model::{Affine, Code, MAX_MAPS, Map, Scene};

/// GIMP counts no map's area as less than this, so that lines are drawn too.
const LEAST_AREA: f64 = 0.01;

pub fn is_one(content: &str) -> bool {
    let mut words = content.split_whitespace();
    words.any(|word| word == "element")
        && words.next() == Some("{")
        && words.next().is_some_and(|key| key.starts_with(char::is_alphabetic))
}

pub fn read(text: &Text, warnings: &mut Vec<String>) -> Result<Scene> {
    let mut parts = text.content().split("element");
    let settings = parts.next().unwrap_or_default();
    let center = DVec2::new(value(text, settings, "center_x", 0.5)?, value(text, settings, "center_y", 0.5)?);
    // One more than the limit, for building to refuse.
    let maps = parts.take(MAX_MAPS + 1).map(|element| map(text, element, center)).collect::<Result<_>>()?;
    let system = Code::new(maps).build().map_err(|fault| fault.within(text.name()))?;
    warnings.push(
        "GIMP's colours are left out, and each weight is prob times the map's area, as in IFS Compose".into(),
    );
    Ok(Scene::single("", system))
}

/// The number after the word `key` in `part`.
fn value(text: &Text, part: &str, key: &str, default: f64) -> Result<f64> {
    let mut words = part
        .split(|letter: char| letter.is_whitespace() || "{}".contains(letter))
        .filter(|word| !word.is_empty());
    match words.find(|word| *word == key) {
        Some(found) => number(text, words.next().unwrap_or(&found[found.len()..])),
        None => Ok(default),
    }
}

/// A map distorts, mirrors, scales and turns about the `center`, and then moves that to (x, y).
fn map(text: &Text, element: &str, center: DVec2) -> Result<Map> {
    if element.matches('{').count() != element.matches('}').count() || !element.contains('}') {
        return Err(
            text.error_in(element, "this element of GIMP's has no closing brace; is the file cut off?")
        );
    }
    let asymmetry = value(text, element, "asym", 1.0)?;
    let shear = value(text, element, "shear", 0.0)?;
    let is_flipped = value(text, element, "flip", 0.0)? != 0.0;
    let theta = value(text, element, "theta", 0.0)?;
    let scale = value(text, element, "scale", 0.5)?;
    let position = DVec2::new(value(text, element, "x", 0.0)?, value(text, element, "y", 0.0)?);
    let distortion = DMat2::from_cols_array(&[asymmetry, 0.0, shear, 1.0 / asymmetry]);
    let mirror = DMat2::from_diagonal(DVec2::new(if is_flipped { -1.0 } else { 1.0 }, 1.0));
    let matrix = DMat2::from_angle(-theta) * mirror * distortion * scale;
    let on_screen = DAffine2::from_mat2_translation(matrix, position - matrix * center);
    // GIMP's y points down.
    let upright = DAffine2::from_scale(DVec2::new(1.0, -1.0));
    let weight = value(text, element, "prob", 1.0)? * matrix.determinant().abs().max(LEAST_AREA);
    Ok(Map::new(Affine::from_glam(upright * on_screen * upright), weight))
}
