//! The target on a square grid, in coordinates where copies of it are quick to compare with it.

use std::f32::consts::PI;

use glam::{Affine2, Mat2, Vec2};
use rayon::prelude::*;

use super::mask::Mask;
use super::nearest::{NearestTable, Quad};
use super::shape::{SampleMoments, map_through, norm, with_singular_values};
use super::target::Target;

const GRID: usize = 224;
/// The number of cells that the target's longer side spans.
const SPAN: f32 = 160.0;
/// The collage may not try a map of greater norm.
const MAX_NORM: f32 = 0.93;
/// The metrics that get a table of nearest points: each stretch, and the number of directions to try it in.
const METRICS: [(f32, usize); 3] = [(1.0, 1), (2.0, 6), (4.0, 10)];
pub const QUADS: usize = 128;

pub struct TargetGrid {
    grid_from_target: Affine2,
    target_from_grid: Affine2,
    /// The target's first samples.
    pub samples: Vec<Vec2>,
    pub quads: Vec<Quad>,
    /// The mean and covariance of `samples`.
    pub moments: SampleMoments,
    /// A table for each metric, with the inverse of that metric. The first metric is the Euclidean one.
    tables: Vec<(Mat2, NearestTable)>,
}

impl TargetGrid {
    /// A grid that only scales and centres the target, and so keeps its angles.
    pub fn plain(target: &Target) -> Self {
        Self::new(target, Mat2::IDENTITY)
    }

    /// A grid that stretches the target until it is round, so that its width counts as much as its length.
    pub fn whitened(target: &Target) -> Self {
        Self::new(target, target.moments.spread().inverse())
    }

    fn new(target: &Target, matrix: Mat2) -> Self {
        let images = target.points.iter().map(|&point| matrix * point);
        let low = images.clone().fold(Vec2::INFINITY, Vec2::min);
        let high = images.fold(Vec2::NEG_INFINITY, Vec2::max);
        let scale = SPAN / ((high - low).max_element() + norm(matrix));
        let centring =
            map_through(Mat2::IDENTITY * scale, (low + high) / 2.0, Vec2::splat(GRID as f32 / 2.0));
        let grid_from_target = centring * Affine2::from_mat2(matrix);
        let target_from_grid = grid_from_target.inverse();

        // A pixel that is enlarged must fill every cell under it, or a solid shape becomes a sieve.
        let mut filled = cells_over(&target.mask, target_from_grid);
        filled.extend(target.points.iter().map(|&point| grid_from_target.transform_point2(point)));
        let tables = metrics()
            .into_par_iter()
            .map(|metric| (metric.inverse(), NearestTable::new([GRID; 2], &filled, metric)))
            .collect();

        let samples = target.samples.iter().cycle().take(4 * QUADS);
        let samples: Vec<Vec2> = samples.map(|&sample| grid_from_target.transform_point2(sample)).collect();
        let quads = samples.as_chunks().0.iter().map(|&four| Quad::new(four)).collect();
        let moments = SampleMoments::of(samples.iter().map(|&sample| (sample, 1.0)));
        Self { grid_from_target, target_from_grid, samples, quads, moments, tables }
    }

    /// A map of the target's pixels as a map of this grid.
    pub fn enter(&self, map: Affine2) -> Affine2 {
        self.grid_from_target * map * self.target_from_grid
    }

    pub fn leave(&self, map: Affine2) -> Affine2 {
        self.target_from_grid * map * self.grid_from_target
    }

    /// The map, shrunk if need be so that it contracts the picture.
    pub fn contracting(&self, map: Affine2) -> Affine2 {
        if norm(self.target_from_grid.matrix2 * map.matrix2 * self.grid_from_target.matrix2) <= MAX_NORM {
            return map;
        }
        let pivot = self.target_from_grid.transform_point2(self.moments.mean);
        self.enter(with_singular_values(self.leave(map), pivot, |values| {
            values.map(|value| value.min(MAX_NORM))
        }))
    }

    pub fn nearest(&self) -> &NearestTable {
        &self.tables[0].1
    }

    /// An inverse of the map and a table, which together find the point of the target whose image is
    /// about the nearest to a given point. The table measures distance as the map stretches it.
    pub fn way_back(&self, map: &Affine2) -> (Affine2, &NearestTable) {
        let inverse = with_singular_values(*map, self.moments.mean, thickened).inverse();
        let metric = glam::Vec4::from((map.matrix2.transpose() * map.matrix2).to_cols_array());
        let mut best = self.nearest();
        let mut least = f32::INFINITY;
        for (undo, table) in &self.tables {
            let mismatch = metric.dot(undo.to_cols_array().into());
            if mismatch < least {
                best = table;
                least = mismatch;
            }
        }
        (inverse, best)
    }
}

/// The centres of the cells that lie over filled pixels of `mask`.
fn cells_over(mask: &Mask, mask_from_grid: Affine2) -> Vec<Vec2> {
    let mut cells = Vec::new();
    for row in 0..GRID {
        for column in 0..GRID {
            let cell = Vec2::new(column as f32, row as f32) + 0.5;
            let pixel = mask_from_grid.transform_point2(cell).as_uvec2();
            if mask.has([pixel.x as usize, pixel.y as usize]) {
                cells.push(cell);
            }
        }
    }
    cells
}

/// Singular values that are far enough from zero for their map to be inverted.
fn thickened([large, small]: [f32; 2]) -> [f32; 2] {
    [large.max(0.01), small.max(0.15 * large).max(0.01)]
}

/// The matrices of the metrics in `METRICS`. Each has determinant 1.
fn metrics() -> Vec<Mat2> {
    let mut metrics = Vec::new();
    for (stretch, count) in METRICS {
        for index in 0..count {
            let turn = Mat2::from_angle(PI * index as f32 / count as f32);
            metrics.push(turn * Mat2::from_diagonal(Vec2::new(stretch, 1.0 / stretch)) * turn.transpose());
        }
    }
    metrics
}
