//! A variation's definition, with the part that it plays in its map. Its name tells both.

use std::fmt::{self, Display};

use super::catalog::{FLAM3, definition_of, definitions};
use super::definition::{Definition, Stage, VariationFormula};

/// When a variation acts, and on what.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// As its definition says.
    Own,
    /// Its result replaces the point: before the main variations, among them on their sum so far, or after them.
    Moving(Stage),
    /// Its result is added to the point, before or after the main variations.
    Adding(Stage),
}

const PREFIXES: [(&str, Role); 5] = [
    ("pre_", Role::Moving(Stage::Pre)),
    ("mid_", Role::Moving(Stage::Main)),
    ("post_", Role::Moving(Stage::Post)),
    ("pre_add_", Role::Adding(Stage::Pre)),
    ("post_add_", Role::Adding(Stage::Post)),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct VariationKind {
    pub definition: &'static Definition,
    pub role: Role,
    /// It tells several uses in one map apart. The first is 0, and the second is spelled as in `bubble#1#`.
    pub copy: u8,
}

impl VariationKind {
    fn of(definition: &'static Definition) -> Self {
        Self { definition, role: Role::Own, copy: 0 }
    }

    /// Those that have a definition of their own, in the order of their names.
    pub fn all() -> Vec<Self> {
        let mut all: Vec<Self> = definitions().map(Self::of).collect();
        all.sort_by_key(|kind| kind.definition.name.to_lowercase());
        all
    }

    /// The name may be in any case.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase();
        let (name, copy) = match name.strip_suffix('#').and_then(|rest| rest.rsplit_once('#')) {
            Some((name, number)) => (name, number.parse().ok()?),
            None => (name.as_str(), 0),
        };
        if let Some(definition) = definition_of(name) {
            return Some(Self { copy, ..Self::of(definition) });
        }
        PREFIXES.into_iter().find_map(|(prefix, role)| {
            let definition = definition_of(name.strip_prefix(prefix)?)?;
            let is_possible = match definition.stage {
                Stage::Main => true,
                Stage::Post => matches!(role, Role::Moving(Stage::Pre | Stage::Main)),
                Stage::Pre => false,
            };
            is_possible.then_some(Self { definition, role, copy })
        })
    }

    pub fn numbered(number: usize) -> Option<Self> {
        FLAM3.split(' ').nth(number).and_then(Self::named)
    }

    /// The variation that a name such as `julian_power` belongs to, and the parameter's place in its list.
    pub fn owner_of(parameter: &str) -> Option<(Self, usize)> {
        parameter.match_indices('_').find_map(|(at, _)| {
            let kind = Self::named(&parameter[..at])?;
            Some((kind, kind.place_of(&parameter[at + 1..])?))
        })
    }

    /// That of the parameter with this short `name`, in any case.
    pub fn place_of(self, name: &str) -> Option<usize> {
        self.definition.parameters.iter().position(|(known, _)| known.eq_ignore_ascii_case(name))
    }

    /// Each parameter's full name, and its default.
    pub fn parameters(self) -> impl Iterator<Item = (String, f64)> {
        self.definition.parameters.iter().map(move |(suffix, default)| (format!("{self}_{suffix}"), *default))
    }

    pub fn stage(self) -> Stage {
        match self.role {
            Role::Own => self.definition.stage,
            Role::Moving(stage) | Role::Adding(stage) => stage,
        }
    }

    /// Whether it is one of the main variations, whose results are added up.
    pub fn is_term(self) -> bool {
        self.role == Role::Own && self.definition.stage == Stage::Main
    }

    pub fn is_in_flam3(self) -> bool {
        self == Self::of(self.definition) && FLAM3.split(' ').any(|name| name == self.definition.name)
    }

    /// Whether it may have anything to do with the height or the colour, hide a point, or remember.
    pub fn is_spatial(self) -> bool {
        matches!(self.definition.formula, VariationFormula::Spatial(_))
    }
}

impl Display for VariationKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let prefix = PREFIXES.iter().find(|(_, role)| *role == self.role).map_or("", |(prefix, _)| prefix);
        write!(formatter, "{prefix}{}", self.definition.name)?;
        if self.copy > 0 { write!(formatter, "#{}#", self.copy) } else { Ok(()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_name_has_one_meaning() {
        assert_eq!((0..200).filter_map(VariationKind::numbered).count(), 99);
        for definition in definitions() {
            assert!(std::ptr::eq(VariationKind::named(definition.name).unwrap().definition, definition));
        }
        for (prefix, copy) in
            PREFIXES.map(|(prefix, _)| (prefix, "")).into_iter().chain([("", ""), ("", "#2#")])
        {
            let names = definitions().map(|definition| format!("{prefix}{}{copy}", definition.name));
            for kind in names.filter_map(|name| VariationKind::named(&name)) {
                assert_eq!(VariationKind::named(&kind.to_string().to_uppercase()), Some(kind));
                assert_eq!(VariationKind::owner_of(&kind.to_string()), None);
                for (index, (name, _)) in kind.parameters().enumerate() {
                    assert_eq!(VariationKind::owner_of(&name), Some((kind, index)), "{name}");
                }
            }
        }
    }
}
