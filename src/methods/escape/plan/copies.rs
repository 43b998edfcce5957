//! What the complete search knows: copies of the attractor, and bounds on a point's distance from one.
//!
//! It works with forward maps. "The orbit of P under a tuple stays in the ball" is "P lies in the
//! tuple's image of the ball", which needs no inverse and so serves singular maps too.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;
use glam::{DAffine2, DMat2, DVec2};

use crate::geometry::outline::{Outline, SIDES};
use crate::geometry::polygon::{convex_hull, distance_to_polygon, edges};
use crate::model::{AffineSystem, ColorStep, Window};
use crate::random::Random;

/// A singular map can shrink a side of the outline to nothing, and its direction is then only
/// rounding error. This part of the matrix's squared norm is added to each side's squared length,
/// so that such a side has no say.
pub const CRUSHED_SIDE: f64 = 1e-6;
/// A copy is dropped unless it could come nearer than the best by this share of the distance.
pub const RELATIVE_SLACK: f64 = 0.02;
/// Copies that the host looks at for one pixel before it reports the pixel as uncertain.
pub const MAX_WORK: usize = 1 << 18;
const MOST_JOINED_MAPS: usize = 32;

/// A copy of the attractor: its image under `matrix` x + `offset`, from unit coordinates to pixels.
#[derive(Clone, Copy, Debug)]
pub struct AttractorCopy {
    pub matrix: DMat2,
    pub offset: DVec2,
    pub color: ColorStep,
}

impl AttractorCopy {
    pub fn new(map: DAffine2, color: ColorStep) -> Self {
        Self { matrix: map.matrix2, offset: map.translation, color }
    }

    #[inline(always)]
    pub fn after(&self, inner: &Self) -> Self {
        Self {
            matrix: self.matrix * inner.matrix,
            offset: self.at(inner.offset),
            color: self.color.after(inner.color),
        }
    }

    #[inline(always)]
    pub fn at(&self, point: DVec2) -> DVec2 {
        self.matrix * point + self.offset
    }

    /// The same copy, in coordinates whose origin is `origin`.
    #[inline(always)]
    pub fn seen_from(&self, origin: DVec2) -> Self {
        Self { offset: self.offset - origin, ..*self }
    }
}

/// Distances in pixels that steer the search.
#[derive(Clone, Copy, Debug)]
pub struct Tolerances {
    /// A pixel is lit when a point of the attractor is found nearer its centre than this.
    pub lit: f64,
    /// The search stops once it finds a point nearer than this, and the pixel is then fully covered.
    pub solid: f64,
    /// A copy is dropped unless it could come nearer than the best by this much. `lit - slack`
    /// exceeds half a pixel's diagonal, so no pixel that the attractor touches stays dark.
    pub slack: f64,
    /// Also measure the distance of unlit pixels.
    pub wants_distance: bool,
}

impl Tolerances {
    /// `unit` is the paper's resolution δ, in pixels. It must be 1 or more.
    pub fn new(unit: f64, has_smooth_edges: bool, wants_distance: bool) -> Self {
        let solid = if has_smooth_edges { 0.45 } else { 0.95 };
        Self { lit: 0.95 * unit, solid: solid * unit, slack: 0.2 * unit, wants_distance }
    }

    /// Copies no nearer than this cannot improve on `best`.
    #[inline(always)]
    pub fn cutoff(&self, best: f64) -> f64 {
        (best - self.slack).min(best * (1.0 - RELATIVE_SLACK))
    }

    pub fn coverage(&self, distance: f64) -> f64 {
        if distance >= self.lit { 0.0 } else { ((self.lit - distance) / (self.lit - self.solid)).min(1.0) }
    }
}

/// The nearest point of the attractor that a search found.
#[derive(Clone, Copy, Debug)]
pub struct NearestPoint {
    pub distance: f64,
    pub color: f64,
    /// False if the search ran out of steps, so that a nearer point may exist.
    pub is_certain: bool,
}

/// A planar code in unit coordinates.
pub struct PlanarCode {
    pub maps: Vec<AttractorCopy>,
    /// A point of the attractor near its middle; its image in any copy lies on the attractor too.
    pub witness: DVec2,
    /// The outline's corners (x, then y), its normals (x, then y) and its reaches.
    pub outline: [[f64; SIDES]; 5],
    pub hull: Vec<DVec2>,
    /// Every projection of the attractor is free of gaps, so a thin copy is a whole segment.
    pub is_joined: bool,
}

