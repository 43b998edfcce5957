//! The copies of a planar code without a table, each within the image of one octagon.

use std::cmp::max_by;
use std::iter::successors;

use fearless_simd::f64x8;
use fearless_simd::prelude::*;
use glam::{DMat2, DVec2};

use super::copies::{CRUSHED_SIDE, PlanarCopy, Probe, SearchedCode};
use super::crowded::CrowdedBounds;
use crate::geometry::outline::SIDES;
use crate::geometry::polygon::{convex_hull, distance_to_polygon, edges, support};
use crate::model::Window;
use crate::prefix::attractor::Attractor;
use crate::prefix::tree::Prefix;
use crate::random::Random;

const MOST_JOINED_MAPS: usize = 32;
/// A copy thinner than this, in pixels, is treated as a line segment if [`PlanarCode::is_joined`] holds.
const SEGMENT_WIDTH: f64 = 0.1;
/// Hulls that are this near each other, in unit coordinates, count as joined.
const TOUCHING: f64 = 1e-7;

/// How the search bounds a copy. Each way is a type, since a choice at every copy would cost a twentieth more.
pub trait PlanarBounds: Send + Sync {
    /// What takes the place of the octagon and the single witness, if anything does.
    #[inline(always)]
    fn crowded(&self) -> Option<&CrowdedBounds> {
        None
    }
}

pub struct OctagonBounds;

impl PlanarBounds for OctagonBounds {}

impl PlanarBounds for CrowdedBounds {
    #[inline(always)]
    fn crowded(&self) -> Option<&Self> {
        Some(self)
    }
}

/// It is in unit coordinates.
pub struct PlanarCode<Bounds> {
    pub maps: Vec<PlanarCopy>,
    /// A point of the attractor near its middle; its image in any copy lies on the attractor too.
    pub witness: DVec2,
    /// As `Outline::in_columns` gives it.
    pub outline: [[f64; SIDES]; 5],
    pub bounds: Bounds,
    hull: Vec<DVec2>,
    /// Every projection of the attractor is free of gaps, so a thin copy is a whole segment.
    is_joined: bool,
}

impl<Bounds> PlanarCode<Bounds> {
    /// `None` unless the attractor has an outline.
    pub fn new(attractor: &Attractor, bounds: Bounds) -> Option<Self> {
        let outline = attractor.outline.as_ref()?;
        let hull = attractor.unit_hull.as_ref()?.vertices.clone();
        let mut maps = Vec::new();
        for (map, color) in attractor.unit.maps().iter().zip(attractor.unit.color_steps()) {
            let map = map.affine.to_glam();
            maps.push(PlanarCopy { matrix: map.matrix2, offset: map.translation, color });
        }
        let middle = outline.corners.iter().sum::<DVec2>() / SIDES as f64;
        let mut random = Random::new(0);
        let walk = successors(hull.first().copied(), |&point| Some(maps[random.below(maps.len())].at(point)));
        let witness = walk
            .take(2000)
            .min_by(|a, b| a.distance_squared(middle).total_cmp(&b.distance_squared(middle)))
            .unwrap_or(middle);
        let is_joined = maps.len() <= MOST_JOINED_MAPS && hulls_are_connected(&maps, &hull);
        Some(Self { maps, witness, outline: outline.in_columns(), bounds, hull, is_joined })
    }

    /// The range of `direction`·x over the copy, less its offset.
    fn span(&self, node: &PlanarCopy, direction: DVec2) -> [f64; 2] {
        let pulled = node.matrix.transpose() * direction;
        let [corner_x, corner_y, ..] = &self.outline;
        let along = corner_x.iter().zip(corner_y).map(|(x, y)| pulled.x * x + pulled.y * y);
        along.fold([f64::MAX, f64::MIN], |[low, high], value| [low.min(value), high.max(value)])
    }
}

impl<Bounds: PlanarBounds> SearchedCode for PlanarCode<Bounds> {
    type Matrix = DMat2;

    fn settles_large_copies(&self) -> bool {
        self.bounds.crowded().is_some()
    }

    fn copy_under(&self, prefix: &Prefix) -> PlanarCopy {
        let map = prefix.pixel_from_unit();
        PlanarCopy { matrix: map.matrix2, offset: map.translation, color: prefix.color }
    }

    #[inline(always)]
    fn map_count(&self) -> usize {
        self.maps.len()
    }

