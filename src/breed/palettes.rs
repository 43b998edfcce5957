//! Random palettes that shine on black.

use super::dice::Dice;
use crate::error::Result;
use crate::model::{Color, Palette};

/// Turns round the circle of hues, from a palette's first to its others.
const HARMONIES: [[f64; 3]; 4] = [[0.0, 0.12, 0.5], [0.0, 0.42, 0.58], [0.0, 0.15, 0.3], [0.0, 0.33, 0.45]];

/// Two or three hues, each of which runs between a deep and a pale shade.
pub fn palette(dice: &mut Dice) -> Result<Palette> {
    let first_hue = dice.between(0.0, 1.0);
    let direction = dice.sign();
    let mut colors = Vec::new();
    for (index, turn) in dice.pick(&HARMONIES).into_iter().enumerate() {
        let hue = first_hue + direction * turn;
        let deep = shade(dice.between(0.42, 0.55), 0.17, hue - 0.04 * direction);
        let vivid = shade(dice.between(0.68, 0.78), 0.19, hue);
        let pale = shade(dice.between(0.88, 0.96), 0.08, hue + 0.04 * direction);
        // Hues meet where both are pale or both deep, so that no grey lies between them.
        colors.extend(if index % 2 == 0 { [deep, vivid, pale] } else { [pale, vivid, deep] });
    }
    if dice.chance(0.5) {
        colors.reverse();
    }
    Palette::new(colors)
}

/// By Oklab's lightness and chroma, and a hue in turns.
fn shade(lightness: f64, chroma: f64, hue: f64) -> Color {
    let (sin, cos) = (hue * std::f64::consts::TAU).sin_cos();
    Color::from_oklab(glam::DVec3::new(lightness, chroma * cos, chroma * sin).as_vec3())
}
