//! What defines a variation, and what its formula gets to work with.

use std::f64::consts::TAU;

use super::memory::VariationMemory;
use crate::formula::expr::{Condition, Expr, random};
use crate::formula::xy::{Xy, cis, xy};

/// flam3's guard against dividing by zero.
pub const EPSILON: f64 = 1e-10;

/// In radians.
pub const DEGREE: f64 = TAU / 360.0;

/// A walker within a map: a point of the plane, a height above it, and a place in the palette.
#[derive(Clone, Copy, Debug)]
pub struct MapPoint {
    pub point: Xy,
    pub z: Expr,
    pub color: Expr,
    /// 1 if it is not to be plotted, and otherwise 0. It stays so until a variation decides anew.
    pub hidden: Expr,
}

impl MapPoint {
    /// The same walker in another place.
    pub fn at(self, point: Xy, z: impl Into<Expr>) -> Self {
        Self { point, z: z.into(), ..self }
    }

    pub fn colored(self, color: Expr) -> Self {
        Self { color, ..self }
    }

    pub fn hidden_if(self, condition: Condition) -> Self {
        Self { hidden: condition.flag(), ..self }
    }
}

/// The input of a formula.
pub struct Input<'a> {
    pub point: Xy,
    pub x: Expr,
    pub y: Expr,
    pub z: Expr,
    pub color: Expr,
    pub hidden: Expr,
    pub weight: Expr,
    /// The point that the map's main variations start from. Before those, it is the input itself.
    pub start: MapPoint,
    /// What this one's result is added to: the sum of the main variations before it, or else nothing.
    pub sum: MapPoint,
    /// What the map has made of the point so far: that sum, or else the input itself.
    pub held: MapPoint,
    /// The height that a planar variation gives.
    pub flat_z: Expr,
    pub memory: &'a VariationMemory,
    /// Whether it passes the height on if it is planar, as in Apophysis 7X.
    pub keeps_z: bool,
    /// The second column of the map's own matrix, and its offset. A few old variations use them as parameters.
    pub y_axis: Xy,
    pub offset: Xy,
    /// The parameters as plain numbers.
    pub values: &'a [f64],
    pub names: Parameters,
}

impl Input<'_> {
    /// In the order of [`Definition::parameters`].
    pub fn parameters<const N: usize>(&self) -> [Expr; N] {
        std::array::from_fn(|index| Expr::Number(self.values[index]))
    }

    /// The parameter `name` as a whole number, for choosing among formulas. The program's structure then depends on it.
    pub fn choice(&self, name: &str) -> i32 {
        self.value(name).round() as i32
    }

    pub fn number(&self, name: &str) -> Expr {
        Expr::Number(self.value(name))
    }

    pub fn value(&self, name: &str) -> f64 {
        let index = self.names.iter().position(|&(known, _)| known == name);
        self.values[index.expect("a formula asks only for its own parameters")]
    }

    /// The squared distance from the origin, in space.
    pub fn r2_in_space(&self) -> Expr {
        self.r2() + self.z.squared()
    }

    /// The squared distance from the origin, within the plane.
    pub fn r2(&self) -> Expr {
        self.point.length_squared()
    }

    pub fn r(&self) -> Expr {
        self.point.length()
    }

    /// The usual angle, from the x axis toward the y axis.
    pub fn phi(&self) -> Expr {
        self.point.angle()
    }

    /// The angle of the oldest variations, from the y axis toward the x axis.
    pub fn theta(&self) -> Expr {
        self.x.atan2(self.y)
    }

    /// The point at distance 1 in the same direction: the sine and the cosine of [`Self::theta`].
    pub fn direction(&self) -> Xy {
        self.point / self.r()
    }

    /// A result with the colour unchanged.
    pub fn at(&self, point: Xy, z: impl Into<Expr>) -> MapPoint {
        MapPoint { point, z: z.into(), color: self.color, hidden: self.hidden }
    }

    /// A planar result that is multiplied by the weight.
    pub fn flat(&self, point: Xy) -> MapPoint {
        self.at(point * self.weight, self.flat_z)
    }

    /// The result that makes `point` the whole sum so far.
    pub fn alone(&self, point: Xy) -> Xy {
        point - self.sum.point
    }

    /// A result that is multiplied by the weight.
    pub fn weighted(&self, point: Xy, z: impl Into<Expr>) -> MapPoint {
        self.at(point * self.weight, z.into() * self.weight)
    }
}

/// Nearly normal, with mean 0 and variance 1/3.
pub fn gaussian() -> Expr {
    random() + random() + random() + random() - 2.0
}

/// A whole number from 0, below `count`.
pub fn random_below(count: Expr) -> Expr {
    (random() * count).floor()
}

/// 1 or -1.
pub fn random_sign() -> Expr {
    random().below(0.5).pick(1.0, -1.0)
}

pub fn any_direction() -> Xy {
    cis(random() * TAU)
}

/// Uniform in the square of side 1 about the origin.
pub fn random_in_square() -> Xy {
    xy(random() - 0.5, random() - 0.5)
}

/// When a variation acts within its map.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// It moves the point that the main variations see.
    Pre,
    /// The results of these are added.
    Main,
    /// It moves that sum.
    Post,
}

#[derive(Clone, Copy, Debug)]
pub enum VariationFormula {
    /// Its result is multiplied by the weight.
    Planar(fn(&Input) -> Xy),
    /// It uses the weight in a way of its own.
    PlanarWithWeight(fn(&Input) -> Xy),
    /// It gives the height and the colour too, and uses the weight itself.
    Spatial(fn(&Input) -> MapPoint),
}

#[derive(Debug)]
pub struct Definition {
    pub name: &'static str,
    /// Each one's suffix and default. A file calls the parameter `power` of `julian` `julian_power`.
    pub parameters: &'static [(&'static str, f64)],
    pub formula: VariationFormula,
    pub stage: Stage,
    /// Its `pre_` and `post_` forms add their result to the point. Those of others replace the point.
    pub is_blur: bool,
}

pub type Parameters = &'static [(&'static str, f64)];

const fn define(name: &'static str, parameters: Parameters, formula: VariationFormula) -> Definition {
    Definition { name, parameters, formula, stage: Stage::Main, is_blur: false }
}

pub const fn planar(name: &'static str, parameters: Parameters, formula: fn(&Input) -> Xy) -> Definition {
    define(name, parameters, VariationFormula::Planar(formula))
}

pub const fn with_weight(
    name: &'static str,
    parameters: Parameters,
    formula: fn(&Input) -> Xy,
) -> Definition {
    define(name, parameters, VariationFormula::PlanarWithWeight(formula))
}

pub const fn spatial(
    name: &'static str,
    parameters: Parameters,
    formula: fn(&Input) -> MapPoint,
) -> Definition {
    define(name, parameters, VariationFormula::Spatial(formula))
}

impl Definition {
    pub const fn at_stage(self, stage: Stage) -> Self {
        Self { stage, ..self }
    }

    pub const fn blur(self) -> Self {
        Self { is_blur: true, ..self }
    }
}

/// Names are unique.
impl PartialEq for Definition {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}
