//! Where an attractor lies: certified where the code contracts, at once or after composition;
//! estimated where it contracts only on average; and refused where it does neither.

use glam::{DAffine2, DVec2};

use super::certificate::{centered_maps, certify};
use super::lyapunov;
use super::orbit::Orbit;
use super::quantiles::trimmed_range;
use super::support::{Enclosure, SupportSearch};
use crate::error::{Result, bail};
use crate::geometry::algebra::{fixed_point, norm};
use crate::geometry::hull::attractor_hull;
use crate::geometry::polygon::{convex_hull, support};
use crate::model::{Affine, AffineSystem, Point, Window, dot};

const SAMPLE_POINTS: usize = 1 << 16;
/// A factor on the size of the attractor.
const TOO_WIDE: f64 = 8.0;
/// The fraction of a sample that an estimated range leaves out at each end.
const TAIL: f64 = 1e-3;
/// The error aimed at by the support search, as a fraction of the attractor's size.
const TARGET_ERROR: f64 = 2e-8;

#[derive(Clone, Debug)]
pub struct Extent {
    pub certified: bool,
    /// The plotted points' ranges in the picture plane. Certified ones hold every point.
    pub bounds: Window,
    /// The plotted points' convex hull, for a certified planar code without a table.
    pub hull: Option<Vec<DVec2>>,
    /// The most by which certified `bounds` or `hull` differ from the truth, in world units.
    pub error: f64,
    /// The factor by which the slowest sequence of maps shrinks in each step. Only certified codes have one.
    pub rate: Option<f64>,
    states: StateBounds,
}

/// What is known of the walker's states, plotted or not.
#[derive(Clone, Debug)]
enum StateBounds {
    Hull { vertices: Vec<DVec2>, error: f64 },
    Box { center: Point, enclosure: Enclosure },
    Sample(Vec<Point>),
}

impl Extent {
    pub fn of(system: &AffineSystem) -> Result<Self> {
        let orbit = Orbit::new(system, 0);
        let center = orbit.point;
        let maps = centered_maps(system, &center);
        let certificate = if maps.iter().all(Affine::is_finite) { certify(system, &maps) } else { None };
        let Some(certificate) = certificate else {
            return Self::estimated(system, orbit);
        };
        let rate = Some(certificate.rate);
        if system.dim() == 2 && !system.chain().has_memory() {
            return Ok(Self { rate, ..Self::from_hull(system, &maps, center, certificate.gain) });
        }
        Ok(Self { rate, ..Self::from_search(system, &maps, center, certificate.radius) })
    }

    /// As [`Self::of`], but with estimates in place of certified bounds that are far too wide. A map that hardly shrinks
    /// gives such bounds, and the attractor would be lost in them.
    pub fn for_walking(system: &AffineSystem) -> Result<Self> {
        let extent = Self::of(system)?;
        let side = extent.bounds.size().max_element();
        if extent.certified
            && extent.error * TOO_WIDE > side
            && let Ok(estimate) = Self::estimated(system, Orbit::new(system, 0))
            && estimate.bounds.size().max_element() * TOO_WIDE < side
        {
            return Ok(estimate);
        }
        Ok(extent)
    }

    fn from_search(system: &AffineSystem, centered: &[Affine], center: Point, radius: f64) -> Self {
        let enclosure = Enclosure::within(radius, centered, system.chain());
        let world = system.world_from_state();
        let (([left, right], x_error), ([bottom, top], y_error)) = rayon::join(
            || searched_range(system, centered, &center, &enclosure, &world.matrix[0]),
            || searched_range(system, centered, &center, &enclosure, &world.matrix[1]),
        );
        let shift = world.to_glam().translation;
        let bounds = Window { min: DVec2::new(left, bottom) + shift, max: DVec2::new(right, top) + shift };
        let states = StateBounds::Box { center, enclosure };
        Self { certified: true, bounds, hull: None, error: x_error.max(y_error), rate: None, states }
    }

    fn from_hull(system: &AffineSystem, centered: &[Affine], center: Point, gain: f64) -> Self {
        let live: Vec<Affine> = system.chain().live_maps().map(|map| centered[map]).collect();
        let seeds = live.iter().filter_map(fixed_point).map(|point| DVec2::from_slice(&point)).collect();
        let maps: Vec<DAffine2> = live.iter().map(|map| map.to_glam()).collect();
        let (vertices, error) = attractor_hull(&maps, seeds, gain);
        let vertices: Vec<DVec2> =
            vertices.iter().map(|&vertex| vertex + DVec2::from_slice(&center)).collect();

        let world = system.world_from_state();
        let plotted = plotted_maps(system);
        let copies: Vec<Affine> = if plotted.len() == live.len() {
            vec![world]
        } else {
            plotted.iter().map(|&map| world.after(&system.maps()[map].affine)).collect()
        };
        let mut images = Vec::new();
        for copy in &copies {
            let copy = copy.to_glam();
            images.extend(vertices.iter().map(|&vertex| copy.transform_point2(vertex)));
        }
        let hull = convex_hull(images);
        let margin = error * copies.iter().map(norm).fold(0.0, f64::max);
        let bounds = Window::around(hull.iter().copied()).grown(margin);
        let states = StateBounds::Hull { vertices, error };
        Self { certified: true, bounds, hull: Some(hull), error: margin, rate: None, states }
    }

