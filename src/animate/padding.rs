//! How flam3 pairs up the maps of keyframes: by position, with maps of weight 0 where a flame has too few.

use super::mix::adopt_variations;
use crate::model::Affine;
use crate::model::genome::{Genome, GenomeMap};
use crate::model::keyframe::{FlameKey, MatrixMixing};
use crate::variations::catalog::VariationKind;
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

/// The `genomes` of `keys`, all with as many maps and with a final transform or none. `matrices` is the segment's.
pub fn aligned(keys: &[&FlameKey], genomes: &[Genome], matrices: MatrixMixing) -> Vec<Genome> {
    let count = genomes.iter().map(|genome| genome.maps.len()).max().unwrap_or(0);
    let has_last = genomes.iter().any(|genome| genome.final_map.is_some());
    let mut aligned: Vec<Genome> =
        genomes.iter().map(|genome| Genome { maps: Vec::new(), ..genome.clone() }).collect();
    for place in 0..count + usize::from(has_last) {
        let own = |key: usize| {
            let genome = genomes.get(key)?;
            if place == count { genome.final_map.as_ref() } else { genome.maps.get(place) }
        };
        for (key, genome) in aligned.iter_mut().enumerate() {
            let mut map = own(key).cloned().unwrap_or_else(|| padding(place, place == count));
            if matrices != MatrixMixing::Old {
                if let Some(partner) = own(if key == 0 { 1 } else { key - 1 }) {
                    adopt_parameters(&mut map, partner);
                }
                if own(key).is_none() {
                    let partners: Vec<&GenomeMap> =
                        [key.wrapping_sub(1), key + 1].into_iter().filter_map(own).collect();
                    suit(&mut map, &partners, keys[key.saturating_sub(1)].matrices == MatrixMixing::Log);
                }
            }
            if place == count { genome.final_map = Some(map) } else { genome.maps.push(map) }
        }
    }
    aligned
}

fn padding(place: usize, is_final: bool) -> GenomeMap {
    let plain = GenomeMap { color: (place % 2) as f64, ..GenomeMap::plain(Affine::identity(2)) };
    if is_final { GenomeMap { color_speed: 0.0, spins: false, ..plain } } else { plain }
}

/// flam3 forgets one parameter.
fn adopt_parameters(map: &mut GenomeMap, partner: &GenomeMap) {
    let held = map.variations.len();
    adopt_variations(map, partner);
    for variation in map.variations[held..].iter_mut().filter(|own| own.kind.definition.name == "flower") {
        set_parameters(variation, &[("holes", 0.0)]);
    }
}

/// Makes a padding `map` one that its `partners` can turn into without a jump.
fn suit(map: &mut GenomeMap, partners: &[&GenomeMap], is_log: bool) {
    let used = |name: &str| {
        let kind = VariationKind::named(name)?;
        partners
            .iter()
            .filter_map(|partner| partner.variation(kind))
            .any(|own| own.weight > 0.0)
            .then_some(kind)
    };
    if is_log && INVERTING.into_iter().any(|name| used(name).is_some()) {
        map.variations[0].weight = -1.0;
        map.affine = Affine::planar([-1.0, 0.0, 0.0, -1.0, 0.0, 0.0]);
        return;
    }
    for (names, affine) in
        [(&NEUTRAL[..], map.affine), (&SWAPPING, Affine::planar([0.0, 1.0, 1.0, 0.0, 0.0, 0.0]))]
    {
        let found: Vec<_> = names.iter().filter_map(|(name, values)| Some((used(name)?, values))).collect();
        if found.is_empty() {
            continue;
        }
        map.affine = affine;
        map.variations[0].weight = 0.0;
        for &(kind, values) in &found {
            let mut variation = map.variation(kind).cloned().unwrap_or_else(|| Variation::new(kind, 0.0));
            variation.weight = 1.0 / found.len() as f64;
            set_parameters(&mut variation, values);
            map.variations.retain(|own| own.kind != kind);
            map.variations.push(variation);
        }
        return;
    }
}

fn set_parameters(variation: &mut Variation, values: &[(&str, f64)]) {
    for ((name, _), parameter) in variation.kind.definition.parameters.iter().zip(&mut variation.parameters) {
        *parameter = values.iter().find(|(own, _)| own == name).map_or(*parameter, |(_, value)| *value);
    }
}