impl PlanarCode {
    pub fn new(unit: &AffineSystem, outline: &Outline, hull: &[DVec2]) -> Self {
        let maps: Vec<AttractorCopy> = unit
            .maps()
            .iter()
            .zip(unit.color_steps())
            .map(|(map, color)| AttractorCopy::new(map.affine.to_glam(), color))
            .collect();
        let middle = outline.corners.iter().sum::<DVec2>() / SIDES as f64;
        let mut random = Random::new(0);
        let walk = std::iter::successors(hull.first().copied(), |&point| {
            Some(maps[random.below(maps.len())].at(point))
        });
        let witness = walk
            .take(2000)
            .min_by(|a, b| a.distance_squared(middle).total_cmp(&b.distance_squared(middle)))
            .unwrap_or(middle);
        let Outline { corners, normals, reaches } = *outline;
        let outline =
            [corners.map(|c| c.x), corners.map(|c| c.y), normals.map(|n| n.x), normals.map(|n| n.y), reaches];
        Self {
            is_joined: maps.len() <= MOST_JOINED_MAPS && hulls_are_connected(&maps, hull),
            maps,
            witness,
            outline,
            hull: hull.to_vec(),
        }
    }

    /// A lower bound on the origin's distance from the copy: the widest gap that one of the
    /// outline's sides, or the direction of the copy's centre, leaves between them.
    #[inline(always)]
    pub fn gap<S: Simd>(&self, simd: S, node: &AttractorCopy) -> f64 {
        let [corner_x, corner_y, normal_x, normal_y, reach] = &self.outline;
        let normal_x = f64x8::from_slice(simd, normal_x);
        let normal_y = f64x8::from_slice(simd, normal_y);
        let [a, c, b, d] = node.matrix.to_cols_array();
        let toward = -node.offset;
        let determinant = a * d - b * c;
        let pulled = node.matrix.transpose() * toward;
        let x = normal_x * d - normal_y * c;
        let y = normal_y * a - normal_x * b;
        let beyond = (x * toward.x + y * toward.y - f64x8::from_slice(simd, reach) * determinant)
            * 1f64.copysign(determinant);
        let floor = CRUSHED_SIDE * (a * a + b * b + c * c + d * d) + 1e-300;
        let extent =
            f64x8::from_slice(simd, corner_x) * pulled.x + f64x8::from_slice(simd, corner_y) * pulled.y;
        // The squares of the gaps sort as the gaps do, so only the largest needs a square root.
        let beyond = beyond.max(0.0);
        let past_extent = (toward.length_squared() - extent.reduce_max()).max(0.0);
        let by_side = (beyond * beyond / (x * x + y * y + floor)).reduce_max();
        by_side.max(past_extent * past_extent / (toward.length_squared() + 1e-300)).sqrt()
    }

    /// The range of `direction`·x over the copy, less its offset.
    pub fn span(&self, node: &AttractorCopy, direction: DVec2) -> [f64; 2] {
        let pulled = node.matrix.transpose() * direction;
        let along =
            (0..SIDES).map(|side| pulled.x * self.outline[0][side] + pulled.y * self.outline[1][side]);
        along.fold([f64::MAX, f64::MIN], |[low, high], value| [low.min(value), high.max(value)])
    }

    pub fn bounds(&self, node: &AttractorCopy) -> Window {
        let [left, right] = self.span(node, DVec2::X);
        let [top, bottom] = self.span(node, DVec2::Y);
        Window { min: node.offset + DVec2::new(left, top), max: node.offset + DVec2::new(right, bottom) }
    }
}

/// If the copies of the hull form one piece, then by induction every projection of the attractor
/// fills the projection of its hull.
fn hulls_are_connected(maps: &[AttractorCopy], hull: &[DVec2]) -> bool {
    const TOUCHING: f64 = 1e-7;
    if hull.len() * maps.len() > 4000 {
        return false;
    }
    let copies: Vec<Vec<DVec2>> =
        maps.iter().map(|map| convex_hull(hull.iter().map(|&vertex| map.at(vertex)).collect())).collect();
    let straddles = |(start, end): (DVec2, DVec2), (p, q): (DVec2, DVec2)| {
        (end - start).perp_dot(p - start) * (end - start).perp_dot(q - start) < 0.0
    };
    let reaches_into = |a: &[DVec2], b: &[DVec2]| {
        let near = Window::around(b.iter().copied()).grown(TOUCHING);
        a.iter().any(|&vertex| {
            near.contains(&Window::around([vertex])) && distance_to_polygon(vertex, b) <= TOUCHING
        })
    };
    let meet = |a: &[DVec2], b: &[DVec2]| {
        reaches_into(a, b)
            || reaches_into(b, a)
            || edges(a).any(|own| edges(b).any(|other| straddles(own, other) && straddles(other, own)))
    };
    let mut joined: Vec<usize> = vec![0];
    let mut apart: Vec<usize> = (1..maps.len()).collect();
    while let Some(copy) = joined.pop() {
        joined.extend(apart.extract_if(.., |other| meet(&copies[copy], &copies[*other])));
    }
    apart.is_empty()
}
