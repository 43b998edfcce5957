//! One picture of a training set, as every device draws it.
//!
//! The recipe is one orbit from the origin, each point painted over the earlier ones. Here many
//! short walkers stand in for that orbit: walker 0 plots from its first step, and the others once
//! they have forgotten the origin. Each pixel keeps the key of its latest point, which is the
//! point's index plus 1, so that the order of the work does not matter.

use std::sync::Arc;

use crate::analysis::lyapunov;
use crate::analysis::orbit::MapChooser;
use crate::model::AffineSystem;
use crate::walker::ensemble::{Ensemble, split_seed};
use crate::walker::tables::MapTable;

/// A key must fit in 28 bits. This limit and the one on warm-up ensure that it does.
pub const MAX_POINTS: u32 = 10_000_000;
pub const HUES: u32 = 128;
/// The side of a patch. Its corner lies one pixel right of and above its point, so a grid of
/// keys needs this much border on the left and below.
pub const PATCH: usize = 3;
/// One picture's walkers fill at least one GPU workgroup.
const FEWEST_WALKERS: u32 = 64;
/// An f32 walk that passes this is drawn again in f64.
pub const LARGEST_COORDINATE: f32 = 1e30;
/// Together these keep an invocation under the 65,535 loop turns that lavapipe allows.
const MAX_STEPS: u32 = 2048;
const MAX_WARM_UP: u32 = 1536;
/// A walker has forgotten its start once the product of its maps' matrices has no entry larger than this.
const FORGOTTEN: f64 = 1e-5;
const WARM_UP_TRIALS: usize = 8;

/// What all pictures of a set share.
#[derive(Clone, Copy, Debug)]
pub struct Raster {
    pub size: [u32; 2],
    /// The margin on every side, in pixels. It is less than half of the width and of the height.
    pub pad: u32,
    /// The number of points in the orbit, counting the origin.
    pub points: u32,
    pub has_patches: bool,
    pub has_color: bool,
}

impl Raster {
    pub fn area(&self) -> usize {
        self.size[0] as usize * self.size[1] as usize
    }

    /// The pixels that each axis is stretched over.
    pub fn span(&self) -> [u32; 2] {
        self.size.map(|side| side - 2 * self.pad)
    }

    /// [`Self::span`] made slightly larger, so that rounding in f32 cannot leave the extreme point
    /// a pixel short.
    pub fn span_for_f32(&self) -> [f32; 2] {
        self.span().map(|span| span as f32 * (1.0 + 4.0 * f32::EPSILON))
    }

    /// The width and height of the grid of keys, whose row 0 is the lowest.
    pub fn grid(&self) -> [usize; 2] {
        self.size.map(|side| side as usize + PATCH)
    }

    /// The number of walkers for one picture, which is a power of two.
    pub fn walkers(&self) -> u32 {
        self.points.div_ceil(MAX_STEPS).next_power_of_two().max(FEWEST_WALKERS)
    }

    /// The mask that takes a point's index to its hue. A lit pixel's value is that hue plus 1.
    pub fn hue_mask(&self) -> u32 {
        if self.has_color { HUES - 1 } else { 0 }
    }
}

/// A planar code, ready to draw.
pub struct PreparedCode {
    pub system: AffineSystem,
    pub steps: MapTable,
    /// The steps that a walker needs to forget the origin. `None` where short f32 walks cannot
    /// stand in for one long f64 orbit.
    warm_up: Option<u32>,
}

impl PreparedCode {
    pub fn new(system: AffineSystem) -> Self {
        let numbers = system.maps().iter().flat_map(|map| map.affine.coefficients());
        let offsets = system.maps().iter().flat_map(|map| map.affine.offset).filter(|&offset| offset != 0.0);
        let suits_f32 =
            numbers.map(f64::abs).all(|size| size < 1e15) && offsets.map(f64::abs).all(|size| size > 1e-20);
        let warm_up = if suits_f32 && !diverges(&system) { warm_up(&system) } else { None };
        Self { steps: MapTable::new(&system), system, warm_up }
    }
}

/// Whether the Lyapunov exponent is zero or more.
pub fn diverges(system: &AffineSystem) -> bool {
    let quick = lyapunov::exponent(system, 1 << 11);
    let is_clear = quick.exponent.abs() > 5.0 * quick.error;
    let exponent = if is_clear { quick.exponent } else { lyapunov::exponent(system, 1 << 17).exponent };
    exponent > -1e-12
}

/// The longest that a few trial walks take to forget their start.
fn warm_up(system: &AffineSystem) -> Option<u32> {
    let mut chooser = MapChooser::new(system, 0);
    let mut longest = 0;
    for _ in 0..WARM_UP_TRIALS {
        longest = longest.max(steps_to_forget(system, &mut chooser)?);
    }
    Some(longest)
}

/// `None` if this walk takes more than [`MAX_WARM_UP`].
fn steps_to_forget(system: &AffineSystem, chooser: &mut MapChooser) -> Option<u32> {
    let mut memory = glam::DMat2::IDENTITY;
    for steps in 1..=MAX_WARM_UP {
        memory = system.maps()[chooser.choose(0)].affine.to_glam().matrix2 * memory;
        if memory.abs_diff_eq(glam::DMat2::ZERO, FORGOTTEN) {
            return Some(steps);
        }
    }
    None
}

#[derive(Clone)]
pub struct SeededCode {
    pub code: Arc<PreparedCode>,
    pub seed: u64,
}

impl SeededCode {
    /// The picture's ensemble, and the sample number before which only walker 0 plots. `None` if the picture
    /// needs the f64 orbit. Sample j is the point with index j + 1, since the origin has index 0.
    pub fn ensemble(&self, raster: &Raster) -> Option<(Ensemble, u32)> {
        let walkers = raster.walkers();
        let steps = raster.points - 1;
        let warm_up = self.code.warm_up?.min(steps);
        let samples = steps + (walkers - 1) * warm_up;
        Some((Ensemble { seed: split_seed(self.seed), walkers, samples, warm_up: 0 }, walkers * warm_up))
    }
}

/// Rows from the top. A pixel is 0 for black, or else 1 plus its hue; grey has the one hue 0.
pub type HueImage = Vec<u8>;