    #[inline(always)]
    fn child(&self, parent: &PlanarCopy, map: usize, _blur: f64) -> Option<PlanarCopy> {
        let inner = &self.maps[map];
        Some(PlanarCopy {
            matrix: parent.matrix * inner.matrix,
            offset: parent.at(inner.offset),
            color: parent.color.after(inner.color),
        })
    }

    #[inline(always)]
    fn witness(&self, node: &PlanarCopy) -> DVec2 {
        match self.bounds.crowded() {
            Some(crowded) => crowded.witness(node),
            None => node.at(self.witness),
        }
    }

    /// The gap is the widest that one of the outline's sides, or the direction of the copy's centre, leaves.
    #[inline(always)]
    fn probe<S: Simd>(&self, simd: S, node: &PlanarCopy) -> Probe {
        if let Some(crowded) = self.bounds.crowded() {
            return crowded.probe(node);
        }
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
        Probe { gap, witness: node.at(self.witness).length() }
    }

    fn plain_gap(&self, node: &PlanarCopy) -> f64 {
        let [corner_x, corner_y, ..] = &self.outline;
        let corners = (0..SIDES).map(|side| node.at(DVec2::new(corner_x[side], corner_y[side])));
        // A copy may be mirrored. And where the attractor has a sharp corner, some of the octagon's are the same.
        let gap = distance_to_polygon(DVec2::ZERO, &convex_hull(corners.collect()));
        // With the octagon alone, the reference would never finish a crowded code.
        self.bounds.crowded().map_or(gap, |crowded| gap.max(crowded.beyond_edge(node)))
    }

    fn bounds(&self, node: &PlanarCopy) -> Window {
        let [left, right] = self.span(node, DVec2::X);
        let [top, bottom] = self.span(node, DVec2::Y);
        Window { min: node.offset + DVec2::new(left, top), max: node.offset + DVec2::new(right, bottom) }
    }

    /// A thin copy, such as the fern's stem, holds a great many overlapping smaller ones.
    /// As a segment it needs no search.
    fn as_segment(&self, node: &PlanarCopy) -> Option<[DVec2; 2]> {
        if !(self.is_joined && node.color.keep.abs() < 0.1) {
            return None;
        }
        let DMat2 { x_axis, y_axis } = node.matrix;
        let longest = max_by(x_axis, y_axis, |a, b| a.length_squared().total_cmp(&b.length_squared()));
        let along = longest.try_normalize()?;
        let [left, right] = self.span(node, along.perp());
        (right - left < SEGMENT_WIDTH).then(|| {
            let pulled = node.matrix.transpose() * along;
            let middle = node.offset + along.perp() * (left + right) / 2.0;
            [middle - along * support(&self.hull, -pulled), middle + along * support(&self.hull, pulled)]
        })
    }
}

/// If the copies of the hull form one piece, then by induction every projection of the attractor
/// fills the projection of its hull.
fn hulls_are_connected(maps: &[PlanarCopy], hull: &[DVec2]) -> bool {
    if hull.len() * maps.len() > 4000 {
        return false;
    }
    let copies: Vec<Vec<DVec2>> =
        maps.iter().map(|map| convex_hull(hull.iter().map(|&vertex| map.at(vertex)).collect())).collect();
    let mut joined: Vec<usize> = vec![0];
    let mut apart: Vec<usize> = (1..maps.len()).collect();
    while let Some(copy) = joined.pop() {
        joined.extend(apart.extract_if(.., |other| meet(&copies[copy], &copies[*other])));
    }
    apart.is_empty()
}

fn meet(first: &[DVec2], second: &[DVec2]) -> bool {
    reaches_into(first, second)
        || reaches_into(second, first)
        || edges(first).any(|a| edges(second).any(|b| straddles(a, b) && straddles(b, a)))
}

fn reaches_into(vertices: &[DVec2], polygon: &[DVec2]) -> bool {
    let near = Window::around(polygon.iter().copied()).grown(TOUCHING);
    let mut near_vertices = vertices.iter().filter(|&&vertex| near.contains(&Window::around([vertex])));
    near_vertices.any(|&vertex| distance_to_polygon(vertex, polygon) <= TOUCHING)
}

/// Whether `p` and `q` lie on opposite sides of the line through `start` and `end`.
fn straddles((start, end): (DVec2, DVec2), (p, q): (DVec2, DVec2)) -> bool {
    (end - start).perp_dot(p - start) * (end - start).perp_dot(q - start) < 0.0
}
