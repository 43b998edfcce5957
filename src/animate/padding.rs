//! How flam3 pairs up the maps of keyframes: by position, with maps of weight 0 where a flame has too few.

use super::mix::adopt_variations;
use crate::model::Affine;
use crate::model::genome::{Genome, GenomeMap};
use crate::model::keyframe::{FlameKey, MatrixMixing};
use crate::variations::kind::VariationKind;
use crate::variations::variation::Variation;

/// Against these, a padding map is a half turn that `linear` undoes.
const INVERTING: [&str; 7] =
    ["spherical", "ngon", "julian", "juliascope", "polar", "wedge_sph", "wedge_julia"];
/// These stand in for `linear`, with the parameters that make them leave a point where it is.
const NEUTRAL: [(&str, &[(&str, f64)]); 7] = [
    ("rectangles", &[("x", 0.0), ("y", 0.0)]),
    ("rings2", &[("val", 0.0)]),
    ("fan2", &[("x", 0.0), ("y", 0.0)]),
    ("blob", &[("low", 1.0), ("high", 1.0), ("waves", 1.0)]),
    ("perspective", &[("angle", 0.0)]),
    ("curl", &[("c1", 0.0), ("c2", 0.0)]),
    ("super_shape", &[("n1", 2.0), ("n2", 2.0), ("n3", 2.0), ("rnd", 0.0), ("holes", 0.0)]),
];
/// So do these, on a map that swaps the axes.
const SWAPPING: [(&str, &[(&str, f64)]); 2] = [("fan", &[]), ("rings", &[])];

/// Gives the `genomes` of `keys` all as many maps, and as many final ones. `matrices` is the segment's.
pub fn align(keys: &[&FlameKey], genomes: &mut [Genome], matrices: MatrixMixing) {
    let given = genomes.to_vec();
    let count = given.iter().map(|genome| genome.maps.len()).max().unwrap_or(0);
    let finals = given.iter().map(|genome| genome.final_maps.len()).max().unwrap_or(0);
    for (key, genome) in genomes.iter_mut().enumerate() {
        let last_padding = GenomeMap { color: padding(count).color, ..genome.idle_final_map() };
        genome.maps.clear();
        genome.final_maps.clear();
        for place in 0..count {
            let maps: Vec<_> = given.iter().map(|genome| genome.maps.get(place)).collect();
            genome.maps.push(aligned_map(keys, &maps, key, &padding(place), matrices));
        }
        for place in 0..finals {
            let maps: Vec<_> = given.iter().map(|genome| genome.final_maps.get(place)).collect();
            genome.final_maps.push(aligned_map(keys, &maps, key, &last_padding, matrices));
        }
    }
}

/// `maps` holds what each key has in one place. This gives that of `key`, or else `padding`, fitted to its neighbours.
fn aligned_map(
    keys: &[&FlameKey],
    maps: &[Option<&GenomeMap>],
    key: usize,
    padding: &GenomeMap,
    matrices: MatrixMixing,
) -> GenomeMap {
    let mut map = maps[key].unwrap_or(padding).clone();
    if matrices == MatrixMixing::Old {
        return map;
    }
    let earlier = if key == 0 { None } else { maps[key - 1] };
    let later = maps.get(key + 1).copied().flatten();
    let partner = if key == 0 { later } else { earlier };
    if let Some(partner) = partner {
        adopt_parameters(&mut map, partner);
    }
    if maps[key].is_none() {
        let partners: Vec<&GenomeMap> = earlier.into_iter().chain(later).collect();
        let is_log = keys[key.saturating_sub(1)].matrices == MatrixMixing::Log;
        suit(&mut map, &partners, is_log);
    }
    map
}

fn padding(place: usize) -> GenomeMap {
    GenomeMap { color: (place % 2) as f64, ..GenomeMap::plain(Affine::identity(2)) }
}

/// flam3 forgets one parameter.
fn adopt_parameters(map: &mut GenomeMap, partner: &GenomeMap) {
    let held = map.variations.len();
    adopt_variations(map, partner);
    for variation in &mut map.variations[held..] {
        if variation.kind.definition.name == "flower" {
            set_parameters(variation, &[("holes", 0.0)]);
        }
    }
}

/// Makes a padding `map` one that its `partners` can turn into without a jump.
fn suit(map: &mut GenomeMap, partners: &[&GenomeMap], is_log: bool) {
    if is_log && INVERTING.into_iter().any(|name| used_kind(partners, name).is_some()) {
        map.variations[0].weight = -1.0;
        map.affine = Affine::planar([-1.0, 0.0, 0.0, -1.0, 0.0, 0.0]);
        return;
    }
    let swap = Affine::planar([0.0, 1.0, 1.0, 0.0, 0.0, 0.0]);
    for (names, affine) in [(&NEUTRAL[..], map.affine), (&SWAPPING, swap)] {
        let found: Vec<_> =
            names.iter().filter_map(|(name, values)| Some((used_kind(partners, name)?, values))).collect();
        if found.is_empty() {
            continue;
        }
        map.affine = affine;
        map.variations[0].weight = 0.0;
        for &(kind, values) in &found {
            let mut variation = map.variation(kind).cloned().unwrap_or_else(|| Variation::new(kind, 0.0));
            variation.weight = 1.0 / found.len() as f64;
            set_parameters(&mut variation, values);
            map.variations.retain(|other| other.kind != kind);
            map.variations.push(variation);
        }
        return;
    }
}

/// The variation called `name`, if any of `maps` gives it a positive weight.
fn used_kind(maps: &[&GenomeMap], name: &str) -> Option<VariationKind> {
    let kind = VariationKind::named(name)?;
    let is_used = maps.iter().filter_map(|map| map.variation(kind)).any(|variation| variation.weight > 0.0);
    is_used.then_some(kind)
}

fn set_parameters(variation: &mut Variation, values: &[(&str, f64)]) {
    for ((name, _), parameter) in variation.kind.definition.parameters.iter().zip(&mut variation.parameters) {
        if let Some(&(_, value)) = values.iter().find(|(given, _)| given == name) {
            *parameter = value;
        }
    }
}
