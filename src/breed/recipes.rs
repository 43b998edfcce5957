//! The kinds of flame that artists make, each with the ranges of numbers in which it looks well.

use super::dice::{Dice, turned};
use crate::model::{Code, Map};
use crate::variations::variation::Variation;

const ORIGIN: [f64; 2] = [0.0; 2];

#[derive(Clone, Copy)]
pub struct FlameRecipe {
    pub name: &'static str,
    pub make: fn(&mut Dice) -> Code,
}

pub const RECIPES: [FlameRecipe; 10] = [
    FlameRecipe { name: "julian", make: julian_rings },
    FlameRecipe { name: "plastic", make: plastic },
    FlameRecipe { name: "elliptic", make: splits_with_elliptic },
    FlameRecipe { name: "tiling", make: tiling },
    FlameRecipe { name: "gnarl", make: gnarl },
    FlameRecipe { name: "disc", make: disc_with_julian },
    FlameRecipe { name: "spiral", make: spiral },
    FlameRecipe { name: "bubbles", make: bubbles },
    FlameRecipe { name: "mandala", make: mandala },
    FlameRecipe { name: "wild", make: wild },
];

/// `map` with one variation, whose first parameters are these.
fn bent(map: Map, name: &str, weight: f64, parameters: &[f64]) -> Map {
    map.with_variations(vec![Variation::known(name, weight, parameters)])
}

/// A solid ball, which the other maps copy into the gaps of the picture.
fn ball(radius: f64) -> Map {
    let variations = vec![Variation::known("bubble", radius, &[]), Variation::known("pre_blur", 2.5, &[])];
    turned(1.0, 0.0, ORIGIN).with_variations(variations)
}

/// A final map that repeats the picture round the origin, and may turn it inside out.
fn kaleidoscope(dice: &mut Dice) -> Map {
    let map = turned(1.0, 0.0, dice.offset(0.0, 0.15));
    bent(map, "julian", 1.0, &[dice.whole(2, 6) as f64, dice.sign()])
}

/// A final map that bends the whole picture.
fn lens(dice: &mut Dice) -> Map {
    let map = dice.similarity([0.6, 1.2], [0.0, 0.5]);
    bent(map, dice.pick(&["spherical", "eyefish", "bubble", "bipolar", "julia"]), 1.0, &[])
}

fn julian_rings(dice: &mut Dice) -> Code {
    let root = bent(dice.similarity([0.6, 1.0], [0.15, 0.55]), "julian", 1.0, &[2.0, -1.0]);
    let mut maps = vec![root.with_weight(dice.between(3.0, 6.0)).with_color(0.0, dice.between(0.15, 0.35))];
    for (color, radius) in [(1.0, dice.between(0.4, 0.65)), (0.35, dice.between(0.2, 0.35))] {
        let parameters = [dice.pick(&[4.0, 5.0, 6.0, 8.0, 12.0, 16.0, 24.0]), dice.sign()];
        let kind = dice.pick(&["julian", "julian", "juliascope"]);
        let ring = bent(dice.similarity([0.7, 1.1], [0.0, 0.4]), kind, radius, &parameters);
        maps.push(ring.with_color(color, 0.6));
    }
    maps.push(ball(dice.between(0.12, 0.24)).with_weight(0.5).with_color(0.67, 0.9));
    Code::new(maps).with_final_map(dice.chance(0.7).then(|| kaleidoscope(dice)))
}

/// A pair of inversions packs circles, and glossy balls fill them.
fn plastic(dice: &mut Dice) -> Code {
    let first = bent(turned(1.0, 90.0, [dice.between(0.9, 1.1), 0.0]), "spherical", 1.0, &[]);
    let mut maps = vec![
        first.with_weight(6.0).with_color(1.0, dice.between(0.1, 0.25)),
        ball(dice.between(0.12, 0.32)).with_weight(0.3).with_color(0.0, 0.9),
    ];
    let second = match dice.whole(0, 2) {
        0 => turned(1.0, 90.0, [dice.within(0.1), dice.between(1.3, 1.75)]),
        // Near the whole numbers the circles touch. Beside them they wind into spirals.
        1 => turned(1.0, 90.0, dice.offset(0.0, 0.25)),
        _ => turned(1.0, dice.pick(&[0.0, 60.0, 120.0, 180.0]), dice.offset(1.0, 1.8)),
    };
    let is_strip = second.affine.offset[0].hypot(second.affine.offset[1]) < 0.5;
    maps.push(bent(second, "spherical", 1.0, &[]).with_weight(4.0).with_color(0.5, dice.between(0.05, 0.15)));
    if is_strip {
        let step = dice.between(2.0, 3.0);
        maps.extend([-step, step].map(|x| turned(1.0, 0.0, [x, 0.0]).with_weight(0.8).with_color(0.25, 0.2)));
    }
    let last = if dice.chance(0.7) { kaleidoscope(dice) } else { lens(dice) };
    Code::new(maps).with_final_map(dice.chance(0.7).then_some(last))
}

