//! A small convex polygon around a planar attractor, cheap enough to test at every prefix.

use std::f64::consts::TAU;

use glam::DVec2;

use super::polygon::{edges, support};

pub const SIDES: usize = 8;

/// Side k lies on the line `normals[k]`·x = `reaches[k]`, with the normal of length 1.
#[derive(Clone, Debug)]
pub struct Outline {
    pub corners: [DVec2; SIDES],
    pub normals: [DVec2; SIDES],
    pub reaches: [f64; SIDES],
}

/// A unit normal, and the reach along it.
pub type SupportLine = (DVec2, f64);

impl Outline {
    /// Encloses `hull` grown by `margin` along each axis. It keeps the hull's long flat sides.
    pub fn around(hull: &[DVec2], margin: DVec2) -> Self {
        let mut sides: Vec<DVec2> = edges(hull).map(|(start, end)| end - start).collect();
        sides.sort_by(|a, b| b.length_squared().total_cmp(&a.length_squared()));
        let side_normals = sides.iter().take(16).filter_map(|side| (-side.perp()).try_normalize());
        let compass = (0..24).map(|step| DVec2::from_angle(f64::from(step) * TAU / 24.0));
        let mut lines: Vec<SupportLine> = Vec::new();
        for normal in side_normals.chain(compass) {
            // Nearly parallel neighbours would meet at an ill-defined corner.
            if lines.iter().all(|(other, _)| other.distance(normal) > 0.02) {
                lines.push((normal, support(hull, normal) + normal.abs().dot(margin)));
            }
        }
        lines.sort_by(|a, b| a.0.to_angle().total_cmp(&b.0.to_angle()));
        while lines.len() > SIDES {
            let costs = (0..lines.len()).map(|index| (index, cost_of_removing(&lines, index)));
            let cheapest = costs.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(index, _)| index);
            lines.remove(cheapest);
        }
        Self {
            corners: std::array::from_fn(|side| meet(lines[side], lines[(side + 1) % SIDES])),
            normals: std::array::from_fn(|side| lines[side].0),
            reaches: std::array::from_fn(|side| lines[side].1),
        }
    }

    /// Whether a side has next to no length, as where several pass through one sharp corner of the hull.
    pub fn has_empty_side(&self) -> bool {
        let lengths: Vec<f64> = edges(&self.corners).map(|(start, end)| start.distance(end)).collect();
        lengths.iter().any(|&length| length < 1e-9 * lengths.iter().sum::<f64>())
    }

    /// Its corners (x, then y), its normals (x, then y) and its reaches.
    pub fn in_columns(&self) -> [[f64; SIDES]; 5] {
        let Self { corners, normals, reaches } = *self;
        [corners.map(|c| c.x), corners.map(|c| c.y), normals.map(|n| n.x), normals.map(|n| n.y), reaches]
    }
}

/// Where two lines cross.
pub fn meet((first, first_reach): SupportLine, (second, second_reach): SupportLine) -> DVec2 {
    (first.perp() * second_reach - second.perp() * first_reach) / first.perp_dot(second)
}

/// Twice the area that the polygon gains if line `index` is removed; infinite if that would leave
/// it open or nearly so.
fn cost_of_removing(lines: &[SupportLine], index: usize) -> f64 {
    let before = lines[(index + lines.len() - 1) % lines.len()];
    let removed = lines[index];
    let after = lines[(index + 1) % lines.len()];
    if before.0.perp_dot(after.0) < 0.03 {
        return f64::INFINITY;
    }
    let apex = meet(before, after);
    (meet(before, removed) - apex).perp_dot(meet(removed, after) - apex).abs()
}
