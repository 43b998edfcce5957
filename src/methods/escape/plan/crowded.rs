//! Bounds for a planar code whose copies overlap heavily, or shrink slowly.
//!
//! An octagon and one witness would take the search down to copies of a pixel's size, through very many of them.
//! Here the exact hull turns a pixel away, and a grid of witnesses lights it, while the copy is still large.

use glam::{DAffine2, DMat2, DVec2, UVec2, Vec2};

use super::copies::{CRUSHED_SIDE, PlanarCopy, Probe};
use crate::geometry::hull_table::HullTable;
use crate::prefix::attractor::Attractor;
use crate::prefix::flood::flood;

const LEAST_SIDE: f64 = 16.0;
const LARGEST_SIDE: f64 = 1024.0;
/// The grid's cells times the maps, which is what filling it costs.
const MOST_FLOOD_STEPS: f64 = (1 << 24) as f64;
/// Along an axis where a copy is thinner than the root of this, in pixels, witnesses are taken from its middle.
pub const THIN_SQUARED: f64 = 0.1;

pub struct CrowdedBounds {
    pub hull: HullTable,
    /// For each cell of a square grid over the unit box, in rows: a point of the attractor in it or near it.
    pub witnesses: Vec<Vec2>,
    pub side: usize,
}

impl CrowdedBounds {
    /// For an attractor that is `size` pixels across. `None` unless it has a hull, and that is not flat.
    pub fn new(attractor: &Attractor, size: f64) -> Option<Self> {
        let hull = HullTable::new(attractor.unit_hull.as_ref()?)?;
        let affordable = (MOST_FLOOD_STEPS / attractor.unit.maps().len() as f64).sqrt();
        let side = size.min(affordable).clamp(LEAST_SIDE, LARGEST_SIDE) as usize;
        let half = DVec2::splat(side as f64 / 2.0);
        let mut witnesses = vec![Vec2::NAN; side * side];
        let cell_from_unit = DAffine2::from_scale_angle_translation(half, 0.0, half);
        flood(attractor, [side as u32; 2], cell_from_unit, |cell, point| {
            witnesses[cell] = (point / half - 1.0).as_vec2();
        });
        fill_empty_cells(&mut witnesses, side, |step| step);
        fill_empty_cells(&mut witnesses, side, |step| side - 1 - step);
        Some(Self { hull, witnesses, side })
    }

    /// How far the origin lies beyond the edge of the copy's hull that faces it.
    #[inline(always)]
    pub fn beyond_edge(&self, node: &PlanarCopy) -> f64 {
        let matrix = node.matrix;
        let determinant = matrix.determinant();
        let sign = 1f64.copysign(determinant);
        let place = adjugate_times(matrix, -node.offset);
        let (normal, reach) = self.hull.edge_toward((place - self.hull.middle * determinant) * sign);
        let norm = matrix.x_axis.length_squared() + matrix.y_axis.length_squared();
        let side = (matrix * normal.perp()).length_squared() + CRUSHED_SIDE * norm + 1e-300;
        (normal.dot(place) - reach * determinant) * sign / side.sqrt()
    }

    /// From the cell that the copy's inverse sends the origin to. The inverse is damped, so every copy has one.
    #[inline(always)]
    pub fn witness(&self, node: &PlanarCopy) -> DVec2 {
        let matrix = node.matrix;
        let determinant = matrix.determinant();
        let norm = matrix.x_axis.length_squared() + matrix.y_axis.length_squared();
        let place = (adjugate_times(matrix, -node.offset) * determinant
            - matrix.transpose() * node.offset * THIN_SQUARED)
            / (determinant * determinant + THIN_SQUARED * (norm + THIN_SQUARED));
        let cell = ((place + 1.0) * (self.side as f64 / 2.0)).as_uvec2();
        let cell = cell.min(UVec2::splat(self.side as u32 - 1));
        node.at(self.witnesses[cell.y as usize * self.side + cell.x as usize].as_dvec2())
    }

    /// The gap is the wider of two: beyond the hull's edge toward the origin, and along the way from the
    /// origin to the copy. That way is found by a step of Frank and Wolfe's method, from the witness.
    #[inline(always)]
    pub fn probe(&self, node: &PlanarCopy) -> Probe {
        let matrix = node.matrix;
        let witness = self.witness(node);
        if witness.length_squared() < THIN_SQUARED {
            return Probe { gap: 0.0, witness: witness.length() };
        }
        let vertex = node.at(self.hull.vertex_along(matrix.transpose() * -witness));
        let step = vertex - witness;
        let way = witness + step * (-witness.dot(step) / (step.length_squared() + 1e-300)).clamp(0.0, 1.0);
        let along_way =
            (way.dot(node.offset) - self.hull.reach(matrix.transpose() * -way)) / (way.length() + 1e-150);
        let gap = along_way.max(self.beyond_edge(node)).max(0.0);
        Probe { gap, witness: witness.length_squared().min(vertex.length_squared()).sqrt() }
    }
}

/// Gives each empty cell the nearest of its neighbours' points, in one sweep. `place` is the row, and the
/// column, that the sweep takes at each step.
fn fill_empty_cells(points: &mut [Vec2], side: usize, place: impl Fn(usize) -> usize) {
    for down in 0..side {
        let row = place(down);
        let above = place(down.saturating_sub(1));
        for across in 0..side {
            let column = place(across);
            let index = row * side + column;
            let center = (Vec2::new(column as f32, row as f32) + 0.5) * (2.0 / side as f32) - 1.0;
            let mut least = points[index].distance_squared(center);
            if least < 2.0 / (side * side) as f32 {
                continue;
            }
            let before = place(across.saturating_sub(1));
            let after = place((across + 1).min(side - 1));
            for other in [row * side + before, above * side + column, above * side + after] {
                let distance = points[other].distance_squared(center);
                if distance < least || least.is_nan() {
                    least = distance;
                    points[index] = points[other];
                }
            }
        }
    }
}

/// The inverse of `matrix` times `vector`, times the determinant.
#[inline(always)]
fn adjugate_times(matrix: DMat2, vector: DVec2) -> DVec2 {
    DVec2::new(vector.perp_dot(matrix.y_axis), matrix.x_axis.perp_dot(vector))
}
