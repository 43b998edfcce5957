//! Linear algebra of one affine map.

use glam::DMat2;
use nalgebra::DMatrix;

use crate::model::{Affine, MAX_DIM, Point};

/// A matrix whose singular values are further apart than this has no usable inverse.
const SINGULAR_RATIO: f64 = 1e-12;

pub fn matrix_of(map: &Affine) -> DMatrix<f64> {
    DMatrix::from_fn(map.dim, map.dim, |row, column| map.matrix[row][column])
}

/// The larger and the smaller singular value.
#[inline]
pub fn planar_singular_values(matrix: DMat2) -> [f64; 2] {
    let [a, c, b, d] = matrix.to_cols_array();
    let turning = ((a + d) * (a + d) + (c - b) * (c - b)).sqrt();
    let mirroring = ((a - d) * (a - d) + (c + b) * (c + b)).sqrt();
    [(turning + mirroring) / 2.0, (turning - mirroring).abs() / 2.0]
}

/// Largest first; zero past the map's dimension.
pub fn singular_values(map: &Affine) -> Point {
    let mut values = [0.0; MAX_DIM];
    if map.dim == 2 {
        values[..2].copy_from_slice(&planar_singular_values(map.to_glam().matrix2));
    } else if let Some(svd) = matrix_of(map).try_svd(false, false, f64::EPSILON, 1000) {
        values[..map.dim].copy_from_slice(svd.singular_values.as_slice());
    } else {
        values[..map.dim].fill(f64::INFINITY);
    }
    values
}

/// The most that the map stretches any distance.
pub fn norm(map: &Affine) -> f64 {
    singular_values(map)[0]
}

pub fn is_singular(map: &Affine) -> bool {
    let values = singular_values(map);
    values[map.dim - 1] <= SINGULAR_RATIO * values[0]
}

pub fn inverse(map: &Affine) -> Option<Affine> {
    let matrix = matrix_of(map).lu().try_inverse()?;
    let linear = Affine::from_fn(map.dim, |row, column| matrix[(row, column)], &[]);
    let inverse = Affine { offset: linear.apply(&map.offset).map(|value| -value), ..linear };
    inverse.is_finite().then_some(inverse)
}

/// The one point that the map leaves in place, if there is exactly one.
pub fn fixed_point(map: &Affine) -> Option<Point> {
    let gap = Affine::from_fn(map.dim, |row, column| f64::from(row == column) - map.matrix[row][column], &[]);
    let point = inverse(&gap)?.apply(&map.offset);
    point.iter().all(|value| value.is_finite()).then_some(point)
}
