//! A random relative of a scene.

use std::f64::consts::PI;
use std::sync::Arc;

use glam::{DMat2, DVec2};

use super::dice::Dice;
use crate::analysis::estimate::bounds_of;
use crate::error::Result;
use crate::model::{Affine, Code, ColorStep, Map, Scene, Window};

/// A flame need not contract, so its maps can move this much farther.
const FLAME_BOLDNESS: f64 = 2.0;
/// Where variations do most of their bending.
const FLAME_BOX: Window = Window { min: DVec2::NEG_ONE, max: DVec2::ONE };

/// `strength` is from 0 to 1.
pub fn mutation(parent: &Scene, strength: f64, dice: &mut Dice) -> Result<Scene> {
    let mut child = parent.clone();
    for layer in &mut child.layers {
        let code = layer.system.code().clone();
        let outline =
            if code.is_nonlinear() { FLAME_BOX } else { bounds_of(&Code::new(code.maps.clone()).build()?)? };
        layer.system = mutated(code, outline, strength, dice).build()?;
    }
    Ok(child)
}

/// As [`mutation`], for a flame's code.
pub fn mutated_flame(code: Code, strength: f64, dice: &mut Dice) -> Code {
    mutated(code, FLAME_BOX, strength, dice)
}

/// An affine code stays affine. `outline` is the box whose copies its maps make.
fn mutated(mut code: Code, outline: Window, strength: f64, dice: &mut Dice) -> Code {
    let is_flame = code.is_nonlinear();
    let boldness = if is_flame { FLAME_BOLDNESS } else { 1.0 };
    // One map always changes, and each other one may.
    let chosen = dice.whole(0, code.maps.len() - 1);
    for (index, map) in code.maps.iter_mut().enumerate() {
        if index == chosen || dice.chance(0.2 + 0.4 * strength) {
            map.affine = moved(map.affine, outline, boldness * strength, dice);
            if is_flame {
                vary(map, strength, dice);
            }
        }
    }
    code
}

/// Turns, stretches and shifts the map's copy of `outline` about its middle.
fn moved(map: Affine, outline: Window, strength: f64, dice: &mut Dice) -> Affine {
    if map.dim != 2 {
        let mut map = map;
        for number in map.matrix.iter_mut().flatten().chain(&mut map.offset) {
            *number *= 1.0 + dice.within(0.3 * strength);
        }
        return map;
    }
    let mut map = map.to_glam();
    let middle = map.transform_point2(outline.center());
    // A map that hardly shrinks is applied many times over, so a small change to it goes far.
    let slack = (1.0 - map.matrix2.determinant().abs().sqrt()).abs().clamp(0.15, 0.5) * strength;
    let stretch = DVec2::ONE
        + dice.within(0.3 * slack)
        + DVec2::new(dice.within(0.1 * slack), dice.within(0.1 * slack));
    map.matrix2 =
        DMat2::from_angle(dice.within(PI / 2.0 * slack)) * map.matrix2 * DMat2::from_diagonal(stretch);
    let shift = DVec2::from(dice.offset(0.0, 0.35 * slack * outline.size().max_element()));
    map.translation = middle + shift - map.matrix2 * outline.center();
    Affine::from_glam(map)
}

fn vary(map: &mut Map, strength: f64, dice: &mut Dice) {
    map.weight *= 1.0 + dice.within(0.4 * strength);
    if let Some([position, speed]) = map.color().filter(|[_, speed]| *speed != 0.0) {
        map.color = Some(ColorStep::toward((position + dice.within(0.3 * strength)).clamp(0.0, 1.0), speed));
    }
    let Some(nonlinear) = &mut map.nonlinear else { return };
    let variations = &mut Arc::make_mut(nonlinear).variations;
    for variation in variations.iter_mut() {
        variation.weight *= 1.0 + dice.within(0.3 * strength);
        // Whole numbers are often counts, or the values at which a shape closes.
        for parameter in variation.parameters.iter_mut().filter(|parameter| parameter.fract() != 0.0) {
            *parameter *= 1.0 + dice.within(0.3 * strength);
        }
    }
    let weight = dice.between(0.05, 0.3) * strength;
    let extra = dice.variation(weight);
    if dice.chance(0.5 * strength)
        && !variations.is_empty()
        && variations.iter().all(|old| old.kind != extra.kind)
    {
        variations.push(extra);
    }
}