fn splits_with_elliptic(dice: &mut Dice) -> Code {
    let degrees = 90.0 * dice.sign() + dice.pick(&[0.0, 0.0, 8.0, 20.0]) * dice.within(1.0);
    let elliptic = turned(dice.between(0.9, 1.5), degrees, dice.offset(0.0, 0.05));
    let gaps = [dice.between(0.7, 1.1), dice.pick(&[0.0, 0.0, 0.1, 0.3])];
    let splits = turned(dice.between(1.0, 1.4), 90.0, ORIGIN);
    let maps = vec![
        bent(elliptic, "elliptic", 1.0, &[]).with_weight(3.0).with_color(0.0, 0.3),
        bent(splits, "splits", 1.0, &gaps).with_weight(3.0).with_color(0.5, 0.2),
        ball(dice.between(0.25, 0.55)).with_weight(0.25).with_color(1.0, 0.9),
    ];
    let last = if dice.chance(0.6) { kaleidoscope(dice) } else { lens(dice) };
    Code::new(maps).with_final_map(dice.chance(0.85).then_some(last))
}

/// A medallion that the maps of a tiling repeat.
fn tiling(dice: &mut Dice) -> Code {
    if dice.is_for_flam3 || dice.chance(0.4) { flat_tiling(dice) } else { hyperbolic_tiling(dice) }
}

fn medallion(dice: &mut Dice, radius: f64) -> [Map; 2] {
    let parameters = [dice.whole(4, 9) as f64, dice.sign() * dice.between(0.7, 1.0)];
    let ring = bent(dice.similarity([0.9, 1.3], [0.0, 0.35]), "julian", radius, &parameters);
    [ring.with_color(0.5, 0.6), ball(0.4 * radius).with_weight(0.3).with_color(0.0, 0.9)]
}

fn hyperbolic_tiling(dice: &mut Dice) -> Code {
    // The sides of a polygon, and the polygons at a corner.
    let polygons =
        dice.pick(&[[7.0, 3.0], [8.0, 3.0], [5.0, 4.0], [6.0, 4.0], [4.0, 5.0], [4.0, 6.0], [3.0, 7.0]]);
    let tiles = bent(turned(1.0, 180.0, ORIGIN), "hypertile1", 1.0, &polygons);
    let mut maps = vec![tiles.with_weight(dice.between(4.0, 7.0)).with_color(1.0, 0.25)];
    let radius = dice.between(0.18, 0.34);
    maps.extend(medallion(dice, radius));
    Code::new(maps).with_final_map(dice.chance(0.25).then(|| lens(dice)))
}

/// The copies of a polygon at its corners, which leave the middle free.
fn flat_tiling(dice: &mut Dice) -> Code {
    // The corners, the scale at which the copies touch, and the radius of the gap between them.
    let (corners, scale, gap) =
        dice.pick(&[(3, 0.5, 0.22), (4, 0.42, 0.25), (5, 0.382, 0.33), (6, 0.333, 0.42)]);
    let mut maps = Vec::new();
    for corner in 0..corners {
        let degrees = 360.0 * f64::from(corner) / f64::from(corners);
        let (sin, cos) = degrees.to_radians().sin_cos();
        let copy = turned(scale, degrees, [(1.0 - scale) * sin, (1.0 - scale) * cos]);
        maps.push(copy.with_weight(3.0 / f64::from(corners)).with_color(1.0, 0.3));
    }
    let radius = gap * dice.between(0.8, 1.2);
    maps.extend(medallion(dice, radius));
    Code::new(maps).with_final_map(dice.chance(0.4).then(|| kaleidoscope(dice)))
}

/// A map that hardly shrinks adds its ripple hundreds of times over.
fn gnarl(dice: &mut Dice) -> Code {
    let degrees = dice.pick(&[0.0, 0.0, 90.0, 180.0]) + dice.within(7.0);
    let drift = turned(dice.between(0.982, 0.996), degrees, dice.offset(0.03, 0.15));
    let frequency = dice.between(4.0, 9.0);
    let [across, up] = [(); 2].map(|()| dice.sign() * dice.between(0.2, 0.55) / frequency);
    let ripple = bent(drift, "waves2", 1.0, &[across, up, frequency, frequency * dice.between(0.8, 1.2)]);
    let seed = bent(dice.similarity([0.4, 0.9], [0.4, 1.0]), "spherical", dice.between(0.2, 0.5), &[]);
    Code::new(vec![
        ripple.with_weight(dice.between(40.0, 90.0)).with_color(0.0, dice.between(0.012, 0.025)),
        seed.with_color(1.0, 0.9),
    ])
}

