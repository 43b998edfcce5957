//! Ways between matrices on which a map turns, and does not pass through nothing as it would entry by entry.

use std::f64::consts::{PI, TAU};

use glam::{DMat2, DMat3, DQuat, DVec2};
use nalgebra::Matrix3;

use super::mix::{Weighted, entrywise};
use crate::model::Affine;

/// flam3 mixes the plain lengths of columns if the logarithm of one is below this.
const LEAST_LOG_LENGTH: f64 = -10.0;
const HALF_TURN_SLACK: f64 = 1e-10;

/// `angle`, moved by whole turns to within half a turn of `near`. An exact half turn goes the positive way, so that
/// both columns of a matrix agree on it.
fn unwrapped(angle: f64, near: f64) -> f64 {
    angle - TAU * ((angle - near - HALF_TURN_SLACK + PI) / TAU).floor()
}

/// flam3's way: each column by its angle, and by the logarithm of its length.
pub fn by_columns(parts: &Weighted<Affine>) -> Affine {
    let matrices: Vec<(DMat2, f64)> =
        parts.iter().map(|(map, weight)| (map.to_glam().matrix2, *weight)).collect();
    let mut map = entrywise(parts).to_glam();
    for index in 0..2 {
        let direction = DVec2::from_angle(column_angle(&matrices, index));
        *map.matrix2.col_mut(index) = direction * column_length(&matrices, index);
    }
    Affine::from_glam(map)
}

/// A column that is zero takes the angle of the other.
fn column_angle(matrices: &[(DMat2, f64)], index: usize) -> f64 {
    let mut earlier = None;
    let mut sum = 0.0;
    for (matrix, weight) in matrices {
        let column = if matrix.col(index) == DVec2::ZERO { matrix.col(1 - index) } else { matrix.col(index) };
        let angle = column.to_angle();
        // flam3 adds one turn at most, so over the four keys of a spline a column may go the long way.
        let angle = unwrapped(angle, earlier.unwrap_or(angle)).clamp(angle - TAU, angle + TAU);
        sum += weight * angle;
        earlier = Some(angle);
    }
    sum
}

fn column_length(matrices: &[(DMat2, f64)], index: usize) -> f64 {
    let lengths = matrices.iter().map(|(matrix, weight)| (matrix.col(index).length(), weight));
    if lengths.clone().any(|(length, _)| length.ln() < LEAST_LOG_LENGTH) {
        lengths.map(|(length, weight)| length * weight).sum()
    } else {
        lengths.map(|(length, weight)| length.ln() * weight).sum::<f64>().exp()
    }
}

/// Between two maps: a turn the short way, times a stretch that goes straight. So the result stretches no more
/// than they do, and is flat on the way only if just one of them mirrors.
pub fn by_turn_and_stretch(parts: &Weighted<Affine>) -> Affine {
    let (from, _) = parts[0];
    let (to, fraction) = parts[1];
    let mut mixed = entrywise(parts);
    if from.dim == 3 {
        let turned = in_space(spatial_matrix(from), spatial_matrix(to), fraction);
        for row in 0..3 {
            turned.row(row).write_to_slice(&mut mixed.matrix[row]);
        }
        return mixed;
    }
    // Each walker of a blend has a plane of its own.
    for first in (0..from.dim - 1).step_by(2) {
        let turned = in_plane(planar_block(from, first), planar_block(to, first), fraction);
        for row in 0..2 {
            turned.row(row).write_to_slice(&mut mixed.matrix[first + row][first..]);
        }
    }
    mixed
}

fn spatial_matrix(map: &Affine) -> Matrix3<f64> {
    Matrix3::from_fn(|row, column| map.matrix[row][column])
}

/// The action on coordinate `first` and the next.
fn planar_block(map: &Affine, first: usize) -> DMat2 {
    let upper = &map.matrix[first][first..];
    let lower = &map.matrix[first + 1][first..];
    DMat2::from_cols_array(&[upper[0], lower[0], upper[1], lower[1]])
}

