//! A variation as a map uses it.

use super::kind::VariationKind;
use crate::error::{Result, bail};

/// A nonlinear function in a flame's [`Map`](crate::Map), with its weight and its parameters.
#[derive(Clone, Debug, PartialEq)]
pub struct Variation {
    pub(crate) kind: VariationKind,
    pub(crate) weight: f64,
    /// One for each parameter of the definition.
    pub(crate) parameters: Vec<f64>,
}

impl Variation {
    /// Every variation, by name, with a weight of 1. Most also have a `pre_` and a `post_` form.
    pub fn all() -> Vec<Self> {
        VariationKind::all().into_iter().map(|kind| Self::new(kind, 1.0)).collect()
    }

    /// The variation with this name, such as `julian` or `pre_blur`, with its parameters at their defaults.
    pub fn named(name: &str, weight: f64) -> Result<Self> {
        let Some(kind) = VariationKind::named(name) else {
            bail!("{name:?} is no variation; `fernery list ‹variations›` shows them all");
        };
        Ok(Self::new(kind, weight))
    }

    /// Sets the parameter with this short name: `power` for what a file calls `julian_power`.
    pub fn with_parameter(mut self, name: &str, value: f64) -> Result<Self> {
        let names: Vec<&str> = self.parameters().map(|(name, _)| name).collect();
        match names.iter().position(|&known| known == name) {
            Some(index) => self.parameters[index] = value,
            None if names.is_empty() => bail!("{} has no parameters", self.kind),
            None => bail!("{} has no parameter {name:?}; it has {}", self.kind, names.join(", ")),
        }
        Ok(self)
    }

    /// Its name, as files spell it.
    pub fn name(&self) -> String {
        self.kind.to_string()
    }

    /// Its factor in the map's sum.
    pub fn weight(&self) -> f64 {
        self.weight
    }

    /// Each parameter's short name, and its value.
    pub fn parameters(&self) -> impl Iterator<Item = (&'static str, f64)> {
        self.kind.definition.parameters.iter().zip(&self.parameters).map(|((name, _), &value)| (*name, value))
    }

    /// Whether flam3 has it too.
    pub fn is_in_flam3(&self) -> bool {
        self.kind.is_in_flam3()
    }

    pub(crate) fn is_camera(&self) -> bool {
        self.kind.is_term() && self.kind.definition.name.starts_with("camera3D")
    }

    /// With its parameters at their defaults.
    pub(crate) fn new(kind: VariationKind, weight: f64) -> Self {
        Self {
            kind,
            weight,
            parameters: kind.definition.parameters.iter().map(|parameter| parameter.1).collect(),
        }
    }

    pub(crate) fn linear(weight: f64) -> Self {
        Self::known("linear", weight, &[])
    }

    /// For a name that stands in the source. The parameters after these `values` keep their defaults.
    pub(crate) fn known(name: &str, weight: f64, values: &[f64]) -> Self {
        let mut variation = Self::new(VariationKind::named(name).expect("the catalog has this name"), weight);
        variation.parameters[..values.len()].copy_from_slice(values);
        variation
    }

    /// Gives it the formula called `name`, whose parameters must be the first of its own.
    pub(crate) fn redefine(&mut self, name: &str) {
        self.kind.definition = Self::known(name, 1.0, &[]).kind.definition;
        self.parameters.truncate(self.kind.definition.parameters.len());
    }

    /// Its name with its weight, and then each parameter's full name with its value.
    pub(crate) fn named_values(&self) -> impl Iterator<Item = (String, f64)> {
        let parameters =
            self.kind.parameters().zip(&self.parameters).map(|((name, _), &value)| (name, value));
        std::iter::once((self.kind.to_string(), self.weight)).chain(parameters)
    }
}
