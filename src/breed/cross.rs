//! A child of two planar codes.

use super::dice::Dice;
use super::mutation::mutated_flame;
use crate::animate::palettes::mixed;
use crate::error::Result;
use crate::model::keyframe::PaletteMixing;
use crate::model::{Code, Layer, Map, Scene};

/// Two small parents have few crosses, so each child is also mutated by this part of the strength.
const MUTATION_PART: f64 = 0.3;

/// It has the settings of one parent, and maps of both.
pub fn cross(parents: [&Scene; 2], strength: f64, dice: &mut Dice) -> Result<Scene> {
    let [mother, father] = if dice.chance(0.5) { parents } else { [parents[1], parents[0]] };
    let [own, other] = [mother, father].map(|parent| &parent.layers[0]);
    let mut code = own.system.code().clone();
    code.maps = colored_maps(own);
    let gifts = colored_maps(other);
    dice.pick(&[replace_some as fn(&mut Code, &[Map], &mut Dice), add_one, graft])(&mut code, &gifts, dice);
    if dice.chance(0.4) {
        code.final_maps.clone_from(&other.system.code().final_maps);
    }
    let part = dice.pick(&[0.0, 0.0, 1.0, 1.0, 0.5]);
    let palettes = [(&own.palette_or_default(), 1.0 - part), (&other.palette_or_default(), part)];
    let layer = Layer {
        palette: Some(mixed(&palettes, PaletteMixing::ShortHue(0.0))?),
        ..Layer::new(mutated_flame(code, MUTATION_PART * strength, dice).build()?)
    };
    Ok(Scene { layers: vec![layer], ..mother.clone() })
}

/// Each keeps its colour among other maps, though that came from its address.
fn colored_maps(layer: &Layer) -> Vec<Map> {
    let maps = layer.system.maps().iter().zip(layer.system.color_steps());
    maps.map(|(map, color)| Map { color: Some(color), ..map.clone() }).collect()
}

/// At least one map gives way to one of the `gifts`, and at least one stays if there are two.
fn replace_some(code: &mut Code, gifts: &[Map], dice: &mut Dice) {
    let mut places: Vec<usize> = (0..code.maps.len()).collect();
    dice.shuffle(&mut places);
    for &place in &places[..dice.whole(1, (places.len() / 2).max(1))] {
        code.maps[place] = Map { weight: code.maps[place].weight, ..dice.pick(gifts) };
    }
}

fn add_one(code: &mut Code, gifts: &[Map], dice: &mut Dice) {
    code.maps.push(dice.pick(gifts).with_weight(dice.between(0.1, 0.5)));
    if let Some(rows) = &mut code.follows {
        for row in rows.iter_mut() {
            row.push(1.0);
        }
        rows.push(vec![1.0; code.maps.len()]);
    }
}

/// One map keeps its affine part, and takes the variations of one of the `gifts`. An affine gift is averaged in.
fn graft(code: &mut Code, gifts: &[Map], dice: &mut Dice) {
    let place = dice.whole(0, code.maps.len() - 1);
    let map = &mut code.maps[place];
    match dice.pick(gifts) {
        Map { nonlinear: Some(nonlinear), .. } => map.nonlinear = Some(nonlinear),
        gift => {
            let [own, given] = [map.affine, gift.affine].map(|affine| affine.coefficients());
            map.affine = Map::planar(std::array::from_fn(|index| own[index].midpoint(given[index]))).affine;
        }
    }
}
