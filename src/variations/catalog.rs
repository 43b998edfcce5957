//! Every variation that can be drawn, by name.

use std::collections::HashMap;
use std::fmt::{self, Display};
use std::sync::LazyLock;

use super::definition::{Definition, Formula, Stage};
use super::{angular, blurs, complex, crops, falloff, lattices, radial, roots, spatial, waves};

const FAMILIES: [&[Definition]; 10] = [
    radial::ALL,
    angular::ALL,
    roots::ALL,
    complex::ALL,
    waves::ALL,
    lattices::ALL,
    blurs::ALL,
    crops::ALL,
    falloff::ALL,
    spatial::ALL,
];

/// flam3's variations in its own order. The oldest files give them by number, from 0.
const FLAM3: &str = "linear sinusoidal spherical swirl horseshoe polar handkerchief heart disc spiral \
    hyperbolic diamond ex julia bent waves fisheye popcorn exponential power cosine rings \
    fan blob pdj fan2 rings2 eyefish bubble cylinder perspective noise julian juliascope \
    blur gaussian_blur radial_blur pie ngon curl rectangles arch tangent square rays \
    blade secant2 twintrian cross disc2 super_shape flower conic parabola bent2 bipolar \
    boarders butterfly cell cpow curve edisc elliptic escher foci lazysusan loonie \
    pre_blur modulus oscilloscope polar2 popcorn2 scry separation split splits stripes \
    wedge wedge_julia wedge_sph whorl waves2 exp log sin cos tan sec csc cot sinh cosh \
    tanh sech csch coth auger flux mobius";

static BY_NAME: LazyLock<HashMap<&str, &Definition>> =
    LazyLock::new(|| definitions().map(|definition| (definition.name, definition)).collect());

fn definitions() -> impl Iterator<Item = &'static Definition> {
    FAMILIES.into_iter().flatten()
}

/// A definition at a stage. Any main variation also has a `pre_` and a `post_` form.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct VariationKind {
    pub definition: &'static Definition,
    pub stage: Stage,
}

impl VariationKind {
    fn of(definition: &'static Definition) -> Self {
        Self { definition, stage: definition.stage }
    }

    /// Those that have a definition of their own, in the order of their names.
    pub fn all() -> Vec<Self> {
        let mut all: Vec<Self> = definitions().map(Self::of).collect();
        all.sort_by_key(|kind| kind.definition.name.to_lowercase());
        all
    }

    pub fn named(name: &str) -> Option<Self> {
        if let Some(definition) = BY_NAME.get(name) {
            return Some(Self::of(definition));
        }
        let (stage, main_name) = match name.split_once('_')? {
            ("pre", rest) => (Stage::Pre, rest),
            ("post", rest) => (Stage::Post, rest),
            _ => return None,
        };
        let definition = BY_NAME.get(main_name)?;
        (definition.stage == Stage::Main).then_some(Self { definition, stage })
    }

    pub fn numbered(number: usize) -> Option<Self> {
        FLAM3.split(' ').nth(number).and_then(Self::named)
    }

    /// The variation that a name such as `julian_power` belongs to, and the parameter's place in its list.
    pub fn owner_of(parameter: &str) -> Option<(Self, usize)> {
        parameter.match_indices('_').find_map(|(at, _)| {
            let kind = Self::named(&parameter[..at])?;
            let suffix = &parameter[at + 1..];
            let index = kind.definition.parameters.iter().position(|&(name, _)| name == suffix)?;
            Some((kind, index))
        })
    }

    /// Each parameter's full name, and its default.
    pub fn parameters(self) -> impl Iterator<Item = (String, f64)> {
        self.definition.parameters.iter().map(move |(suffix, default)| (format!("{self}_{suffix}"), *default))
    }

    pub fn is_in_flam3(self) -> bool {
        self.stage == self.definition.stage && FLAM3.split(' ').any(|name| name == self.definition.name)
    }

    /// Whether it has anything to do with the height.
    pub fn is_spatial(self) -> bool {
        matches!(self.definition.formula, Formula::Spatial(_))
    }
}

impl Display for VariationKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let prefix = match self.stage {
            stage if stage == self.definition.stage => "",
            Stage::Pre => "pre_",
            Stage::Main | Stage::Post => "post_",
        };
        write!(formatter, "{prefix}{}", self.definition.name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_name_has_one_meaning() {
        assert_eq!(BY_NAME.len(), definitions().count());
        assert_eq!((0..200).filter_map(VariationKind::numbered).count(), 99);
        for prefix in ["", "pre_", "post_"] {
            let names = definitions().map(|definition| format!("{prefix}{}", definition.name));
            for kind in names.filter_map(|name| VariationKind::named(&name)) {
                assert_eq!(VariationKind::named(&kind.to_string()), Some(kind));
                assert_eq!(VariationKind::owner_of(&kind.to_string()), None);
                for (index, (name, _)) in kind.parameters().enumerate() {
                    assert_eq!(VariationKind::owner_of(&name), Some((kind, index)), "{name}");
                }
            }
        }
    }
}