    fn estimated(system: &AffineSystem, mut orbit: Orbit) -> Result<Self> {
        let mut states = Vec::new();
        let mut plotted = Vec::new();
        for _ in 0..SAMPLE_POINTS {
            for _ in 0..4 {
                orbit.step();
            }
            states.push(orbit.point);
            if system.maps()[orbit.map].visibility > 0.0 {
                plotted.push(orbit.point);
            }
        }
        let growth = lyapunov::exponent(system, 1 << 16);
        let may_grow = growth.exponent + 2.0 * growth.error > -1e-6;
        let stays_finite = states.iter().flatten().all(|value| value.abs() < 1e150);
        if may_grow || !stays_finite {
            bail!("{}", divergence_message(system, growth.exponent));
        }
        let world = system.world_from_state();
        let sample = if plotted.is_empty() { &states } else { &plotted };
        let [left, right] = quantiles(sample, &world.matrix[0]);
        let [bottom, top] = quantiles(sample, &world.matrix[1]);
        let shift = world.to_glam().translation;
        let bounds = Window { min: DVec2::new(left, bottom) + shift, max: DVec2::new(right, top) + shift };
        let states = StateBounds::Sample(states);
        Ok(Self { certified: false, bounds, hull: None, error: f64::INFINITY, rate: None, states })
    }

    /// A range that holds `direction`·x over the walker's states, or an estimate unless certified.
    /// Along an axis it is too wide by at most a hundredth of the attractor's size.
    pub fn loose_reach(&self, direction: &Point) -> [f64; 2] {
        match &self.states {
            StateBounds::Sample(points) => quantiles(points, direction),
            StateBounds::Hull { vertices, error } => {
                let along = DVec2::from_slice(direction);
                let margin = error * along.length();
                [-support(vertices, -along) - margin, support(vertices, along) + margin]
            }
            StateBounds::Box { center, enclosure } => {
                enclosure.range(direction).map(|reach| reach + dot(direction, center))
            }
        }
    }

    /// The hull of the walker's states, where there is one, and how far they may lie outside it.
    pub fn state_hull(&self) -> Option<(&[DVec2], f64)> {
        match &self.states {
            StateBounds::Hull { vertices, error } => Some((vertices, *error)),
            _ => None,
        }
    }

    /// The number of feedback passes that shrink any start image, `pixels` wide, to one pixel.
    /// `None` unless the code is certified.
    pub fn passes_for(&self, pixels: u32) -> Option<u32> {
        let exact = f64::from(pixels).ln() / -self.rate?.ln();
        Some(((exact - 1e-9).ceil() as u32).max(1))
    }
}

/// A range that holds `direction`·x over the plotted states, and the most by which an end of it is off.
fn searched_range(
    system: &AffineSystem,
    centered: &[Affine],
    center: &Point,
    enclosure: &Enclosure,
    direction: &Point,
) -> ([f64; 2], f64) {
    let chain = system.chain();
    let plotted = plotted_maps(system);
    let length = dot(direction, direction).sqrt();
    let tolerance = TARGET_ERROR * enclosure.size() * length;
    let opposite = direction.map(|value| -value);
    let back = SupportSearch::new(centered, chain, enclosure).bounds(&opposite, &plotted, tolerance);
    let forth = SupportSearch::new(centered, chain, enclosure).bounds(direction, &plotted, tolerance);
    let middle = dot(direction, center);
    // The slack covers the error that the search makes by rounding its directions.
    let slack = 1e-11 * enclosure.size() * length;
    let range = [middle - back[1] - slack, middle + forth[1] + slack];
    let error = (back[1] - back[0]).max(forth[1] - forth[0]) + slack;
    (range, error)
}

fn plotted_maps(system: &AffineSystem) -> Vec<usize> {
    system.chain().live_maps().filter(|&map| system.maps()[map].visibility > 0.0).collect()
}

fn quantiles(points: &[Point], direction: &Point) -> [f64; 2] {
    let left_out = (points.len() as f64 * TAIL) as usize;
    trimmed_range(points.iter().map(|point| dot(direction, point)), left_out)
}

fn divergence_message(system: &AffineSystem, exponent: f64) -> String {
    let stretches = system.chain().live_maps().map(|map| (map + 1, norm(&system.maps()[map].affine)));
    let mut worst: Vec<(usize, f64)> = stretches.filter(|&(_, stretch)| stretch > 1.0 - 1e-5).collect();
    worst.sort_by(|a, b| b.1.total_cmp(&a.1));
    let named: Vec<String> = worst
        .iter()
        .take(8)
        .map(|(number, stretch)| format!("map {number} stretches by {stretch:.3}"))
        .collect();
    format!(
        "the code diverges: it does not contract even on average (Lyapunov exponent {exponent:+.3}; {}). \
         Shrink such a map or lower its weight",
        named.join(", ")
    )
}

#[cfg(test)]
mod tests;
