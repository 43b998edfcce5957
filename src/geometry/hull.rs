//! The convex hull of a planar attractor, grown from the inside until it holds its own
//! images under the maps.

use glam::{DAffine2, DVec2};

use super::polygon::{convex_hull, distance_to_polygon, point_order, sort_points};
use crate::model::Window;

/// The error aimed at, as a fraction of the attractor's size.
const TARGET_ERROR: f64 = 2e-8;
/// Vertices visited before the tolerance is loosened, so that maps of ratio near 1 finish too.
const WORK_PER_TOLERANCE: usize = 20_000_000;

/// The hull and its error. Every vertex lies on the attractor, and the attractor lies within the error of the
/// polygon. `seeds` must lie on the attractor. `gain` is the field of that name in the code's `Certificate`.
pub fn attractor_hull(maps: &[DAffine2], seeds: Vec<DVec2>, gain: f64) -> (Vec<DVec2>, f64) {
    let mut hull = convex_hull(seeds);
    let mut fresh = hull.clone();
    let mut relative = (TARGET_ERROR / gain).max(4.0 * f64::EPSILON);
    let mut tolerance = 0.0;
    let mut work = 0;
    while !fresh.is_empty() {
        tolerance = relative * Window::around(hull.iter().copied()).size().max_element();
        let rightmost = (0..hull.len()).max_by(|&a, &b| point_order(&hull[a], &hull[b])).unwrap_or(0);
        let images = maps.iter().flat_map(|map| fresh.iter().map(|&vertex| map.transform_point2(vertex)));
        let mut outside: Vec<DVec2> =
            images.filter(|&image| sticks_out(image, &hull, rightmost, tolerance, &mut work)).collect();
        sort_points(&mut outside);
        work += 8 * hull.len() + 8 * fresh.len() * maps.len();
        hull.extend(&outside);
        hull = convex_hull(hull);
        fresh.clone_from(&hull);
        fresh.retain(|vertex| outside.binary_search_by(|point| point_order(point, vertex)).is_ok());
        if work > WORK_PER_TOLERANCE {
            relative *= 10.0;
            work = 0;
        }
    }
    (hull, tolerance * gain)
}

/// Whether `point` is more than `tolerance` outside. The edges below and above it settle most cases.
fn sticks_out(point: DVec2, hull: &[DVec2], rightmost: usize, tolerance: f64, work: &mut usize) -> bool {
    if hull.len() > 2 && hull[0].x < point.x && point.x < hull[rightmost].x {
        let below = hull[..=rightmost].partition_point(|vertex| vertex.x <= point.x) - 1;
        let above = rightmost + hull[rightmost..].partition_point(|vertex| vertex.x >= point.x) - 1;
        let distance = beyond_edge(point, hull, below).max(beyond_edge(point, hull, above));
        if distance <= 0.0 {
            return false;
        }
        if distance > tolerance {
            return true;
        }
    }
    *work += hull.len();
    distance_to_polygon(point, hull) > tolerance
}

/// How far `point` lies outside the line of the edge that starts at vertex `edge`. It is negative inside.
fn beyond_edge(point: DVec2, hull: &[DVec2], edge: usize) -> f64 {
    let start = hull[edge];
    let end = hull[(edge + 1) % hull.len()];
    (point - start).perp_dot((end - start).normalize_or_zero())
}
