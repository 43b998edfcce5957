//! The collage: how well the maps' copies of the target make up the target, and Gauss-Newton steps
//! on that. It guides the search because a right map scores well while the others are still wrong.

use glam::{Affine2, Mat2, Vec2, Vec4};
use nalgebra::{Matrix6, Vector6};

use super::grid::TargetGrid;
use super::nearest::Quad;
use super::shape::map_through;

/// The distance given to a sample that no copy covers yet. It exceeds any real distance.
const UNCOVERED: f32 = 1e4;
/// A gap is the vector between two matched points. This is the cost of moving at right angles to
/// it, relative to the cost of moving along it.
const FRICTION: f32 = 0.04;
/// Distances to nearest points understate how far a copy has to go, so each step is lengthened by
/// this factor.
const OVERSHOOT: f32 = 1.7;

/// A grid with one choice of loss. Maps and distances are in the grid's cells.
pub struct Collage<'a> {
    pub grid: &'a TargetGrid,
    /// A distance d costs d / (d + `reach`), so samples much farther than this pull little.
    reach: f32,
    /// From 0 to 1: how strongly large maps' errors are magnified.
    large_map_penalty: f32,
    /// The weight in the loss of one copy's straying off the target, relative to leaving the target
    /// uncovered.
    stray_weight: f32,
    links: Vec<Link>,
    cover: Vec<Vec4>,
}

/// For four samples, the nearest points of one copy.
#[derive(Clone, Copy)]
struct Link {
    /// Those points before the map is applied.
    source: Quad,
    gap: Quad,
    distance: Vec4,
}

/// How much work one descent does.
#[derive(Clone, Copy)]
pub struct Effort {
    /// The number of samples used, in groups of four.
    pub quads: usize,
    pub steps: usize,
    /// A distance in cells. Shorter gaps pull in proportion to their length, and longer ones about equally.
    pub softness: f32,
}

impl<'a> Collage<'a> {
    pub fn new(grid: &'a TargetGrid, reach: f32, large_map_penalty: f32, stray_weight: f32) -> Self {
        Self { grid, reach, large_map_penalty, stray_weight, links: Vec::new(), cover: Vec::new() }
    }

    /// The factor on a map's errors. An error in the collage grows by 1 / (1 - ratio) in the attractor.
    /// Without this factor, a map near the identity would be the best copy of any target.
    fn gain(&self, map: &Affine2) -> f32 {
        let ratio = map.matrix2.determinant().abs().sqrt().min(0.95);
        1.0 + self.large_map_penalty * (0.5 / (1.0 - ratio) - 1.0).max(0.0)
    }

    #[inline(always)]
    fn cost(&self, distance: Vec4) -> Vec4 {
        distance / (distance + self.reach)
    }

    fn link(&mut self, map: &Affine2, quads: usize) {
        let (inverse, table) = self.grid.way_back(map);
        let gain = self.gain(map);
        self.links.extend(self.grid.quads[..quads].iter().zip(&mut self.cover).map(|(sample, cover)| {
            let source = table.quad(sample.mapped(&inverse));
            let gap = sample.minus(source.mapped(map));
            let distance = gap.lengths();
            *cover = cover.min(distance * gain);
            Link { source, gap, distance }
        }));
    }

    /// Each sample's distance to the nearest copy.
    pub fn cover(&mut self, maps: &[Affine2], quads: usize) -> Vec<Vec4> {
        self.link_all(maps, &[], quads);
        self.cover.clone()
    }

    fn link_all(&mut self, maps: &[Affine2], others: &[Vec4], quads: usize) {
        self.links.clear();
        self.cover.clear();
        self.cover.extend(others);
        self.cover.resize(quads, Vec4::splat(UNCOVERED));
        for map in maps {
            self.link(map, quads);
        }
    }

