//! Electric Sheep's loop: each map turns once about its own origin, while its motions come and go.

use std::f64::consts::TAU;

use crate::model::genome::{Genome, GenomeMap, MapNumber, Wave};
use crate::model::{Affine, sin_cos_degrees};
use crate::variations::catalog::VariationKind;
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

pub fn apply_motions(genome: &mut Genome, phase: f64) {
    for map in genome.all_maps_mut().filter(|map| !map.motions.is_empty()) {
        let most_opacity = map.opacity.max(1.0);
        for motion in std::mem::take(&mut map.motions) {
            let height = height(motion.wave, motion.frequency * phase);
            for (number, amplitude) in motion.amplitudes {
                *number_in(map, number) += amplitude * height;
            }
        }
        map.color = map.color.clamp(0.0, 1.0);
        map.opacity = map.opacity.clamp(0.0, most_opacity);
        map.weight = map.weight.max(0.0);
    }
}

fn height(wave: Wave, turns: f64) -> f64 {
    match wave {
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
