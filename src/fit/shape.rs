//! Moments of point sets, and the 2×2 algebra that the search needs.

use glam::{Affine2, Mat2, Vec2};

#[derive(Clone, Copy)]
pub struct SampleMoments {
    pub mean: Vec2,
    pub covariance: Mat2,
}

impl SampleMoments {
    /// The moments of weighted points; the weights must not all be zero. Each point counts as a
    /// blur of variance 1, so that the covariance of a straight line still has an inverse.
    pub fn of(points: impl Iterator<Item = (Vec2, f32)> + Clone) -> Self {
        let mut total = 0.0;
        let mut sum = Vec2::ZERO;
        let mut squares = Mat2::ZERO;
        for (point, weight) in points.clone() {
            total += weight;
            sum += point * weight;
        }
        let mean = sum / total;
        for (point, weight) in points {
            let arm = point - mean;
            squares += Mat2::from_cols(arm * arm.x, arm * arm.y) * weight;
        }
        Self { mean, covariance: squares / total + Mat2::IDENTITY }
    }

    /// The root mean square distance from the mean.
    pub fn radius(&self) -> f32 {
        trace(self.covariance).sqrt()
    }

    /// The symmetric matrix that takes a round cloud of unit variance to this one.
    pub fn spread(&self) -> Mat2 {
        let area = self.covariance.determinant().max(1.0).sqrt();
        (self.covariance + Mat2::IDENTITY * area) / (trace(self.covariance) + 2.0 * area).sqrt()
    }
}

pub fn trace(matrix: Mat2) -> f32 {
    matrix.x_axis.x + matrix.y_axis.y
}

/// Every matrix is a scaled turn plus a scaled mirror. The sum and the difference of their
/// lengths are its singular values.
fn turn_and_mirror(matrix: Mat2) -> [Vec2; 2] {
    let [a, c, b, d] = matrix.to_cols_array();
    [Vec2::new(a + d, c - b) / 2.0, Vec2::new(a - d, c + b) / 2.0]
}

pub fn norm(matrix: Mat2) -> f32 {
    let [turn, mirror] = turn_and_mirror(matrix);
    turn.length() + mirror.length()
}

/// The map with the same image of `pivot` and the same axes, with its singular values (larger
/// first) changed.
pub fn with_singular_values(map: Affine2, pivot: Vec2, change: impl Fn([f32; 2]) -> [f32; 2]) -> Affine2 {
    let [turn, mirror] = turn_and_mirror(map.matrix2);
    let lengths = [turn.length(), mirror.length()];
    let old = [lengths[0] + lengths[1], (lengths[0] - lengths[1]).abs()];
    let [large, small] = change(old);
    if [large, small] == old {
        return map;
    }
    let small = small.copysign(lengths[0] - lengths[1]);
    let turn = turn.normalize_or(Vec2::X) * (large + small) / 2.0;
    let mirror = mirror.normalize_or(Vec2::X) * (large - small) / 2.0;
    let matrix = Mat2::from_cols(turn + mirror, (turn - mirror).perp());
    map_through(matrix, pivot, map.transform_point2(pivot))
}

/// The map with this matrix that takes `from` to `to`.
pub fn map_through(matrix: Mat2, from: Vec2, to: Vec2) -> Affine2 {
    Affine2::from_mat2_translation(matrix, to - matrix * from)
}

/// The point that the map leaves in place. The map must contract.
pub fn fixed_point(map: &Affine2) -> Vec2 {
    (Mat2::IDENTITY - map.matrix2).inverse() * map.translation
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn capping_changes_one_singular_value_and_keeps_the_pivot() {
        for sign in [1.0, -1.0] {
            let matrix = |large: f32| {
                Mat2::from_angle(0.7)
                    * Mat2::from_diagonal(Vec2::new(large, 0.3 * sign))
                    * Mat2::from_angle(2.0)
            };
            let map = map_through(matrix(1.5), Vec2::ONE, Vec2::Y);
            let capped = with_singular_values(map, Vec2::ONE, |values| values.map(|value| value.min(0.9)));
            assert!(capped.abs_diff_eq(map_through(matrix(0.9), Vec2::ONE, Vec2::Y), 1e-5));
        }
    }

    #[test]
    fn the_spread_squares_to_the_covariance() {
        let moments =
            SampleMoments::of([(Vec2::new(4.0, 5.0), 1.0), (Vec2::new(-2.0, 1.0), 1.0)].into_iter());
        assert_eq!(moments.covariance.to_cols_array(), [10.0, 6.0, 6.0, 5.0]);
        assert!((moments.spread() * moments.spread()).abs_diff_eq(moments.covariance, 1e-4));
    }
}
