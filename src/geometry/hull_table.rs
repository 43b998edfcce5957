//! A convex polygon of any number of vertices, as tables by direction. A test against it takes constant time.

use glam::{DVec2, DVec3};

use super::polygon::{edges, support};

/// Directions in each quarter of the turn.
pub const QUARTER: usize = 1024;
/// The normal of a shorter edge is mostly rounding error.
const SHORTEST_EDGE: f64 = 1e-7;
/// A polygon of less area has no inside that directions could start from.
const LEAST_AREA: f64 = 1e-3;

/// A convex hull, and how far outside it the set that it stands for may lie.
#[derive(Clone, Debug)]
pub struct Hull {
    pub vertices: Vec<DVec2>,
    pub error: f64,
}

pub struct HullTable {
    /// A point inside.
    pub middle: DVec2,
    /// For each sector about the middle, the line of an edge there: its unit normal and its reach.
    pub edges: Vec<DVec3>,
    /// For the first direction of each sector, the farthest vertex and the reach.
    pub extremes: Vec<DVec3>,
}

impl HullTable {
    /// For a hull whose size is about 1. `None` if it is flat.
    pub fn new(hull: &Hull) -> Option<Self> {
        let vertices = &hull.vertices;
        let area = edges(vertices).map(|(start, end)| start.perp_dot(end)).sum::<f64>() / 2.0;
        if area < LEAST_AREA {
            return None;
        }
        let moment: DVec2 = edges(vertices).map(|(start, end)| (start + end) * start.perp_dot(end)).sum();
        let middle = moment / (6.0 * area);
        let extremes = extremes_by_sector(hull)?;
        Some(Self { middle, edges: edges_by_sector(hull, middle), extremes })
    }

    /// The unit normal and the reach of a line that has the whole set on one side, and that nearly
    /// touches it where a ray from the middle along `direction` leaves.
    #[inline(always)]
    pub fn edge_toward(&self, direction: DVec2) -> (DVec2, f64) {
        let edge = self.edges[turn_of(direction) as u32 as usize];
        (edge.truncate(), edge.z)
    }

    /// A vertex that is about the farthest along `direction`.
    #[inline(always)]
    pub fn vertex_along(&self, direction: DVec2) -> DVec2 {
        self.extremes[(turn_of(direction) + 0.5) as u32 as usize].truncate()
    }

    /// An upper bound on `direction`·x over the set. The reach is convex, so it lies below its chords.
    #[inline(always)]
    pub fn reach(&self, direction: DVec2) -> f64 {
        let turn = turn_of(direction);
        let sector = turn as u32;
        let first = self.extremes[sector as usize].z;
        let second = self.extremes[sector as usize + 1].z;
        (first + (second - first) * (turn - f64::from(sector))) * direction.abs().element_sum()
    }
}

fn edges_by_sector(Hull { vertices, error }: &Hull, middle: DVec2) -> Vec<DVec3> {
    // Each edge's line, after the turn at which the edge starts.
    let mut lines: Vec<(f64, DVec3)> = Vec::new();
    for (start, end) in edges(vertices) {
        if start.distance(end) > SHORTEST_EDGE {
            let normal = (start - end).perp().normalize();
            lines.push((turn_of(start - middle), normal.extend(normal.dot(start) + error)));
        }
    }
    lines.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut table = Vec::with_capacity(4 * QUARTER + 1);
    for sector in 0..=4 * QUARTER {
        let after = lines.partition_point(|(start, _)| *start <= sector as f64 + 0.5);
        table.push(lines[(after + lines.len() - 1) % lines.len()].1);
    }
    table
}

fn extremes_by_sector(Hull { vertices, error }: &Hull) -> Option<Vec<DVec3>> {
    let rightmost = support(vertices, DVec2::X);
    let mut farthest = vertices.iter().position(|vertex| vertex.x == rightmost)?;
    let mut table = Vec::with_capacity(4 * QUARTER + 2);
    for sector in 0..=4 * QUARTER + 1 {
        let direction = direction_of(sector % (4 * QUARTER));
        // The farthest vertex moves on as the direction turns.
        let mut next = (farthest + 1) % vertices.len();
        while vertices[next].dot(direction) > vertices[farthest].dot(direction) - 1e-14 {
            farthest = next;
            next = (next + 1) % vertices.len();
        }
        let vertex = vertices[farthest];
        table.push(vertex.extend(vertex.dot(direction) + error + 1e-9));
    }
    Some(table)
}

/// How far round the square |x| + |y| = 1 the direction lies, counter-clockwise from the x axis, in sectors.
#[inline(always)]
fn turn_of(direction: DVec2) -> f64 {
    let across = direction.x / (direction.abs().element_sum() + 1e-300);
    (2.0 - (1.0 + across) * 1f64.copysign(direction.y)) * QUARTER as f64
}

/// The point of that square at which `sector` begins.
fn direction_of(sector: usize) -> DVec2 {
    let from_left = sector as f64 / QUARTER as f64 - 2.0;
    let x = from_left.abs() - 1.0;
    DVec2::new(x, (1.0 - x.abs()).copysign(-from_left))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::polygon::convex_hull;
    use crate::random::Random;

    #[test]
    fn the_tables_bound_the_polygon_closely() {
        let random = &mut Random::new(3);
        for count in [3, 5, 40, 5000] {
            let mut on_ellipse = || DVec2::from_angle(random.between(0.0, 6.3)) * DVec2::new(1.0, 0.6);
            let vertices = convex_hull((0..count).map(|_| on_ellipse()).collect());
            let table = HullTable::new(&Hull { vertices: vertices.clone(), error: 0.0 }).unwrap();
            for step in 0..1000 {
                let direction = DVec2::from_angle(f64::from(step) * std::f64::consts::TAU / 1000.0);
                let excess = table.reach(3.0 * direction) - support(&vertices, 3.0 * direction);
                assert!((0.0..3e-3).contains(&excess), "{count} vertices: {excess}");
                let (normal, reach) = table.edge_toward(direction);
                assert!((support(&vertices, normal) - reach).abs() < 1e-8 && normal.dot(direction) > 0.0);
            }
        }
    }
}
