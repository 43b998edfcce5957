//! Weighted sums of genomes whose maps are paired up.

use glam::DVec2;

use crate::formula::written::constants::Constants;
use crate::model::genome::{Genome, GenomeMap};
use crate::model::{Affine, ColorStep, VISIBILITY_STEPS, visibility_at};
use crate::variations::kind::VariationKind;
use crate::variations::stages::KeptHeights;
use crate::variations::user_formula::Formula;
use crate::variations::variation::Variation;

/// Some things, each with its weight. The weights sum to 1.
pub type Weighted<'a, T> = [(&'a T, f64)];
/// Mixes matrices and their offsets.
pub type AffineMixer<'a> = &'a dyn Fn(&Weighted<Affine>) -> Affine;

/// It is exact where all the numbers agree.
pub fn sum<T>(parts: &Weighted<T>, number: impl Fn(&T) -> f64) -> f64 {
    let first = number(parts[0].0);
    first + parts.iter().map(|(part, weight)| (number(part) - first) * weight).sum::<f64>()
}

/// The same weights, on one `field` of each part.
pub fn fields<'a, T, F>(parts: &Weighted<'a, T>, field: impl Fn(&'a T) -> &'a F) -> Vec<(&'a F, f64)> {
    parts.iter().map(|&(part, weight)| (field(part), weight)).collect()
}

/// Each entry by itself.
pub fn entrywise(parts: &Weighted<Affine>) -> Affine {
    let dim = parts[0].0.dim;
    let offset: Vec<f64> = (0..dim).map(|row| sum(parts, |map| map.offset[row])).collect();
    Affine::from_fn(dim, |row, column| sum(parts, |map| map.matrix[row][column]), &offset)
}

/// A `fraction` of the way that starts and ends gently.
pub fn eased(fraction: f64) -> f64 {
    fraction * fraction * (3.0 - 2.0 * fraction)
}

/// All the `keys` must have as many maps, and as many final ones. The projection is the first one's.
pub fn genomes(keys: &Weighted<Genome>, mixer: AffineMixer) -> Genome {
    let first = keys[0].0;
    let count = first.maps.len();
    let lasts =
        (0..first.final_maps.len()).map(|index| maps(&fields(keys, |key| &key.final_maps[index]), mixer));
    Genome {
        maps: (0..count).map(|index| maps(&fields(keys, |key| &key.maps[index]), mixer)).collect(),
        final_maps: lasts.collect(),
        projection: first.projection,
        view: first.view,
        final_color: ColorStep {
            keep: sum(keys, |key| key.final_color.keep),
            add: sum(keys, |key| key.final_color.add),
        },
        keeps_z: keeps_z(keys),
        visibility_by_color: visibility_by_color(keys),
        is_colored_by_address: keys.iter().all(|(key, _)| key.is_colored_by_address),
    }
}

/// It cannot be mixed, so it is that of the nearest key that has any heights.
fn keeps_z(keys: &Weighted<Genome>) -> KeptHeights {
    let has_heights = |key: &Genome| {
        key.all_maps()
            .flat_map(|map| &map.variations)
            .any(|variation| variation.weight != 0.0 && variation.kind.is_spatial())
    };
    let nearest =
        keys.iter().filter(|(key, _)| has_heights(key)).max_by(|first, second| first.1.total_cmp(&second.1));
    nearest.unwrap_or(&keys[0]).0.keeps_z
}

fn visibility_by_color(keys: &Weighted<Genome>) -> Vec<f64> {
    if keys.iter().all(|(key, _)| key.visibility_by_color.is_empty()) {
        return Vec::new();
    }
    (0..VISIBILITY_STEPS)
        .map(|step| sum(keys, |key| visibility_at(&key.visibility_by_color, step, VISIBILITY_STEPS)))
        .map(|visibility| visibility.clamp(0.0, 1.0))
        .collect()
}

/// Maps that all agree are kept exactly.
fn affines(parts: &Weighted<Affine>, mixer: AffineMixer) -> Affine {
    let first = parts[0].0;
    if parts.iter().all(|&(map, _)| map == first) { *first } else { mixer(parts) }
}

