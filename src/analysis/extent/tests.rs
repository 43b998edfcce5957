use std::f64::consts::SQRT_2;

use super::*;
use crate::analysis::samples::*;
use crate::geometry::polygon::distance_to_polygon;

const RANGES: [(&str, [f64; 4]); 8] = [
    (FERN, [-2.181921, 2.655783, 0.0, 9.998265]),
    (SIERPINSKI, [0.0, 2.0, 0.0, 1.0]),
    (CASTLE, [0.0, 4.0, 0.0, 2.0]),
    (SNOWFLAKE, [0.0, 0.998501, 0.0, 0.998501]),
    (DRAGON, [-206.266667, 68.533333, -111.466667, 93.733333]),
    (FEATHER, [0.0, 168.32, 0.0, 96.334336]),
    (RECTANGLE, [0.0, 200.0, 0.0, 100.0 * SQRT_2]),
    (OFS, [-68.831169, 64.990260, -41.115020, 48.249987]),
];

fn assert_ranges(system: &AffineSystem, ranges: [f64; 4]) {
    let extent = Extent::of(system).unwrap();
    let expected = Window::from_ranges(ranges);
    let allowed = 1e-7 * expected.size().max_element();
    assert!(extent.certified && extent.error <= allowed, "{ranges:?}: error {}", extent.error);
    let miss = (extent.bounds.min - expected.min).abs().max((extent.bounds.max - expected.max).abs());
    // The table is rounded to six decimals.
    assert!(miss.max_element() <= allowed + 5e-7, "{ranges:?}: {:?}", extent.bounds);
}

#[test]
fn published_codes_have_their_true_ranges() {
    for (code, ranges) in RANGES {
        assert_ranges(&planar(code), ranges);
    }
}

#[test]
fn the_support_search_finds_the_same_ranges() {
    for (code, ranges) in RANGES {
        // A table changes no range here, but it makes `Extent` use the support search in place of the hull.
        let mut code = planar(code).code().clone();
        let mut table = vec![vec![1.0; code.maps.len()]; code.maps.len()];
        table[0][0] = 2.0;
        code.follows = Some(table);
        assert_ranges(&AffineSystem::new(code).unwrap(), ranges);
    }
}

#[test]
fn sampled_points_stay_inside_and_come_close_to_each_side() {
    for (seed, kind) in (0..).zip(Family::ALL.repeat(15)) {
        let system = random_system(kind, seed);
        let extent = Extent::of(&system).unwrap();
        let points = plotted_points(&system, 100_000);
        let sampled = Window::around(points.clone());
        let size = extent.bounds.size().max_element();
        let case = format!("{kind:?} {seed}: {:?} ± {}, sampled {sampled:?}", extent.bounds, extent.error);
        assert!(extent.certified && extent.error <= 1e-7 * size, "{case}");
        assert!(extent.bounds.grown(1e-13 * size).contains(&sampled), "{case}");
        assert!(sampled.grown(0.02 * size).contains(&extent.bounds), "{case}");
        if let Some(hull) = &extent.hull {
            let outside = |&point: &DVec2| distance_to_polygon(point, hull) > extent.error + 1e-13 * size;
            assert!(!points[..5000].iter().any(outside), "{case}");
        }
    }
}

#[test]
fn maps_that_stretch_alone_are_certified_by_composition() {
    // Both have x' = 2y, y' = x / 10. The corner (X, Y) has X = 2Y + 1, Y = X / 10 + 1.
    assert_ranges(&planar("0 2 .1 0 0 0; 0 2 .1 0 1 1"), [0.0, 3.75, 0.0, 1.375]);
}

#[test]
fn a_code_that_contracts_on_average_is_estimated_and_one_that_does_not_is_refused() {
    let extent = Extent::of(&planar("1.2 0 0 1.2 1 0; .3 0 0 .3 0 1")).unwrap();
    assert!(!extent.certified && extent.passes_for(256).is_none());
    let error = Extent::of(&planar(".9 0 0 .9 0 1; 1.5 0 0 1.5 1 0")).unwrap_err();
    assert!(error.to_string().contains("map 2 stretches by 1.500"), "{error}");
}

#[test]
fn feedback_passes_follow_the_slowest_map() {
    let passes = |code, pixels| Extent::of(&planar(code)).unwrap().passes_for(pixels);
    assert_eq!(passes(".6 0 0 .6 0 0; .3 0 0 .3 1 0", 256), Some(11));
    assert_eq!(passes(SIERPINSKI, 1024), Some(10));
}
