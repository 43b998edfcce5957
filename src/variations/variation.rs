//! A variation as a map uses it, and how a map's variations work together.

use super::catalog::VariationKind;
use super::definition::{Formula, Input, MapPoint, Stage};
use crate::error::{Result, bail};
use crate::formula::expr::Expr;
use crate::formula::xy::{Xy, xy};

/// These act first in their stage, wherever they stand in a map's list.
const FIRST_IN_STAGE: [&str; 2] = ["pre_blur", "flatten"];

/// A nonlinear function in a flame's [`Map`](crate::Map), with its weight and its parameters.
#[derive(Clone, Debug, PartialEq)]
pub struct Variation {
    pub(crate) kind: VariationKind,
    pub(crate) weight: f64,
    /// One for each parameter of the definition.
    pub(crate) parameters: Vec<f64>,
}

/// What variations can know of their map and their code.
#[derive(Clone, Copy)]
pub struct Surroundings {
    /// These three are as in [`Input`].
    pub y_axis: Xy,
    pub offset: Xy,
    pub keeps_z: bool,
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

    /// With its parameters at their defaults.
    pub(crate) fn new(kind: VariationKind, weight: f64) -> Self {
        Self {
            kind,
            weight,
            parameters: kind.definition.parameters.iter().map(|parameter| parameter.1).collect(),
        }
    }

    pub(crate) fn linear(weight: f64) -> Self {
        Self::new(VariationKind::named("linear").expect("the catalog has `linear`"), weight)
    }

    /// Its name with its weight, and then each parameter's full name with its value.
    pub(crate) fn named_values(&self) -> impl Iterator<Item = (String, f64)> {
        let parameters =
            self.kind.parameters().zip(&self.parameters).map(|((name, _), &value)| (name, value));
        std::iter::once((self.kind.to_string(), self.weight)).chain(parameters)
    }

    /// The formula's result. A planar one has the height `flat_z`, unless the code keeps heights.
    fn term(&self, walker: MapPoint, flat_z: Expr, surroundings: Surroundings) -> MapPoint {
        let MapPoint { point, z, color } = walker;
        let Surroundings { y_axis, offset, keeps_z } = surroundings;
        let weight = Expr::Number(self.weight);
        let input = Input {
            point,
            x: point.x,
            y: point.y,
            z,
            color,
            weight,
            keeps_z,
            y_axis,
            offset,
            values: &self.parameters,
        };
        let z = if keeps_z { z * weight } else { flat_z };
        match self.kind.definition.formula {
            Formula::Planar(formula) => input.at(formula(&input) * weight, z),
            Formula::PlanarWithWeight(formula) => input.at(formula(&input), z),
            Formula::Spatial(formula) => formula(&input),
        }
    }

    /// What it does as a step before or after the main variations.
    fn moved(&self, walker: MapPoint, surroundings: Surroundings) -> MapPoint {
        if !self.kind.definition.is_blur {
            let term = self.term(walker, walker.z, surroundings);
            // A variation of the height alone leaves the point where it is in the plane.
            let is_height_alone = [term.point.x, term.point.y] == [Expr::Literal(0.0); 2];
            return if is_height_alone { MapPoint { point: walker.point, ..term } } else { term };
        }
        let term = self.term(walker, 0.0.into(), Surroundings { keeps_z: false, ..surroundings });
        MapPoint { point: walker.point + term.point, z: walker.z + term.z, ..term }
    }
}

/// The pre variations in their order, then the sum of the main ones, and then the post ones in their order.
pub fn vary(variations: &[Variation], walker: MapPoint, surroundings: Surroundings) -> MapPoint {
    let mut variations: Vec<&Variation> = variations.iter().collect();
    variations.sort_by_key(|variation| !FIRST_IN_STAGE.contains(&variation.kind.definition.name));
    // A weight of zero must leave no trace, even where the formula gives NaN.
    variations.retain(|variation| variation.weight != 0.0);
    let mut input = walker;
    for variation in at_stage(&variations, Stage::Pre) {
        input = variation.moved(input, surroundings);
    }
    let mut sum = MapPoint { point: xy(0.0, 0.0), z: 0.0.into(), color: input.color };
    for variation in at_stage(&variations, Stage::Main) {
        let term = variation.term(MapPoint { color: sum.color, ..input }, 0.0.into(), surroundings);
        sum = MapPoint { point: sum.point + term.point, z: sum.z + term.z, color: term.color };
    }
    for variation in at_stage(&variations, Stage::Post) {
        sum = variation.moved(sum, surroundings);
    }
    sum
}

fn at_stage<'a>(variations: &[&'a Variation], stage: Stage) -> impl Iterator<Item = &'a Variation> {
    variations.iter().copied().filter(move |variation| variation.kind.stage == stage)
}