fn disc_with_julian(dice: &mut Dice) -> Code {
    let disc = bent(dice.similarity([0.85, 1.05], [0.1, 0.45]), "disc", dice.between(0.75, 1.0), &[]);
    let parameters = [dice.pick(&[20.0, 50.0]), dice.sign()];
    let thread = bent(dice.similarity([0.9, 1.1], [0.0, 0.2]), "julian", dice.between(0.6, 1.0), &parameters);
    let eye = bent(dice.similarity([0.5, 0.9], [0.0, 0.3]), "spherical", dice.between(0.1, 0.4), &[]);
    let maps = vec![
        disc.with_weight(dice.between(3.0, 7.0)).with_color(0.0, 0.2),
        thread.with_weight(1.5).with_color(0.5, 0.6),
        eye.with_weight(dice.between(0.2, 1.0)).with_color(1.0, 0.5),
    ];
    Code::new(maps).with_final_map(dice.chance(0.6).then(|| kaleidoscope(dice)))
}

fn spiral(dice: &mut Dice) -> Code {
    // Near a simple part of a turn, the copies line up in arms.
    let degrees = 360.0 / dice.whole(1, 6) as f64 + dice.sign() * dice.between(6.0, 24.0);
    let turn = turned(dice.between(0.88, 0.96), degrees, ORIGIN);
    let name = dice.pick(&["spherical", "spherical", "eyefish", "bubble", "julia"]);
    let bud = bent(dice.similarity([0.7, 1.3], [0.2, 0.9]), name, dice.between(0.15, 0.35), &[]);
    let maps = vec![
        turn.with_weight(dice.between(7.0, 14.0)).with_color(1.0, dice.between(0.04, 0.1)),
        bud.with_post([1.0, 0.0, 0.0, 1.0, 1.0, 0.0]).with_color(0.0, 0.7),
        ball(0.12).with_post([1.0, 0.0, 0.0, 1.0, 1.0, 0.0]).with_weight(0.15).with_color(0.4, 0.8),
    ];
    Code::new(maps).with_final_map(dice.chance(0.3).then(|| kaleidoscope(dice)))
}

/// Spheres that each hold the whole picture.
fn bubbles(dice: &mut Dice) -> Code {
    let names: &[&str] = if dice.is_for_flam3 { &["bubble"] } else { &["bubble", "hemisphere"] };
    let sphere =
        bent(dice.similarity([1.5, 3.0], [0.0, 0.3]), dice.pick(names), dice.between(0.2, 0.35), &[]);
    let inversion = bent(dice.similarity([1.0, 1.0], [0.9, 1.3]), "spherical", dice.between(0.25, 0.45), &[]);
    let turn = turned(1.0, 360.0 / dice.whole(3, 7) as f64, ORIGIN);
    let maps = vec![
        sphere.with_weight(0.7).with_color(0.0, 0.8),
        inversion.with_weight(dice.between(2.0, 4.0)).with_color(1.0, 0.3),
        turn.with_weight(dice.between(3.0, 6.0)).with_color(0.5, 0.0),
    ];
    Code::new(maps).with_final_map(dice.chance(0.3).then(|| lens(dice)))
}

/// Any variations, with a symmetry that makes order of them.
fn mandala(dice: &mut Dice) -> Code {
    let mut maps = any_maps(dice, 2);
    let order = dice.whole(3, 8) as f64;
    maps.push(turned(1.0, 360.0 / order, ORIGIN).with_weight(2.0 * order).with_color(0.0, 0.0));
    if dice.chance(0.5) {
        maps.push(Map::planar([-1.0, 0.0, 0.0, 1.0, 0.0, 0.0]).with_weight(order).with_color(0.0, 0.0));
    }
    Code::new(maps)
}

/// Any variations, and one map that repeats what they make.
fn wild(dice: &mut Dice) -> Code {
    let count = dice.whole(1, 2);
    let mut maps = any_maps(dice, count);
    let echo = dice.similarity([0.75, 0.95], [0.1, 0.6]);
    maps.push(echo.with_weight(dice.between(2.0, 6.0)).with_color(0.5, dice.between(0.1, 0.3)));
    Code::new(maps).with_final_map(dice.chance(0.4).then(|| kaleidoscope(dice)))
}

fn any_maps(dice: &mut Dice, count: usize) -> Vec<Map> {
    let mut maps = Vec::new();
    for color in [0.0, 1.0].into_iter().take(count) {
        let weight = dice.between(0.3, 1.0);
        let map = dice.similarity([0.5, 1.2], [0.2, 1.0]).with_variations(vec![dice.variation(weight)]);
        maps.push(map.with_weight(dice.between(0.6, 1.4)).with_color(color, 0.5));
    }
    maps
}
