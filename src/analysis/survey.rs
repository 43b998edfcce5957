//! Everything that `info` says about one fractal, before it is laid out.

use glam::DVec2;

use super::box_count::{BoxCount, BoxDimension};
use super::extent::Extent;
use super::hfps::Hfps;
use super::lyapunov::{self, Lyapunov};
use super::moments::Moments;
use super::orbit::Orbit;
use super::{dimension, weights};
use crate::error::Result;
use crate::geometry::algebra::{fixed_point, matrix_of, norm};
use crate::geometry::forms::tidy;
use crate::model::{Affine, AffineSystem, Point, Window};

const LYAPUNOV_STEPS: usize = 1 << 16;
const BOX_COUNTING_STEPS: usize = 300_000;
/// HFPS is said to fall short only if it misses the bounds by more than this part of the attractor's size.
const NOTABLE_SHORTFALL: f64 = 1e-6;

pub struct Survey {
    pub name: String,
    pub system: AffineSystem,
    pub maps: Vec<MapFacts>,
    pub extent: Extent,
    pub hfps: Option<Hfps>,
    pub moments: Option<Moments>,
    pub lyapunov: Lyapunov,
    pub similarity_dimension: Option<f64>,
    pub affinity_dimension: Option<f64>,
    pub box_dimension: Option<BoxDimension>,
    /// The side of the image that feedback passes are counted for.
    pub pixels: u32,
}

pub struct MapFacts {
    pub fixed_point: Option<Point>,
    /// The largest singular value.
    pub contraction: f64,
    pub similarity: Option<Similarity>,
}

pub struct Similarity {
    pub scale: f64,
    /// Degrees, after any mirroring of x. Only a planar map has a single angle.
    pub turn: Option<f64>,
    pub mirror: bool,
}

impl Survey {
    pub fn of(name: String, system: &AffineSystem, pixels: u32) -> Result<Self> {
        let extent = Extent::of(system)?;
        let (box_dimension, (lyapunov, affinity_dimension)) = rayon::join(
            || box_dimension(system, &extent),
            || {
                let affinity = if extent.certified { dimension::affinity(system) } else { None };
                (lyapunov::exponent(system, LYAPUNOV_STEPS), affinity)
            },
        );
        Ok(Self {
            name,
            system: system.clone(),
            maps: system.maps().iter().map(|map| MapFacts::of(&map.affine)).collect(),
            hfps: if extent.certified { Hfps::of(system) } else { None },
            moments: Moments::of(system),
            lyapunov,
            similarity_dimension: dimension::similarity(system),
            affinity_dimension,
            box_dimension,
            extent,
            pixels,
        })
    }

    /// The most by which the HFPS ranges miss a side of the bounds; zero when they reach them all.
    pub fn shortfall(&self, hfps: &Hfps) -> f64 {
        let found = hfps.ranges();
        let bounds = self.extent.bounds;
        let gap = (found.min - bounds.min).max(bounds.max - found.max).max_element();
        let noise = 2.0 * self.extent.error + NOTABLE_SHORTFALL * bounds.size().max_element();
        if gap > noise { gap } else { 0.0 }
    }
}

impl MapFacts {
    fn of(map: &Affine) -> Self {
        let [_, b, _, d, ..] = map.coefficients();
        let similarity = dimension::similarity_ratio(map).map(|scale| Similarity {
            scale,
            turn: (map.dim == 2).then(|| tidy((0.0 - b).atan2(d).to_degrees())),
            mirror: matrix_of(map).determinant() < 0.0,
        });
        Self { fixed_point: fixed_point(map), contraction: norm(map), similarity }
    }
}

fn box_dimension(system: &AffineSystem, extent: &Extent) -> Option<BoxDimension> {
    let mut boxes = BoxCount::new(extent.bounds);
    sample(system, extent, BOX_COUNTING_STEPS, |_, point| boxes.add(point));
    boxes.dimension()
}

pub fn bounds_of_all(surveys: &[Survey]) -> Window {
    surveys.iter().map(|survey| survey.extent.bounds).fold(Window::EMPTY, Window::union)
}

/// Visits points of the picture, each with the last map taken. Where weights do not shape the set,
/// they are chosen to cover it evenly.
pub fn sample(system: &AffineSystem, extent: &Extent, steps: usize, mut visit: impl FnMut(usize, DVec2)) {
    let evened = if extent.certified { system.with_weights(&weights::even(system)).ok() } else { None };
    let mut orbit = Orbit::new(evened.as_ref().unwrap_or(system), 0);
    let projection = system.world_from_state();
    for _ in 0..steps {
        orbit.step();
        if system.maps()[orbit.map].visibility > 0.0 {
            visit(orbit.map, DVec2::from_slice(&projection.apply(&orbit.point)));
        }
    }
}
