//! The shapes that follow from an affine code, and that iterates and feedback may start from. They are in the walker's
//! own coordinates.

use std::f64::consts::PI;

use glam::{DVec2, DVec3};

use super::extent::Extent;
use super::orbit::Orbit;
use crate::error::{Result, bail};
use crate::geometry::algebra::fixed_point;
use crate::geometry::polygon::{convex_hull, without_slight_corners};
use crate::geometry::polyhedron::Polyhedron;
use crate::model::{Affine, AffineSystem, IterateStart, Point, Window};

/// What a hull may lack, as a part of its size. Each copy of a solid has all its faces, so a round one gets few.
const PLANAR_TOLERANCE: f64 = 1e-6;
const SOLID_TOLERANCE: f64 = 2e-3;
/// In which extreme points are sought, beside the axes.
const DIRECTIONS: usize = 512;
/// Points that are tried in all of them, before the search stops with those that it has.
const MOST_TRIED: usize = 1_000_000;
/// The least side of a solid's box, as a part of its longest.
const THINNEST_BOX: f64 = 0.01;

/// The vertices of a planar code's `shape`. Those of a polygon run counter-clockwise.
pub fn planar_start(system: &AffineSystem, shape: IterateStart) -> Result<Vec<DVec2>> {
    if shape == IterateStart::Segment {
        return segment(system);
    }
    let extent = bounded_extent(system, shape)?;
    let hull = match extent.state_hull() {
        Some((vertices, _)) => convex_hull(vertices.to_vec()),
        None => convex_hull(extreme_points(system, &extent).iter().map(|point| point.truncate()).collect()),
    };
    let bounds = Window::around(hull.iter().copied());
    let corners = if shape == IterateStart::Box { convex_hull(bounds.corners().to_vec()) } else { hull };
    Ok(without_slight_corners(corners, PLANAR_TOLERANCE * bounds.size().max_element()))
}

/// The `shape` of a 3-D code.
pub fn solid_start(system: &AffineSystem, shape: IterateStart) -> Result<Polyhedron> {
    if shape == IterateStart::Segment {
        bail!("a segment has no faces, so it cannot make a solid; use ‹start = hull› or box");
    }
    let points = extreme_points(system, &bounded_extent(system, shape)?);
    let least = points.iter().fold(DVec3::INFINITY, |least, &point| least.min(point));
    let greatest = points.iter().fold(DVec3::NEG_INFINITY, |greatest, &point| greatest.max(point));
    let size = greatest - least;
    if size.max_element() <= 1e-12 * greatest.length() {
        bail!("the attractor is a single point, so it has no {shape}; give the maps other offsets");
    }
    if shape == IterateStart::Box {
        let padding = (THINNEST_BOX * size.max_element() - size).max(DVec3::ZERO) / 2.0;
        return Ok(Polyhedron::of_box(least - padding, greatest + padding));
    }
    match Polyhedron::around(&points, SOLID_TOLERANCE) {
        Some(hull) => Ok(hull),
        None => bail!("the attractor lies in a plane, so its hull has no volume; use ‹start = box›"),
    }
}

fn bounded_extent(system: &AffineSystem, shape: IterateStart) -> Result<Extent> {
    let extent = Extent::of(system)?;
    if !extent.certified {
        bail!(
            "this code contracts only on average, so it has no {shape}; a planar one can use ‹start = segment›"
        );
    }
    Ok(extent)
}

/// From the first map's fixed point to the last one's.
fn segment(system: &AffineSystem) -> Result<Vec<DVec2>> {
    let live: Vec<usize> = system.chain().live_maps().collect();
    let mut ends = Vec::new();
    for map in [live[0], live[live.len() - 1]] {
        let Some(point) = fixed_point(&system.maps()[map].affine) else {
            bail!(
                "map {} has no single fixed point for the segment to end at; choose another ‹start›",
                map + 1
            );
        };
        ends.push(DVec2::from_slice(&point));
    }
    if ends[0].distance(ends[1]) <= 1e-12 * ends[0].length() {
        bail!(
            "the first and the last map have the same fixed point, so no segment runs between them; choose another ‹start›"
        );
    }
    Ok(ends)
}

