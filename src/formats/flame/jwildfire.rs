//! Where JWildfire gives the parameters of flam3's variations other defaults or limits, or ignores a weight.

use crate::variations::kind::VariationKind;
use crate::variations::variation::Variation;

/// Its first versions write no parameters at all.
const DEFAULTS: [(&str, &[f64]); 8] = [
    ("pdj", &[1.0, 2.0, 3.0, 4.0]),
    ("fan2", &[0.5, 1.2]),
    ("blob", &[0.3, 1.2, 6.0]),
    ("curl", &[0.1, 0.0]),
    ("perspective", &[0.62, 2.2]),
    ("radial_blur", &[0.5]),
    ("rectangles", &[0.3, 0.2]),
    ("rings2", &[0.01]),
];
/// Its `rings2` adds the square of this to that of `val`, so it never overflows as flam3's does.
const THINNEST_RING: f64 = 1e-4;

pub fn with_defaults(kind: VariationKind, weight: f64) -> Variation {
    let mut variation = Variation::new(kind, weight);
    if let Some((_, defaults)) = DEFAULTS.iter().find(|(name, _)| *name == kind.definition.name) {
        variation.parameters = defaults.to_vec();
    }
    variation
}

/// Once its parameters are read. It keeps flam3's name wherever that draws the same.
pub fn settle(variation: &mut Variation) {
    match (variation.kind.definition.name, &mut variation.parameters[..]) {
        ("rings2", [value]) if value.abs() < THINNEST_RING => *value = THINNEST_RING,
        ("rings", _) => variation.weight = 1.0,
        ("splits_jw", [_, _, 0.0, 0.0, 0.0, 0.0]) => variation.redefine("splits"),
        ("super_shape_jw", [0.0..=1.0, ..]) => variation.redefine("super_shape"),
        _ => {}
    }
}
