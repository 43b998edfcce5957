//! The copies of a planar code without a table, each within the image of one octagon.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;
use glam::{DMat2, DVec2};

use super::copies::{AttractorCopy, Probe, SearchedCode};
use crate::geometry::outline::SIDES;
use crate::geometry::polygon::{convex_hull, distance_to_polygon, edges, support};
use crate::model::{ColorStep, Map, Window};
use crate::prefix::attractor::Attractor;
use crate::prefix::tree::Prefix;
use crate::random::Random;

/// A singular map can shrink a side of the outline to nothing, and its direction is then only
/// rounding error. This part of the matrix's squared norm is added to each side's squared length,
/// so that such a side has no say.
pub const CRUSHED_SIDE: f64 = 1e-6;
const MOST_JOINED_MAPS: usize = 32;
/// A copy thinner than this, in pixels, is treated as a line segment if [`PlanarCode::is_joined`] holds.
const SEGMENT_WIDTH: f64 = 0.1;

pub type PlanarCopy = AttractorCopy<DMat2>;

impl PlanarCopy {
    #[inline(always)]
    pub fn at(&self, point: DVec2) -> DVec2 {
        self.matrix * point + self.offset
    }
}

/// It is in unit coordinates.
pub struct PlanarCode {
    pub maps: Vec<PlanarCopy>,
    /// A point of the attractor near its middle; its image in any copy lies on the attractor too.
    pub witness: DVec2,
    /// As `Outline::in_columns` gives it.
    pub outline: [[f64; SIDES]; 5],
    hull: Vec<DVec2>,
    /// Every projection of the attractor is free of gaps, so a thin copy is a whole segment.
    is_joined: bool,
}

impl PlanarCode {
    /// `None` unless the attractor has an outline.
    pub fn new(attractor: &Attractor) -> Option<Self> {
        let outline = attractor.outline.as_ref()?;
        let hull = attractor.unit_hull.as_ref()?.vertices.clone();
        let copy = |(map, color): (&Map, ColorStep)| {
            let map = map.affine.to_glam();
            PlanarCopy { matrix: map.matrix2, offset: map.translation, color }
        };
        let maps: Vec<PlanarCopy> =
            attractor.unit.maps().iter().zip(attractor.unit.color_steps()).map(copy).collect();
        let middle = outline.corners.iter().sum::<DVec2>() / SIDES as f64;
        let mut random = Random::new(0);
        let walk = std::iter::successors(hull.first().copied(), |&point| {
            Some(maps[random.below(maps.len())].at(point))
        });
        let witness = walk
            .take(2000)
            .min_by(|a, b| a.distance_squared(middle).total_cmp(&b.distance_squared(middle)))
            .unwrap_or(middle);
        Some(Self {
            is_joined: maps.len() <= MOST_JOINED_MAPS && hulls_are_connected(&maps, &hull),
            maps,
            witness,
            outline: outline.in_columns(),
            hull,
        })
    }

    /// The range of `direction`·x over the copy, less its offset.
    fn span(&self, node: &PlanarCopy, direction: DVec2) -> [f64; 2] {
        let pulled = node.matrix.transpose() * direction;
        let along =
            (0..SIDES).map(|side| pulled.x * self.outline[0][side] + pulled.y * self.outline[1][side]);
        along.fold([f64::MAX, f64::MIN], |[low, high], value| [low.min(value), high.max(value)])
    }
}

impl SearchedCode for PlanarCode {
    type Matrix = DMat2;

    fn copy_under(&self, prefix: &Prefix) -> PlanarCopy {
        let map = prefix.pixel_from_unit();
        PlanarCopy { matrix: map.matrix2, offset: map.translation, color: prefix.color }
    }

    #[inline(always)]
    fn map_count(&self) -> usize {
        self.maps.len()
    }

    #[inline(always)]
    fn child(&self, parent: &PlanarCopy, map: usize) -> Option<PlanarCopy> {
        let inner = &self.maps[map];
        Some(PlanarCopy {
            matrix: parent.matrix * inner.matrix,
            offset: parent.at(inner.offset),
            color: parent.color.after(inner.color),
        })
    }

    #[inline(always)]
    fn witness(&self, node: &PlanarCopy) -> DVec2 {
        node.at(self.witness)
    }

    /// The gap is the widest that one of the outline's sides, or the direction of the copy's centre, leaves.
    #[inline(always)]
    fn probe<S: Simd>(&self, simd: S, node: &PlanarCopy) -> Probe {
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
        let gap = by_side.max(past_extent * past_extent / (toward.length_squared() + 1e-300)).sqrt();
        Probe { gap, witness: self.witness(node).length() }
    }

    fn plain_gap(&self, node: &PlanarCopy) -> f64 {
        let [corner_x, corner_y, ..] = &self.outline;
        let mut corners: Vec<DVec2> =
            (0..SIDES).map(|side| node.at(DVec2::new(corner_x[side], corner_y[side]))).collect();
        if node.matrix.determinant() < 0.0 {
            corners.reverse();
        }
        distance_to_polygon(DVec2::ZERO, &corners)
    }

    fn bounds(&self, node: &PlanarCopy) -> Window {
        let [left, right] = self.span(node, DVec2::X);
        let [top, bottom] = self.span(node, DVec2::Y);
        Window { min: node.offset + DVec2::new(left, top), max: node.offset + DVec2::new(right, bottom) }
    }

    /// A thin copy, such as the fern's stem, holds a great many overlapping smaller ones.
    /// As a segment it needs no search.
    fn as_segment(&self, node: &PlanarCopy) -> Option<[DVec2; 2]> {
        let longest = [node.matrix.x_axis, node.matrix.y_axis]
            .into_iter()
            .max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()));
        let along = longest.filter(|_| self.is_joined && node.color.keep.abs() < 0.1)?.try_normalize()?;
        let [left, right] = self.span(node, along.perp());
        (right - left < SEGMENT_WIDTH).then(|| {
            let pulled = node.matrix.transpose() * along;
            let middle = node.offset + along.perp() * (left + right) / 2.0;
            [-1.0, 1.0].map(|sign: f64| middle + along * sign * support(&self.hull, sign * pulled))
        })
    }
}

/// If the copies of the hull form one piece, then by induction every projection of the attractor
/// fills the projection of its hull.
fn hulls_are_connected(maps: &[PlanarCopy], hull: &[DVec2]) -> bool {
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