/// Points of a bounded attractor in 2 or 3 dimensions that reach farthest in many directions. A polytope gets its vertices.
///
/// An extreme point is the image of another, so only the images of those that are kept need be tried.
fn extreme_points(system: &AffineSystem, extent: &Extent) -> Vec<DVec3> {
    let chain = system.chain();
    let directions = directions();
    let ranges = Affine::identity(system.dim()).matrix.map(|axis| extent.loose_reach(&axis));
    let least_gain = 1e-11 * ranges.iter().map(|[low, high]| high - low).fold(0.0, f64::max);
    // Under xaos, each last map has its own extremes.
    let contexts = if chain.has_memory() { system.maps().len() } else { 1 };
    let mut best = vec![vec![(f64::NEG_INFINITY, DVec3::NAN); directions.len()]; contexts];
    let mut candidates = points_on_attractor(system);
    let mut tried = 0;
    while !candidates.is_empty() {
        tried += candidates.len();
        candidates.retain(|(last_map, point)| {
            offer(DVec3::from_slice(point), &mut best[last_map % contexts], &directions, least_gain)
        });
        // A later one may have taken all its places.
        candidates.retain(|(last_map, point)| {
            best[last_map % contexts].iter().any(|held| held.1 == DVec3::from_slice(point))
        });
        candidates = images_of(&candidates, system).take(MOST_TRIED.saturating_sub(tried)).collect();
    }
    let mut points: Vec<DVec3> =
        best.concat().iter().map(|held| held.1).filter(|point| point.is_finite()).collect();
    points.sort_by(|a, b| a.to_array().partial_cmp(&b.to_array()).unwrap_or(std::cmp::Ordering::Equal));
    points.dedup();
    points
}

/// `best` has the farthest reach in each of the `directions`, with its point. Returns whether `point` has taken any place.
fn offer(point: DVec3, best: &mut [(f64, DVec3)], directions: &[DVec3], least_gain: f64) -> bool {
    let mut has_gained = false;
    for (held, direction) in best.iter_mut().zip(directions) {
        if direction.dot(point) > held.0 + least_gain {
            *held = (direction.dot(point), point);
            has_gained = true;
        }
    }
    has_gained
}

/// Each with the last map that led to it.
fn points_on_attractor(system: &AffineSystem) -> Vec<(usize, Point)> {
    let chain = system.chain();
    let repeatable = chain.live_maps().filter(|&map| chain.after(map)[map] > 0.0);
    let mut points: Vec<(usize, Point)> =
        repeatable.filter_map(|map| Some((map, fixed_point(&system.maps()[map].affine)?))).collect();
    let orbit = Orbit::new(system, 0);
    points.push((orbit.map, orbit.point));
    points
}

fn images_of(points: &[(usize, Point)], system: &AffineSystem) -> impl Iterator<Item = (usize, Point)> {
    points.iter().flat_map(|(last_map, point)| {
        let chances = system.chain().after(*last_map);
        let maps = (0..chances.len()).filter(|&map| chances[map] > 0.0);
        maps.map(|map| (map, system.maps()[map].affine.apply(point)))
    })
}

/// A Fibonacci spiral over the sphere, and the axes. None is quite square to a likely edge, so each picks a corner.
fn directions() -> Vec<DVec3> {
    let tilt = DVec3::new(1.0, 2f64.sqrt(), PI) * 1e-5;
    let mut directions: Vec<DVec3> =
        DVec3::AXES.iter().flat_map(|&axis| [axis + tilt, tilt - axis]).collect();
    for index in 0..DIRECTIONS {
        let height = (2 * index + 1) as f64 / DIRECTIONS as f64 - 1.0;
        let around =
            DVec2::from_angle(index as f64 * PI * (3.0 - 5f64.sqrt())) * (1.0 - height * height).sqrt();
        directions.push(around.extend(height) + tilt);
    }
    directions
}