pub fn maps(parts: &Weighted<GenomeMap>, mixer: AffineMixer) -> GenomeMap {
    let most_opacity = parts.iter().map(|(map, _)| map.opacity).fold(1.0, f64::max);
    let followers = parts.iter().map(|(map, _)| map.next_weights.len()).max().unwrap_or(0);
    GenomeMap {
        affine: affines(&fields(parts, |map| &map.affine), mixer),
        variations: variations(parts),
        formulas: formulas(parts),
        post: affines(&fields(parts, |map| &map.post), mixer),
        weight: sum(parts, |map| map.weight).max(0.0),
        color: sum(parts, |map| map.color),
        color_speed: sum(parts, |map| map.color_speed),
        direct_color: sum(parts, |map| map.direct_color).clamp(0.0, 1.0),
        opacity: sum(parts, |map| map.opacity).clamp(0.0, most_opacity),
        next_weights: (0..followers).map(|next| sum(parts, |map| map.next_weight(next)).max(0.0)).collect(),
        spins: parts.iter().all(|(map, _)| map.spins),
        motions: Vec::new(),
    }
}

fn variations(parts: &Weighted<GenomeMap>) -> Vec<Variation> {
    let mut mixed: Vec<Variation> = Vec::new();
    for kind in parts.iter().flat_map(|(map, _)| &map.variations).map(|variation| variation.kind) {
        if mixed.iter().all(|done| done.kind != kind) {
            mixed.push(variation(parts, kind));
        }
    }
    mixed
}

/// A variation that a part lacks has weight 0 there, and its default parameters.
fn variation(parts: &Weighted<GenomeMap>, kind: VariationKind) -> Variation {
    let absent = Variation::new(kind, 0.0);
    let parts = fields(parts, |map| map.variation(kind).unwrap_or(&absent));
    let parameters = (0..absent.parameters.len()).map(|index| sum(&parts, |part| part.parameters[index]));
    Variation { kind, weight: sum(&parts, |part| part.weight), parameters: parameters.collect() }
}

/// Formulas of one text are mixed through their constants. Any other fades in or out, as a variation does.
fn formulas(parts: &Weighted<GenomeMap>) -> Vec<Formula> {
    let mut mixed: Vec<Formula> = Vec::new();
    for (map, _) in parts {
        for (index, own) in map.formulas.iter().enumerate() {
            // A map may have one text several times.
            let copy = with_text_of(own, &map.formulas[..index]).count();
            if with_text_of(own, &mixed).count() == copy {
                let absent = own.clone().with_weight(0.0);
                mixed.push(formula(&fields(parts, |map| {
                    with_text_of(own, &map.formulas).nth(copy).unwrap_or(&absent)
                })));
            }
        }
    }
    mixed
}

fn with_text_of<'a>(formula: &Formula, among: &'a [Formula]) -> impl Iterator<Item = &'a Formula> {
    among.iter().filter(|other| other.is_like(formula))
}

fn formula(parts: &Weighted<Formula>) -> Formula {
    let mixed = with_mixed_constants(parts, 0.0);
    // A constant that divides may pass through zero on its way.
    let usable = if mixed.check().is_ok() { mixed } else { with_mixed_constants(parts, 1e-6) };
    usable.with_weight(sum(parts, |part| part.weight))
}

/// A constant that all the parts define alike keeps its text, and so follows any others that it names. The rest are mixed,
/// and then moved the part `nudge` of the way back to the first.
fn with_mixed_constants(parts: &Weighted<Formula>, nudge: f64) -> Formula {
    let first = parts[0].0;
    let mut moved = Constants::default();
    for (name, definition) in first.constants.iter() {
        if !parts
            .iter()
            .all(|(part, _)| part.constants.get(name).is_some_and(|other| other.is_like(definition)))
        {
            let [x, y] = [0, 1].map(|axis| sum(parts, |part| part.value_of(name).unwrap_or_default()[axis]));
            moved.set(name, DVec2::new(x, y).lerp(first.value_of(name).unwrap_or_default(), nudge));
        }
    }
    first.with_constants(&moved)
}

/// Gives `map` each variation of its `partner` that it lacks, with weight 0, so that their parameters hold still.
pub fn adopt_variations(map: &mut GenomeMap, partner: &GenomeMap) {
    for variation in partner.variations.iter().filter(|variation| variation.weight != 0.0) {
        if map.variation(variation.kind).is_none() {
            map.variations.push(Variation { weight: 0.0, ..variation.clone() });
        }
    }
}
