use glam::{DVec2, IVec2};

use super::bounds::whole_bounds;
use super::cells::CellSet;
use super::dimension::box_dimension;
use super::search::{SetLimits, WholeSet};
use crate::analysis::estimate::Estimate;
use crate::model::{Scene, System, View};

const LIMITS: SetLimits = SetLimits { steps: 1 << 23, missed: 1e-4, refines: true };
/// The rabbit's two branches as flam3's variation, which draws one of them.
const RABBIT_AS_A_FLAME: &str =
    "map = { offset = [0.123, -0.745], variations = { julian = 1, julian_power = 2 } }";
/// The inversions in four circles that touch each other. Each may follow itself, and so undo a step.
const INVERSIONS: &str = "constants.w = 'exp(2pi*i/3)'
    map = [
        { formula = '2 + 3/conj(z - 2)' },
        { formula = '2w + 3/conj(z - 2w)' },
        { formula = '2/w + 3/conj(z - 2/w)' },
        { formula = '(2 - sqrt(3))^2/conj(z)' },
    ]";

fn system(text: &str) -> System {
    Scene::from_bytes(text.as_bytes()).unwrap().layers[0].system.clone()
}

fn julia(c: &str) -> String {
    format!("source = 'julia'\nconstants.c = '{c}'")
}

fn square(pixels: u32, half_side: f64) -> View {
    let pixel = DVec2::splat(2.0 * half_side / f64::from(pixels));
    View { size: [pixels; 2], center: DVec2::new(1e-3, 2e-3), pixel, rotation: 0.0 }
}

fn pixels_of(text: &str, view: &View) -> CellSet {
    let set = WholeSet::search(&system(text), view, LIMITS, &()).unwrap();
    assert!(set.is_complete, "{text}");
    set.pixels
}

/// The part of `cells` that lie within `reach` of one of the `others`.
fn part_near(cells: &CellSet, others: &CellSet, reach: i32) -> f64 {
    let shifts: Vec<IVec2> =
        (-reach..=reach).flat_map(|x| (-reach..=reach).map(move |y| IVec2::new(x, y))).collect();
    let is_near = |cell: &IVec2| {
        shifts.iter().any(|&shift| shift.length_squared() <= reach * reach && others.holds(cell + shift))
    };
    cells.iter().filter(is_near).count() as f64 / cells.len() as f64
}

/// The pixels that hold both a point that escapes under z² + c and one that does not, of 5 by 5 with those on their edges.
fn outline_by_escape(c: DVec2, view: &View) -> CellSet {
    let fine = view.refined(4);
    let side = fine.size[0] as i32 + 1;
    let escapes: Vec<bool> = (0..side * side)
        .map(|index| {
            let start =
                fine.world_from_pixel().transform_point2(IVec2::new(index % side, index / side).as_dvec2());
            let mut orbit = std::iter::successors(Some(start), |&z| Some(z.rotate(z) + c)).take(300);
            orbit.any(|z| z.length_squared() > 4.0)
        })
        .collect();
    let mut outline = CellSet::default();
    for index in 0..view.rect().area() as i32 {
        let pixel = IVec2::new(index % (side / 4), index / (side / 4));
        let count = (0..25)
            .filter(|k| escapes[((4 * pixel.y + k / 5) * side + 4 * pixel.x + k % 5) as usize])
            .count();
        if (1..25).contains(&count) {
            outline.insert(pixel);
        }
    }
    outline
}

#[test]
fn the_rabbit_has_its_whole_outline_and_no_specks() {
    let view = square(512, 1.5);
    let outline = outline_by_escape(DVec2::new(-0.123, 0.745), &view);
    let lopsided = "map = { formula = '(random() < 0.02 ? -1 : 1) * sqrt(z + 0.123 - 0.745i)' }";
    for text in ["source = 'julia'", RABBIT_AS_A_FLAME, lopsided] {
        let pixels = pixels_of(text, &view);
        assert_eq!(part_near(&outline, &pixels, 1), 1.0, "{text}");
        assert_eq!(part_near(&pixels, &outline, 2), 1.0, "{text}");
    }
}

