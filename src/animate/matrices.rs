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
    let column = |index: usize| {
        let columns = || parts.iter().map(|(map, weight)| (map.to_glam().matrix2, *weight));
        let mut earlier = None;
        let mut angle = 0.0;
        for (matrix, weight) in columns() {
            let own =
                if matrix.col(index) == DVec2::ZERO { matrix.col(1 - index) } else { matrix.col(index) };
            angle += weight * *earlier.insert(unwrapped(own.to_angle(), earlier.unwrap_or(own.to_angle())));
        }
        let lengths = || columns().map(|(matrix, weight)| (matrix.col(index).length(), weight));
        let length = match lengths().any(|(length, _)| length.ln() < LEAST_LOG_LENGTH) {
            true => lengths().map(|(length, weight)| length * weight).sum(),
            false => lengths().map(|(length, weight)| length.ln() * weight).sum::<f64>().exp(),
        };
        DVec2::from_angle(angle) * length
    };
    let mut map = entrywise(parts).to_glam();
    map.matrix2 = DMat2::from_cols(column(0), column(1));
    Affine::from_glam(map)
}

/// Between two maps: a turn the short way, times a stretch that goes straight. So the result stretches no more
/// than they do, and is flat on the way only if just one of them mirrors.
pub fn by_turn_and_stretch(parts: &Weighted<Affine>) -> Affine {
    let [(from, _), (to, fraction)] = [parts[0], parts[1]];
    let mut mixed = entrywise(parts);
    if from.dim == 3 {
        let matrix = |map: &Affine| Matrix3::from_fn(|row, column| map.matrix[row][column]);
        let turned = in_space(matrix(from), matrix(to), fraction);
        (0..3).for_each(|row| turned.row(row).write_to_slice(&mut mixed.matrix[row]));
        return mixed;
    }
    // Each walker of a blend has a plane of its own.
    for first in (0..from.dim - 1).step_by(2) {
        let block = |map: &Affine| {
            DMat2::from_cols_array_2d(
                &[0, 1].map(|column| [0, 1].map(|row| map.matrix[first + row][first + column])),
            )
        };
        let turned = in_plane(block(from), block(to), fraction);
        (0..2).for_each(|row| turned.row(row).write_to_slice(&mut mixed.matrix[first + row][first..]));
    }
    mixed
}

fn in_plane(from: DMat2, to: DMat2, fraction: f64) -> DMat2 {
    // A matrix is the sum of a turn and a mirror. The larger of the two tells where it points.
    let parts = |matrix: DMat2| [matrix.x_axis - matrix.y_axis.perp(), matrix.x_axis + matrix.y_axis.perp()];
    let mirrors =
        from.determinant().max(to.determinant()) <= 0.0 && from.determinant().min(to.determinant()) < 0.0;
    let [start, end] =
        [from, to].map(|matrix| parts(matrix)[usize::from(mirrors)].try_normalize().map(DVec2::to_angle));
    let start = start.or(end).unwrap_or(0.0);
    let end = unwrapped(end.unwrap_or(start), start);
    let stretch =
        DMat2::from_angle(-start) * from * (1.0 - fraction) + DMat2::from_angle(-end) * to * fraction;
    DMat2::from_angle(start + (end - start) * fraction) * stretch
}

fn in_space(from: Matrix3<f64>, to: Matrix3<f64>, fraction: f64) -> DMat3 {
    let sign = if from.determinant() < 0.0 && to.determinant() < 0.0 { -1.0 } else { 1.0 };
    let split = |matrix: Matrix3<f64>| {
        let matrix = matrix * sign;
        let axes = matrix.try_svd(true, true, f64::EPSILON, 1000).and_then(|svd| svd.u.zip(svd.v_t));
        let turn = axes.map_or(Matrix3::identity(), |(mut left, right)| {
            // Any mirror that is left goes into the stretch, along its shortest axis.
            let orientation = (left * right).determinant().signum();
            left.column_mut(2).scale_mut(orientation);
            left * right
        });
        let [turn, stretch] =
            [turn, turn.transpose() * matrix].map(|own| DMat3::from_cols_slice(own.as_slice()));
        (DQuat::from_mat3(&turn).normalize(), stretch)
    };
    let [(start, first), (end, second)] = [from, to].map(split);
    DMat3::from_quat(start.slerp(end, fraction)) * (first * (1.0 - fraction) + second * fraction) * sign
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
            let [first, second] = [&from, &to].map(|own| matrix_of(own).determinant());
            for fraction in [0.2, 0.5, 0.9] {
                assert!(norm(&at(fraction)) <= norm(&from).max(norm(&to)) + 1e-9);
                let volume = matrix_of(&at(fraction)).determinant().abs();
                assert!(first * second < 0.0 || volume >= first.abs().min(second.abs()) - 1e-9);
            }
        }
    }
}