fn in_plane(from: DMat2, to: DMat2, fraction: f64) -> DMat2 {
    let mirrors =
        from.determinant().max(to.determinant()) <= 0.0 && from.determinant().min(to.determinant()) < 0.0;
    let start = heading(from, mirrors);
    let end = heading(to, mirrors);
    let start = start.or(end).unwrap_or(0.0);
    let end = unwrapped(end.unwrap_or(start), start);
    let stretch =
        DMat2::from_angle(-start) * from * (1.0 - fraction) + DMat2::from_angle(-end) * to * fraction;
    DMat2::from_angle(start + (end - start) * fraction) * stretch
}

/// A matrix is the sum of a turn and a mirror. The larger of the two tells where it points.
fn heading(matrix: DMat2, mirrors: bool) -> Option<f64> {
    let DMat2 { x_axis, y_axis } = matrix;
    let part = if mirrors { x_axis + y_axis.perp() } else { x_axis - y_axis.perp() };
    part.try_normalize().map(DVec2::to_angle)
}

fn in_space(from: Matrix3<f64>, to: Matrix3<f64>, fraction: f64) -> DMat3 {
    let sign = if from.determinant() < 0.0 && to.determinant() < 0.0 { -1.0 } else { 1.0 };
    let (start, first) = turn_and_stretch(from * sign);
    let (end, second) = turn_and_stretch(to * sign);
    DMat3::from_quat(start.slerp(end, fraction)) * (first * (1.0 - fraction) + second * fraction) * sign
}

/// The polar decomposition: `matrix` is the turn after the stretch.
fn turn_and_stretch(matrix: Matrix3<f64>) -> (DQuat, DMat3) {
    let turn = nearest_turn(matrix).unwrap_or(Matrix3::identity());
    let stretch = turn.transpose() * matrix;
    let turn = DQuat::from_mat3(&DMat3::from_cols_slice(turn.as_slice()));
    (turn.normalize(), DMat3::from_cols_slice(stretch.as_slice()))
}

fn nearest_turn(matrix: Matrix3<f64>) -> Option<Matrix3<f64>> {
    let svd = matrix.try_svd(true, true, f64::EPSILON, 1000)?;
    let mut left = svd.u?;
    let right = svd.v_t?;
    // Any mirror that is left goes into the stretch, along its shortest axis.
    let orientation = (left * right).determinant().signum();
    left.column_mut(2).scale_mut(orientation);
    Some(left * right)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::algebra::{matrix_of, norm};
    use crate::random::Random;

    #[test]
    fn a_map_turns_the_short_way_and_keeps_its_size() {
        let turned = |degrees: f64| {
            let (sin, cos) = degrees.to_radians().sin_cos();
            Affine::planar([0.5 * cos, -0.5 * sin, 0.5 * sin, 0.5 * cos, 0.0, 0.0])
        };
        for mixer in [by_columns, by_turn_and_stretch] {
            let mixed = mixer(&[(&turned(100.0), 0.75), (&turned(-100.0), 0.25)]);
            assert!((matrix_of(&mixed) - matrix_of(&turned(140.0))).norm() < 1e-12);
        }
    }

    #[test]
    fn the_way_between_two_maps_ends_on_them_and_neither_stretches_more_nor_collapses() {
        let random = &mut Random::new(5);
        for dim in [2, 3].repeat(300) {
            let mut map = || {
                let entries: Vec<f64> = (0..9).map(|_| random.between(-1.0, 1.0)).collect();
                Affine::from_fn(dim, |row, column| entries[3 * row + column], &[])
            };
            let [from, to] = [map(), map()];
            let at = |fraction: f64| by_turn_and_stretch(&[(&from, 1.0 - fraction), (&to, fraction)]);
            let gap = |a: &Affine, b: &Affine| (matrix_of(a) - matrix_of(b)).norm();
            assert!(gap(&at(0.0), &from) + gap(&at(1.0), &to) < 1e-9);
            let [first, second] = [&from, &to].map(|end| matrix_of(end).determinant());
            for fraction in [0.2, 0.5, 0.9] {
                assert!(norm(&at(fraction)) <= norm(&from).max(norm(&to)) + 1e-9);
                let volume = matrix_of(&at(fraction)).determinant().abs();
                assert!(first * second < 0.0 || volume >= first.abs().min(second.abs()) - 1e-9);
            }
        }
    }
}
