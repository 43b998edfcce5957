//! Gauss-Newton steps on the distances between the attractor itself and the target.

use glam::{Affine2, Mat2, Vec2};
use nalgebra::{DMatrix, DVector};

use super::cloud::PointCloud;
use super::shape::{map_through, with_singular_values};
use super::target::Target;

/// No map of a result has a greater norm.
const MAX_NORM: f32 = 0.98;
/// How many cells away a sample of the target looks for the attractor.
const RINGS: i32 = 5;
/// A distance of d cells costs d / (d + `REACH`).
const REACH: f32 = 4.0;
/// Added to the diagonal of the normal equations, as a part of its mean. It holds still the
/// coefficients that the distances say little about.
const DAMPING: f32 = 0.03;

/// How finely the attractor is compared with the target. Losses at different resolutions are not comparable.
#[derive(Clone, Copy)]
pub struct Resolution {
    /// The number of cells along the target's longer side.
    cells: f32,
    /// The most distances measured from the attractor to the target, and likewise the other way.
    samples: usize,
    steps: usize,
}

pub const COARSE: Resolution = Resolution { cells: 56.0, samples: 256, steps: 12 };
pub const MEDIUM: Resolution = Resolution { cells: 120.0, samples: 700, steps: 12 };
pub const FINE: Resolution = Resolution { cells: 280.0, samples: 2048, steps: 16 };

/// Point `point` of the attractor should move by `gap`.
struct Pull {
    point: u32,
    gap: Vec2,
    weight: f32,
}

struct Mismatch {
    attractor: PointCloud,
    /// The width of the attractor's cells, in pixels.
    cell: f32,
    pulls: Vec<Pull>,
    loss: f32,
}

impl Mismatch {
    /// Counts one `gap`, which stands for this `fraction` of those that are measured the same way round.
    #[inline]
    fn add(&mut self, point: u32, gap: Vec2, fraction: f32) {
        let reach = REACH * self.cell;
        let distance = gap.length();
        self.loss += fraction * distance / (distance + reach);
        if distance > 1e-3 {
            let weight = fraction / ((distance + 0.5 * self.cell) * (1.0 + distance / reach).powi(2));
            self.pulls.push(Pull { point, gap, weight });
        }
    }
}

/// Improves the maps, which then contract, and returns their loss.
pub fn polish(target: &Target, maps: &mut Vec<Affine2>, resolution: Resolution) -> f32 {
    for map in maps.iter_mut() {
        *map = contracting(target, *map);
    }
    let mut best = compare(target, maps, resolution);
    let mut stride = 1.5;
    let mut failures = 0;
    let mut direction = gauss_newton(target, maps, &best);
    for _ in 0..resolution.steps {
        let Some(step) = &direction else { break };
        let trial = moved(target, maps, step, stride);
        let mismatch = compare(target, &trial, resolution);
        if mismatch.loss < best.loss {
            *maps = trial;
            best = mismatch;
            stride = (stride * 1.4).min(4.0);
            direction = gauss_newton(target, maps, &best);
        } else {
            stride *= 0.4;
            failures += 1;
            if failures == 3 {
                break;
            }
        }
    }
    best.loss
}

fn contracting(target: &Target, map: Affine2) -> Affine2 {
    with_singular_values(map, target.moments.mean, |values| values.map(|value| value.min(MAX_NORM)))
}

fn compare(target: &Target, maps: &[Affine2], resolution: Resolution) -> Mismatch {
    let cell = (target.extent / resolution.cells).max(0.5);
    let attractor = PointCloud::new(maps, target.mask.size, cell);
    let points = attractor.points.len();
    let mut mismatch = Mismatch { attractor, cell, pulls: Vec::new(), loss: 0.0 };
    let count = points.min(resolution.samples);
    for rank in 0..count {
        let index = rank * points / count;
        let place = mismatch.attractor.points[index].place;
        mismatch.add(index as u32, target.nearest.point(place) - place, 1.0 / count as f32);
    }
    // A point stands for a whole cell and a sample for a whole pixel, so gaps up to this length are ignored.
    let slack = (0.6 * cell).max(0.7);
    let samples = &target.samples[..resolution.samples.min(target.samples.len())];
    let fraction = 1.0 / samples.len() as f32;
    let mut lost = 0.0;
    for &sample in samples {
        match mismatch.attractor.nearest(sample, RINGS) {
            Some(index) => {
                let gap = sample - mismatch.attractor.points[index as usize].place;
                mismatch.add(index, gap - gap.clamp_length_max(slack), fraction);
            }
            None => lost += fraction,
        }
    }
    mismatch.loss += lost;
    mismatch
}

/// The change of each map's six coefficients, about the target's mean and in units of its radius.
fn gauss_newton(target: &Target, maps: &[Affine2], mismatch: &Mismatch) -> Option<DVector<f32>> {
    let size = 6 * maps.len();
    let mut left = DMatrix::<f32>::zeros(size, size);
    let mut right = DVector::<f32>::zeros(size);
    let mut slope = vec![0.0; size];
    for pull in &mismatch.pulls {
        let distance = pull.gap.length();
        fill_slope(target, maps, &mismatch.attractor, pull.point, pull.gap / distance, &mut slope);
        for (index, column) in left.as_mut_slice().chunks_mut(size).enumerate() {
            let factor = pull.weight * slope[index];
            for (sum, other) in column.iter_mut().zip(&slope) {
                *sum += factor * other;
            }
            right[index] += factor * distance;
        }
    }
    let damping = DAMPING * left.trace() / size as f32;
    for index in 0..size {
        left[(index, index)] += damping;
    }
    let step = left.cholesky()?.solve(&right);
    step.iter().all(|value| value.is_finite()).then_some(step)
}

/// How each coefficient moves a point along `direction`: the chain rule, back through its ancestors.
fn fill_slope(
    target: &Target,
    maps: &[Affine2],
    attractor: &PointCloud,
    point: u32,
    mut direction: Vec2,
    slope: &mut [f32],
) {
    slope.fill(0.0);
    let mut point = attractor.points[point as usize];
    let per_radius = target.moments.radius().recip();
    while direction.length_squared() > 1e-3 {
        let parent = attractor.points[point.parent as usize];
        let map = point.map as usize;
        let arm = (parent.place - target.moments.mean) * per_radius;
        let terms = [direction * arm.x, direction * arm.y, direction];
        let terms = terms.map(|term| term.to_array());
        for (sum, term) in slope[6 * map..][..6].iter_mut().zip(terms.as_flattened()) {
            *sum += term;
        }
        point = parent;
        direction = maps[map].matrix2.transpose() * direction;
    }
}

/// Applies `stride` times a change in the units of [`gauss_newton`].
pub fn moved(target: &Target, maps: &[Affine2], step: &DVector<f32>, stride: f32) -> Vec<Affine2> {
    let mean = target.moments.mean;
    let mut moved = Vec::with_capacity(maps.len());
    for (map, step) in maps.iter().zip(step.as_slice().chunks(6)) {
        let matrix = map.matrix2 + Mat2::from_cols_slice(&step[..4]) * (stride / target.moments.radius());
        let image = map.transform_point2(mean) + Vec2::from_slice(&step[4..]) * stride;
        moved.push(contracting(target, map_through(matrix, mean, image)));
    }
    moved
}