    /// Improves `maps` and returns their loss. `others` is the [`Self::cover`] of any maps that stay put.
    pub fn descend(&mut self, maps: &mut [Affine2], others: &[Vec4], effort: Effort) -> f32 {
        for _ in 0..effort.steps {
            self.link_all(maps, others, effort.quads);
            for (map, links) in maps.iter_mut().zip(self.links.chunks(effort.quads)) {
                *map = self.stepped(map, links, effort.softness);
            }
        }
        self.link_all(maps, others, effort.quads);
        let mut loss: Vec4 = self.cover.iter().map(|&distance| self.cost(distance)).sum();
        for map in maps {
            let gain = self.gain(map);
            for sample in &self.grid.quads[..effort.quads] {
                loss += self.cost(self.stray(sample, map).lengths() * gain) * self.stray_weight;
            }
        }
        loss.element_sum() / (4 * effort.quads) as f32
    }

    /// The vectors from the samples' images under `map` to the nearest points of the target.
    #[inline(always)]
    fn stray(&self, sample: &Quad, map: &Affine2) -> Quad {
        let image = sample.mapped(map);
        self.grid.nearest().quad(image).minus(image)
    }

    /// The weight of a gap of length `distance` in a step of a map with this `gain`.
    #[inline(always)]
    fn pull(&self, distance: Vec4, gain: f32, softness: f32) -> Vec4 {
        let fade = distance * (gain / self.reach) + 1.0;
        ((distance + softness) * fade * fade).recip()
    }

    fn stepped(&self, map: &Affine2, links: &[Link], softness: f32) -> Affine2 {
        let gain = self.gain(map);
        let mut equations = Equations { centre: self.grid.moments.mean, ..Equations::default() };
        for ((sample, link), &cover) in self.grid.quads.iter().zip(links).zip(&self.cover) {
            let gap = self.stray(sample, map);
            let distance = gap.lengths();
            equations.add(*sample, gap, distance, self.pull(distance, gain, softness) * self.stray_weight);
            let is_nearest = (link.distance * gain).cmple(cover);
            let weight = Vec4::select(is_nearest, self.pull(link.distance, gain, softness), Vec4::ZERO);
            equations.add(link.source, link.gap, link.distance, weight);
        }
        let Some(step) = equations.solve() else { return *map };
        let moved =
            Affine2::from_mat2_translation(map.matrix2 + step.matrix2, map.translation + step.translation);
        self.grid.contracting(moved)
    }
}

/// Normal equations for a change of one map. A gap resists change along itself and hardly across,
/// which lets copies slide along edges and converges far faster than pulling point to point.
#[derive(Default)]
struct Equations {
    centre: Vec2,
    /// The stiffness (xx, xy, yy) times the source's (xx, xy, x, yy, y, 1).
    left: [[Vec4; 6]; 3],
    right: [[Vec4; 3]; 2],
}

impl Equations {
    #[inline(always)]
    fn add(&mut self, source: Quad, gap: Quad, distance: Vec4, weight: Vec4) {
        let x = source.x - self.centre.x;
        let y = source.y - self.centre.y;
        let along = weight / (distance * distance + 0.01);
        let across = weight * FRICTION;
        let stiffness =
            [along * gap.x * gap.x + across, along * gap.x * gap.y, along * gap.y * gap.y + across];
        let products = [x * x, x * y, x, y * y, y, Vec4::ONE];
        for (sums, stiffness) in self.left.iter_mut().zip(stiffness) {
            for (sum, product) in sums.iter_mut().zip(products) {
                *sum += stiffness * product;
            }
        }
        for (sums, force) in self.right.iter_mut().zip([gap.x * weight, gap.y * weight]) {
            *sums = [sums[0] + force * x, sums[1] + force * y, sums[2] + force];
        }
    }

    fn solve(&self) -> Option<Affine2> {
        const PRODUCT: [[usize; 3]; 3] = [[0, 1, 2], [1, 3, 4], [2, 4, 5]];
        let sums = self.left.map(|sums| sums.map(Vec4::element_sum));
        let left = Matrix6::from_fn(|row, column| sums[row / 3 + column / 3][PRODUCT[row % 3][column % 3]]);
        let right = Vector6::from_fn(|row, _| self.right[row / 3][row % 3].element_sum());
        let step = left.cholesky()?.solve(&right) * OVERSHOOT;
        let matrix = Mat2::from_cols_array(&[step[0], step[3], step[1], step[4]]);
        let change = map_through(matrix, self.centre, Vec2::new(step[2], step[5]));
        change.is_finite().then_some(change)
    }
}
