//! The convex hull of a planar attractor, grown from the inside until it holds its own
//! images under the maps.

use glam::{DAffine2, DVec2};

use super::polygon::{convex_hull, distance_to_polygon};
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
        let rightmost = (0..hull.len()).max_by(|&a, &b| order(&hull[a], &hull[b])).unwrap_or(0);
        let images = maps.iter().flat_map(|map| fresh.iter().map(|&vertex| map.transform_point2(vertex)));
        let mut outside: Vec<DVec2> =
            images.filter(|&image| sticks_out(image, &hull, rightmost, tolerance, &mut work)).collect();
        outside.iter_mut().for_each(|point| *point += DVec2::ZERO);
        outside.sort_by(order);
        work += 8 * hull.len() + 8 * fresh.len() * maps.len();
        hull.extend(&outside);
        hull = convex_hull(hull);
        let is_new = |vertex: &DVec2| outside.binary_search_by(|point| order(point, vertex)).is_ok();
        fresh = hull.iter().copied().filter(is_new).collect();
        if work > WORK_PER_TOLERANCE {
            relative *= 10.0;
            work = 0;
        }
    }
    (hull, tolerance * gain)
}

fn order(p: &DVec2, q: &DVec2) -> std::cmp::Ordering {
    p.x.total_cmp(&q.x).then(p.y.total_cmp(&q.y))
}

/// Whether `point` is more than `tolerance` outside. The edges below and above it settle most cases.
fn sticks_out(point: DVec2, hull: &[DVec2], rightmost: usize, tolerance: f64, work: &mut usize) -> bool {
    if hull.len() > 2 && hull[0].x < point.x && point.x < hull[rightmost].x {
        let below = hull[..=rightmost].partition_point(|vertex| vertex.x <= point.x) - 1;
        let above = rightmost + hull[rightmost..].partition_point(|vertex| vertex.x >= point.x) - 1;
        let beyond = |edge: usize| {
            let start = hull[edge];
            let end = hull[(edge + 1) % hull.len()];
            (point - start).perp_dot((end - start).normalize_or_zero())
        };
        match beyond(below).max(beyond(above)) {
            distance if distance <= 0.0 => return false,
            distance if distance > tolerance => return true,
            _ => {}
        }
    }
    *work += hull.len();
    distance_to_polygon(point, hull) > tolerance
}
