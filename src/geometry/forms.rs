//! Three more ways to give an affine map: optical, difference, and by pairs of points.

use super::algebra::{inverse, is_singular, norm};
use crate::error::{Result, bail};
use crate::model::{Affine, MAX_DIM, Point, sin_cos_degrees};

/// A matrix entry this small beside the map's norm is rounding left by earlier arithmetic.
const ROUNDING: f64 = 1e-12;

/// x' = `scale` R(`degrees`) M x + `offset`, where M negates x if `mirror` is set.
/// Above two dimensions the turn is about the z axis.
#[derive(Clone, Copy, Debug)]
pub struct Optical {
    pub dim: usize,
    pub scale: f64,
    pub degrees: f64,
    pub mirror: bool,
    pub offset: Point,
}

impl Optical {
    pub fn to_affine(self) -> Affine {
        let (sin, cos) = sin_cos_degrees(self.degrees);
        let flip = if self.mirror { -1.0 } else { 1.0 };
        let turn = Affine::planar([flip * cos, -sin, flip * sin, cos, 0.0, 0.0]).extended(self.dim);
        Affine::from_fn(self.dim, |row, column| self.scale * turn.matrix[row][column] + 0.0, &self.offset)
    }

    pub fn of(map: &Affine) -> Result<Self> {
        let [a, b, c, d, ..] = map.coefficients();
        let scale = tidy(b.hypot(d));
        let degrees = tidy((0.0 - b).atan2(d).to_degrees());
        let form = Self { dim: map.dim, scale, degrees, mirror: a * d < b * c, offset: map.offset };
        if !same_matrix(map, &form.to_affine()) {
            match map.dim {
                2 => bail!("it is not a similarity: it shears, or scales directions unequally"),
                _ => bail!("it is not a similarity that turns about the z axis alone"),
            }
        }
        Ok(form)
    }
}

/// On each axis, x' = x + (`toward` - x) `ratio` + `offset`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Difference {
    pub dim: usize,
    pub toward: Point,
    pub ratio: Point,
    pub offset: Point,
}

impl Difference {
    pub fn to_affine(self) -> Affine {
        let mut map = Affine::identity(self.dim);
        for axis in 0..self.dim {
            map.matrix[axis][axis] = 1.0 - self.ratio[axis];
            map.offset[axis] = self.toward[axis] * self.ratio[axis] + self.offset[axis];
        }
        map
    }

    /// The difference form of a map that only scales each axis. `toward` is the fixed point, and
    /// `offset` is used only on an axis that has none.
    pub fn of(map: &Affine) -> Result<Self> {
        let mut diagonal = Affine::identity(map.dim);
        for axis in 0..map.dim {
            diagonal.matrix[axis][axis] = map.matrix[axis][axis];
        }
        if !same_matrix(map, &diagonal) {
            bail!("it turns or shears, and the difference form only scales each axis");
        }
        let mut form = Self { dim: map.dim, ..Self::default() };
        for axis in 0..map.dim {
            form.ratio[axis] = tidy(1.0 - map.matrix[axis][axis]);
            match form.ratio[axis] {
                0.0 => form.offset[axis] = map.offset[axis],
                ratio => form.toward[axis] = tidy(map.offset[axis] / ratio),
            }
        }
        Ok(form)
    }
}

/// The map on R^d that takes each of d + 1 points `from` to its partner in `to`.
#[derive(Clone, Debug)]
pub struct PointPairs {
    pub from: Vec<Point>,
    pub to: Vec<Point>,
}

impl PointPairs {
    pub fn to_affine(&self) -> Result<Affine> {
        let dim = self.from.len() - 1;
        let source = from_unit_simplex(dim, &self.from);
        match inverse(&source) {
            Some(back) if !is_singular(&source) => Ok(from_unit_simplex(dim, &self.to).after(&back)),
            _ => bail!("these points lie on one line or plane, so they do not fix a map; move one off it"),
        }
    }

    /// The origin and a point on each axis, far enough out that a large offset costs no digits.
    pub fn of(map: &Affine) -> Self {
        let largest_offset = map.offset.iter().fold(1.0, |most, value| value.abs().max(most));
        let reach = 10f64.powi(largest_offset.log10().floor() as i32);
        let mut from = vec![[0.0; MAX_DIM]; map.dim + 1];
        for axis in 0..map.dim {
            from[axis + 1][axis] = reach;
        }
        let to = from.iter().map(|point| map.apply(point).map(tidy)).collect();
        Self { from, to }
    }
}

/// The map that takes the origin to the first of `points`, and the unit point of each axis to the others.
fn from_unit_simplex(dim: usize, points: &[Point]) -> Affine {
    Affine::from_fn(dim, |row, column| points[column + 1][row] - points[0][row], &points[0])
}

fn same_matrix(map: &Affine, other: &Affine) -> bool {
    let tolerance = ROUNDING * norm(map);
    let mut pairs = map.matrix.iter().flatten().zip(other.matrix.iter().flatten());
    pairs.all(|(left, right)| (left - right).abs() <= tolerance)
}

/// Drops the last bits' noise where a short decimal is meant: 59.99999999999999 becomes 60.
pub fn tidy(value: f64) -> f64 {
    let short: f64 = format!("{value:.11e}").parse().unwrap_or(value);
    if (short - value).abs() <= 4.0 * f64::EPSILON * value.abs() { short + 0.0 } else { value }
}