#[test]
fn a_parabolic_point_is_reached_with_its_preimages() {
    let view = square(256, 1.6);
    for (c, fixed_point) in [("0.25", 0.5), ("-0.75", -0.5)] {
        let pixels = pixels_of(&julia(c), &view);
        for x in [fixed_point, -fixed_point] {
            let pixel = view.pixel_from_world().transform_point2(DVec2::X * x);
            let distance =
                pixels.iter().map(|lit| (lit.as_dvec2() + 0.5).distance(pixel)).fold(f64::MAX, f64::min);
            assert!(distance < 1.5, "{c} at {x}: {distance}");
        }
    }
}

#[test]
fn the_gasket_has_its_circles_whole_and_its_holes_empty() {
    let view = square(512, 1.05);
    let pixels = pixels_of(INVERSIONS, &view);
    // Three equal circles touch within the unit circle, and one lies between them.
    let radius = 2.0 * 3f64.sqrt() - 3.0;
    let mut holes = vec![(DVec2::ZERO, 1.0 - 2.0 * radius)];
    holes.extend(
        [60.0, 180.0, 300.0]
            .map(|angle: f64| (DVec2::from_angle(angle.to_radians()) * (1.0 - radius), radius)),
    );
    for pixel in pixels.iter() {
        let point = view.world_from_pixel().transform_point2(pixel.as_dvec2() + 0.5);
        assert!(point.length() < 1.0 + view.pixel.x, "{point}");
        assert!(
            holes.iter().all(|&(center, radius)| point.distance(center) > radius - view.pixel.x),
            "{point}"
        );
    }
    let mut circles = CellSet::default();
    for (center, radius) in holes.into_iter().chain([(DVec2::ZERO, 1.0)]) {
        for step in 0..6283 {
            let point = center + DVec2::from_angle(f64::from(step) / 1000.0) * radius;
            circles.insert(view.pixel_from_world().transform_point2(point).as_ivec2());
        }
    }
    assert_eq!(part_near(&circles, &pixels, 1), 1.0);
}

#[test]
fn dimensions_are_the_known_ones() {
    // The last is the set of the continued fractions of ones and twos.
    let cases = [
        ("source = 'julia'".into(), 1.3934),
        (RABBIT_AS_A_FLAME.into(), 1.3934),
        (julia("-1"), 1.2683),
        ("source = 'apollonian'".into(), 1.3057),
        (INVERSIONS.into(), 1.3057),
        ("map = [{ formula = '1/(1 + z)' }, { formula = '1/(2 + z)' }]".into(), 0.5313),
    ];
    for (text, expected) in cases {
        let system = system(&text);
        let found = box_dimension(&system, Estimate::of(&system).unwrap().bounds, &()).unwrap().unwrap();
        assert!((found.value - expected).abs() < 0.05, "{text}: {found:?}");
    }
}

#[test]
fn bounds_reach_the_cusps_that_a_walk_misses() {
    let gasket =
        system("map = [{ formula = 'z/(z + 1)' }, { formula = '1/(2 - z)' }, { formula = '(z + 1)/3' }]");
    let walked = Estimate::of(&gasket).unwrap().bounds;
    let whole = whole_bounds(&gasket, walked, &[2.0], &()).unwrap();
    assert!(walked.min.x > 0.03 && walked.max.x < 0.97, "{walked:?}");
    assert!((0.0..0.01).contains(&whole.min.x) && (0.99..=1.0).contains(&whole.max.x), "{whole:?}");
}

#[test]
fn a_search_says_when_its_steps_run_out_and_is_the_same_on_any_threads() {
    let disc = system("map = { variations = { blur = 1 } }");
    let search = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let limits = SetLimits { steps: 400_000, ..LIMITS };
        pool.install(|| WholeSet::search(&disc, &square(512, 1.0), limits, &()).unwrap())
    };
    let [alone, shared] = [1, 3].map(search);
    assert!(!alone.is_complete && alone.pixels.len() > 50_000);
    assert!(alone.pixels.len() == shared.pixels.len() && part_near(&alone.pixels, &shared.pixels, 0) == 1.0);
}
