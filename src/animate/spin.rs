//! Electric Sheep's loop: each map turns once about its own origin, while its motions come and go.

use std::f64::consts::TAU;

use crate::model::genome::{Genome, GenomeMap, MapNumber, Motion, Wave};
use crate::model::keyframe::{FlameKey, FlameNumber};
use crate::model::{Affine, Background, Color, FlameTone, Settings, sin_cos_degrees};
use crate::variations::kind::VariationKind;
use crate::variations::variation::Variation;

/// `phase` is the part of a turn.
pub fn turn(genome: &mut Genome, phase: f64) {
    let (sin, cos) = sin_cos_degrees(360.0 * phase);
    let dim = genome.dim();
    for map in genome.maps.iter_mut().filter(|map| map.spins) {
        // A 3-D map turns about z, and each walker of a blend in its own plane.
        for rows in map.affine.matrix[..dim].chunks_exact_mut(2) {
            let x = rows[0];
            let y = rows[1];
            rows[0] = std::array::from_fn(|column| x[column] * cos - y[column] * sin);
            rows[1] = std::array::from_fn(|column| x[column] * sin + y[column] * cos);
        }
    }
}

/// Whether a motion of `flame` is under way even before it has turned.
pub fn starts_moved(flame: &FlameKey) -> bool {
    let mut of_maps = flame.genome.all_maps().flat_map(|map| &map.motions);
    of_maps.any(|motion| height(motion, 0.0) != 0.0)
        || flame.motions.iter().any(|motion| height(motion, 0.0) != 0.0)
}

/// Moves the numbers of `flame`, and of the `settings` that go with it, to where they are at this `phase`.
pub fn apply_motions(flame: &mut FlameKey, settings: &mut Settings, phase: f64) {
    move_maps(&mut flame.genome, phase);
    for motion in std::mem::take(&mut flame.motions) {
        for &(number, amplitude) in &motion.amplitudes {
            move_flame(flame, settings, number, amplitude * height(&motion, phase));
        }
    }
}

fn move_flame(flame: &mut FlameKey, settings: &mut Settings, number: FlameNumber, change: f64) {
    match number {
        FlameNumber::Zoom => flame.camera.zoom += change,
        FlameNumber::Rotate => flame.camera.rotate += change,
        FlameNumber::Center(axis) => {
            for end in settings.frame.iter_mut().flat_map(|frame| &mut frame[2 * axis..][..2]) {
                // A flame's y points down.
                *end += if axis == 0 { change } else { -change };
            }
        }
        FlameNumber::Tone(index) => {
            let mut numbers = settings.flame.unwrap_or_default().to_array();
            numbers[index] += change;
            settings.flame = Some(FlameTone::from_array(numbers));
        }
        FlameNumber::Background(channel) => {
            let mut color = settings.background.map_or(Color::BLACK, Background::mean_color);
            color.0[channel] = (f64::from(color.0[channel]) + 255.0 * change).round() as u8;
            settings.background = Some(Background::Solid(color));
        }
        FlameNumber::Camera(index) => {
            if let Some(camera) = flame.genome.final_maps.last_mut().filter(|last| last.is_camera()) {
                camera.variations[0].parameters[index] += change;
            }
        }
    }
}

fn move_maps(genome: &mut Genome, phase: f64) {
    for map in genome.all_maps_mut().filter(|map| !map.motions.is_empty()) {
        let most_opacity = map.opacity.max(1.0);
        for motion in std::mem::take(&mut map.motions) {
            let height = height(&motion, phase);
            for (number, amplitude) in motion.amplitudes {
                *number_in(map, number) += amplitude * height;
            }
        }
        map.color = map.color.clamp(0.0, 1.0);
        map.direct_color = map.direct_color.clamp(0.0, 1.0);
        map.opacity = map.opacity.clamp(0.0, most_opacity);
        map.weight = map.weight.max(0.0);
    }
}

fn height<Number>(motion: &Motion<Number>, phase: f64) -> f64 {
    let turns = motion.frequency * (phase + motion.offset);
    match motion.wave {
        // Fractorium's remainder keeps its sign, so the first half of a tooth lies 2 lower than in the later ones.
        Wave::Saw => 2.0 * ((turns - 0.5) % 1.0) - 1.0,
        Wave::Sine => (TAU * turns).sin(),
        Wave::Triangle => 1.0 - 4.0 * ((turns + 0.25).rem_euclid(1.0) - 0.5).abs(),
        Wave::Hill => (1.0 - (TAU * turns).cos()) / 2.0,
    }
}

fn number_in(map: &mut GenomeMap, number: MapNumber) -> &mut f64 {
    match number {
        MapNumber::Weight => &mut map.weight,
        MapNumber::Color => &mut map.color,
        MapNumber::ColorSpeed => &mut map.color_speed,
        MapNumber::DirectColor => &mut map.direct_color,
        MapNumber::Opacity => &mut map.opacity,
        MapNumber::Coefficient(index) => coefficient(&mut map.affine, index),
        MapNumber::Post(index) => coefficient(&mut map.post, index),
        MapNumber::VariationWeight(kind) => &mut variation(map, kind).weight,
        MapNumber::Parameter(kind, index) => &mut variation(map, kind).parameters[index],
    }
}

fn coefficient(map: &mut Affine, index: usize) -> &mut f64 {
    if index < 4 { &mut map.matrix[index / 2][index % 2] } else { &mut map.offset[index - 4] }
}

/// A map that lacks it gets it, with weight 0.
fn variation(map: &mut GenomeMap, kind: VariationKind) -> &mut Variation {
    match map.variations.iter().position(|variation| variation.kind == kind) {
        Some(place) => &mut map.variations[place],
        None => map.variations.push_mut(Variation::new(kind, 0.0)),
    }
}
