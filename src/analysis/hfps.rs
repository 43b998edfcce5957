//! Chang's hierarchical fixed-point search (HFPS): an inner estimate of the attractor's contour.

use glam::DVec2;

use crate::geometry::algebra::fixed_point;
use crate::geometry::polygon::{convex_hull, distance_to_polygon};
use crate::model::{Affine, AffineSystem, Window};

/// A point extends the contour when it passes it by this part of its size.
const TOLERANCE: f64 = 1e-9;
/// The search gives up before it has solved for more fixed points than this.
const MAX_POINTS: usize = 100_000;
const MAX_LEVELS: usize = 200;

pub struct HfpsLevel {
    /// The fixed points of this level's compositions, in the order of their addresses.
    pub points: Vec<DVec2>,
    /// The convex contour of this level's points and all earlier ones.
    pub contour: Vec<DVec2>,
}

impl HfpsLevel {
    pub fn ranges(&self) -> Window {
        Window::around(self.contour.iter().copied())
    }
}

/// The result of the search. Its points are in the picture plane.
pub struct Hfps {
    /// One entry for each length of composition, from 1. There is always at least one.
    pub levels: Vec<HfpsLevel>,
    /// Whether the last level left the ranges of x and y as they were. If not, the search gave up at a limit.
    pub settled: bool,
}

impl Hfps {
    /// For a contractive system. `None` with a table or a hidden map, where a fixed point need
    /// not be on the attractor.
    pub fn of(system: &AffineSystem) -> Option<Self> {
        let maps: Vec<_> = system.chain().live_maps().map(|map| &system.maps()[map]).collect();
        if system.chain().has_memory() || maps.iter().any(|map| map.visibility == 0.0) {
            return None;
        }
        let projection = system.world_from_state();
        let mut parents = vec![Affine::identity(system.dim())];
        let mut levels: Vec<HfpsLevel> = Vec::new();
        let mut solved = 0;
        while levels.len() < MAX_LEVELS && solved + parents.len() * maps.len() <= MAX_POINTS {
            let children = parents.iter().flat_map(|parent| maps.iter().map(|map| parent.after(&map.affine)));
            let children: Vec<Affine> = children.collect();
            solved += children.len();
            let mut points = Vec::new();
            for child in &children {
                points.push(DVec2::from_slice(&projection.apply(&fixed_point(child)?)));
            }
            let earlier = levels.last().map_or(&[][..], |level| &level.contour);
            let level = HfpsLevel { contour: convex_hull([earlier, &points].concat()), points };
            let ranges = level.ranges();
            let rounding = 16.0 * f64::EPSILON * ranges.min.abs().max(ranges.max.abs()).max_element();
            let slack = TOLERANCE * ranges.size().max_element() + rounding;
            parents.clear();
            for (&child, &point) in children.iter().zip(&level.points) {
                if distance_to_polygon(point, earlier) > slack {
                    parents.push(child);
                }
            }
            let settled = levels.last().is_some_and(|last| last.ranges().grown(slack).contains(&ranges));
            levels.push(level);
            if settled {
                return Some(Self { levels, settled });
            }
        }
        Some(Self { levels, settled: false })
    }

    pub fn ranges(&self) -> Window {
        self.levels.iter().map(HfpsLevel::ranges).fold(Window::EMPTY, Window::union)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::samples::*;

    #[test]
    fn it_stops_at_level_two_with_the_published_counts() {
        let side = 0.666 / 0.667;
        let cases = [
            (SIERPINSKI, [3, 9], [2.0, 1.0]),
            (CASTLE, [4, 16], [4.0, 2.0]),
            (SNOWFLAKE, [5, 25], [side; 2]),
        ];
        for (code, counts, corner) in cases {
            let hfps = Hfps::of(&planar(code)).unwrap();
            assert!(hfps.settled);
            assert_eq!(hfps.levels.iter().map(|level| level.points.len()).collect::<Vec<_>>(), counts);
            assert!(
                hfps.ranges().min.length() < 1e-12 && hfps.ranges().max.abs_diff_eq(corner.into(), 1e-12)
            );
        }
    }

    #[test]
    fn it_finds_the_printed_ranges_of_the_fern() {
        let ranges = Hfps::of(&planar(FERN)).unwrap().ranges();
        assert!(ranges.min.abs_diff_eq(DVec2::new(-2.18, 0.0), 0.005), "{ranges:?}");
        assert!((ranges.max.x - 2.66).abs() < 0.005, "{ranges:?}");
        assert!(ranges.size().abs_diff_eq(DVec2::new(4.8, 10.0), 0.05), "{ranges:?}");
    }

    #[test]
    fn it_falls_short_where_the_published_method_does() {
        let dragon = Hfps::of(&planar(DRAGON)).unwrap();
        let ofs = Hfps::of(&planar(OFS)).unwrap();
        assert!((dragon.ranges().min.x + 147.5).abs() < 0.05, "{:?}", dragon.ranges());
        assert!((ofs.ranges().max.y - 29.2).abs() < 0.05, "{:?}", ofs.ranges());
    }
}
