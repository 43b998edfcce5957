//! Affine maps on R^d.

use glam::{DAffine2, DMat2, DVec2};

/// Three coupled planar walkers.
pub const MAX_DIM: usize = 6;

/// A point or direction; coordinates past the dimension in use are zero.
pub type Point = [f64; MAX_DIM];

pub fn dot(left: &Point, right: &Point) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

/// Sine and cosine, exact at multiples of a quarter turn.
pub fn sin_cos_degrees(degrees: f64) -> (f64, f64) {
    match degrees.rem_euclid(360.0) {
        0.0 => (0.0, 1.0),
        90.0 => (1.0, 0.0),
        180.0 => (0.0, -1.0),
        270.0 => (-1.0, 0.0),
        _ => degrees.to_radians().sin_cos(),
    }
}

/// The turn from one angle to another the short way, all in degrees.
pub fn short_turn(from: f64, to: f64) -> f64 {
    let turn = to - from;
    turn - 360.0 * (turn / 360.0).round_ties_even()
}

/// x' = `matrix` x + `offset`, with `matrix` by rows. Entries past `dim` are zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Affine {
    pub dim: usize,
    pub matrix: [Point; MAX_DIM],
    pub offset: Point,
}

impl Affine {
    pub fn from_fn(dim: usize, entry: impl Fn(usize, usize) -> f64, offset: &[f64]) -> Self {
        let mut map = Self { dim, matrix: [[0.0; MAX_DIM]; MAX_DIM], offset: [0.0; MAX_DIM] };
        for row in 0..dim {
            for column in 0..dim {
                map.matrix[row][column] = entry(row, column);
            }
            map.offset[row] = offset.get(row).copied().unwrap_or(0.0);
        }
        map
    }

    pub fn identity(dim: usize) -> Self {
        Self::translation(dim, &[])
    }

    pub fn translation(dim: usize, offset: &[f64]) -> Self {
        Self::from_fn(dim, |row, column| f64::from(row == column), offset)
    }

    /// x' = a x + b y + e, y' = c x + d y + f.
    pub fn planar([a, b, c, d, e, f]: [f64; 6]) -> Self {
        Self::from_fn(2, |row, column| [[a, b], [c, d]][row][column], &[e, f])
    }

    /// The rotation of space that turns axis `from` toward axis `to`.
    pub fn turn_in_space(from: usize, to: usize, degrees: f64) -> Self {
        let (sin, cos) = sin_cos_degrees(degrees);
        let mut turn = Self::identity(3);
        turn.matrix[from][from] = cos;
        turn.matrix[from][to] = -sin;
        turn.matrix[to][from] = sin;
        turn.matrix[to][to] = cos;
        turn
    }

    /// The `dim`² entries of the matrix, by rows.
    pub fn entries(&self) -> impl Iterator<Item = f64> {
        self.matrix[..self.dim].iter().flat_map(|row| &row[..self.dim]).copied()
    }

    /// The `a b c d e f` of the first two coordinates.
    pub fn coefficients(&self) -> [f64; 6] {
        let [first, second, ..] = &self.matrix;
        [first[0], first[1], second[0], second[1], self.offset[0], self.offset[1]]
    }

    pub fn from_glam(map: DAffine2) -> Self {
        let [a, c, b, d, e, f] = map.to_cols_array();
        Self::planar([a, b, c, d, e, f])
    }

    /// The action on the first two coordinates.
    pub fn to_glam(self) -> DAffine2 {
        let [a, b, c, d, e, f] = self.coefficients();
        DAffine2::from_mat2_translation(DMat2::from_cols_array(&[a, c, b, d]), DVec2::new(e, f))
    }

    /// The same map on R^`dim`, leaving any further coordinates alone.
    pub fn extended(&self, dim: usize) -> Self {
        let mut map = Self::translation(dim, &self.offset);
        for row in 0..dim.min(self.dim) {
            map.matrix[row][..dim].copy_from_slice(&self.matrix[row][..dim]);
        }
        map
    }

    #[inline]
    pub fn apply(&self, point: &Point) -> Point {
        let mut image = self.offset;
        if self.dim == 2 {
            image[0] += self.matrix[0][0] * point[0] + self.matrix[0][1] * point[1];
            image[1] += self.matrix[1][0] * point[0] + self.matrix[1][1] * point[1];
            return image;
        }
        for (value, row) in image.iter_mut().zip(&self.matrix).take(self.dim) {
            *value += dot(row, point);
        }
        image
    }

    /// The row vector `direction` times the matrix: what a linear measurement sees of the input.
    #[inline]
    pub fn pull_back(&self, direction: &Point) -> Point {
        let mut pulled = [0.0; MAX_DIM];
        for (factor, row) in direction.iter().zip(&self.matrix).take(self.dim) {
            for (sum, entry) in pulled.iter_mut().zip(row) {
                *sum += factor * entry;
            }
        }
        pulled
    }

    /// The map that applies `inner` and then `self`.
    pub fn after(&self, inner: &Self) -> Self {
        let mut composed = Self { offset: self.apply(&inner.offset), ..*self };
        for row in &mut composed.matrix[..self.dim] {
            *row = inner.pull_back(row);
        }
        composed
    }

    /// The matrix by rows and then the offset, with their zeros past `dim`.
    pub fn numbers(&self) -> impl Iterator<Item = f64> {
        self.matrix.as_flattened().iter().chain(&self.offset).copied()
    }

    pub fn is_finite(&self) -> bool {
        self.numbers().all(f64::is_finite)
    }
}
