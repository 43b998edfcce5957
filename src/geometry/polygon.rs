//! Convex polygons, as counter-clockwise lists of vertices. One or two vertices are allowed.

use std::cmp::Ordering;

use glam::DVec2;

/// The convex hull, starting at the least point by x then y, with no collinear vertices.
pub fn convex_hull(mut points: Vec<DVec2>) -> Vec<DVec2> {
    sort_points(&mut points);
    points.dedup();
    if points.len() < 3 {
        return points;
    }
    let mut hull = left_turning_chain(points.iter());
    hull.extend(left_turning_chain(points.iter().rev()));
    hull
}

/// Leaves out vertices, as long as each lies within `tolerance` of the edge that takes its place.
pub fn without_slight_corners(polygon: Vec<DVec2>, tolerance: f64) -> Vec<DVec2> {
    // Its farthest point from any other is a true corner.
    let distances = polygon.iter().map(|vertex| vertex.distance(polygon[0])).enumerate();
    let first = distances.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(index, _)| index);
    let ring = [&polygon[first..], &polygon[..=first]].concat();
    let mut kept = vec![ring[0]];
    let mut from = 0;
    for to in 2..ring.len() {
        if ring[from + 1..to]
            .iter()
            .any(|&vertex| distance_to_segment(vertex, ring[from], ring[to]) > tolerance)
        {
            from = to - 1;
            kept.push(ring[from]);
        }
    }
    convex_hull(kept)
}

/// Sorts them by [`point_order`].
pub fn sort_points(points: &mut [DVec2]) {
    // Adding zero turns -0 into 0, which the total order would otherwise tell apart.
    for point in points.iter_mut() {
        *point += DVec2::ZERO;
    }
    points.sort_by(point_order);
}

/// By x, and then by y.
pub fn point_order(p: &DVec2, q: &DVec2) -> Ordering {
    p.x.total_cmp(&q.x).then(p.y.total_cmp(&q.y))
}

/// Half of the hull of sorted points, without its last vertex.
fn left_turning_chain<'a>(points: impl Iterator<Item = &'a DVec2>) -> Vec<DVec2> {
    let mut chain: Vec<DVec2> = Vec::new();
    for &point in points {
        while let [.., before, last] = chain[..]
            && (last - before).perp_dot(point - last) <= 0.0
        {
            chain.pop();
        }
        chain.push(point);
    }
    chain.pop();
    chain
}

pub fn edges(polygon: &[DVec2]) -> impl Iterator<Item = (DVec2, DVec2)> + '_ {
    polygon.iter().copied().zip(polygon.iter().copied().cycle().skip(1))
}

pub fn distance_to_segment(point: DVec2, start: DVec2, end: DVec2) -> f64 {
    let along = end - start;
    let fraction = (point - start).dot(along) / along.length_squared().max(f64::MIN_POSITIVE);
    (point - start - along * fraction.clamp(0.0, 1.0)).length()
}

/// A point on an edge is not.
pub fn is_inside(point: DVec2, polygon: &[DVec2]) -> bool {
    polygon.len() > 2 && edges(polygon).all(|(start, end)| (end - start).perp_dot(point - start) > 0.0)
}

/// The distance from `point` to the polygon, which is zero inside it.
pub fn distance_to_polygon(point: DVec2, polygon: &[DVec2]) -> f64 {
    if is_inside(point, polygon) {
        return 0.0;
    }
    edges(polygon).map(|(start, end)| distance_to_segment(point, start, end)).fold(f64::INFINITY, f64::min)
}

/// How far the polygon reaches along `direction`.
pub fn support(polygon: &[DVec2], direction: DVec2) -> f64 {
    polygon.iter().map(|vertex| vertex.dot(direction)).fold(f64::NEG_INFINITY, f64::max)
}
