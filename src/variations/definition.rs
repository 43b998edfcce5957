//! What defines a variation, and what its formula gets to work with.

use crate::formula::expr::{Expr, random};
use crate::formula::xy::{Xy, xy};

/// flam3's guard against dividing by zero.
pub const EPSILON: f64 = 1e-10;

/// A walker within a map: a point of the plane, a height above it, and a place in the palette.
#[derive(Clone, Copy, Debug)]
pub struct MapPoint {
    pub point: Xy,
    pub z: Expr,
    pub color: Expr,
}

/// The input of a formula.
pub struct Input<'a> {
    pub point: Xy,
    pub x: Expr,
    pub y: Expr,
    pub z: Expr,
    pub color: Expr,
    pub weight: Expr,
    /// Whether planar variations pass the height on, as in Apophysis 7X.
    pub keeps_z: bool,
    /// The second column of the map's own matrix, and its offset. A few old variations use them as parameters.
    pub y_axis: Xy,
    pub offset: Xy,
    /// The parameters as plain numbers.
    pub values: &'a [f64],
}

impl Input<'_> {
    /// In the order of [`Definition::parameters`].
    pub fn parameters<const N: usize>(&self) -> [Expr; N] {
        std::array::from_fn(|index| Expr::Number(self.values[index]))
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
        MapPoint { point, z: z.into(), color: self.color }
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
pub enum Formula {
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
    pub formula: Formula,
    pub stage: Stage,
    /// Its `pre_` and `post_` forms add their result to the point. Those of others replace the point.
    pub is_blur: bool,
}

type Parameters = &'static [(&'static str, f64)];

const fn define(name: &'static str, parameters: Parameters, formula: Formula) -> Definition {
    Definition { name, parameters, formula, stage: Stage::Main, is_blur: false }
}

pub const fn planar(name: &'static str, parameters: Parameters, formula: fn(&Input) -> Xy) -> Definition {
    define(name, parameters, Formula::Planar(formula))
}

pub const fn with_weight(
    name: &'static str,
    parameters: Parameters,
    formula: fn(&Input) -> Xy,
) -> Definition {
    define(name, parameters, Formula::PlanarWithWeight(formula))
}

pub const fn spatial(
    name: &'static str,
    parameters: Parameters,
    formula: fn(&Input) -> MapPoint,
) -> Definition {
    define(name, parameters, Formula::Spatial(formula))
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
