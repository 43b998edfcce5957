//! One pass of image feedback: transformed copies of source images, combined and then settled.

use glam::{DAffine2, DMat2, DVec2};

use crate::device::layout::shared_struct;
use crate::film::texel::{KEEP_RADIUS, TexelKind};
use crate::geometry::algebra::planar_singular_values;
use crate::model::{ColorStep, PixelRect, Window};

/// The least width given to a source pixel's image, which keeps its weights exact in f32.
const LEAST_SPREAD: f64 = 1.0 / 64.0;

/// One copy of one source image.
#[derive(Clone, Copy, Debug)]
pub struct ImageCopy {
    /// Its place in the pass's list of sources.
    pub source: usize,
    /// Between pixel coordinates, in which a pixel's centre is at +0.5.
    pub target_from_source: DAffine2,
    pub mass: f64,
    pub color: ColorStep,
}

/// How a copy's source pixels reach a target pixel. With d the vector from the target pixel's
/// centre to a source pixel's image, the weight is `gain` times a trapezoid in each coordinate
/// of `frame` d: the overlap of a unit box with one `spread` wide. Those weights sum to one over
/// the target pixels, so mass is kept, and every source pixel counts, however small its image.
pub struct CopyFilter {
    pub target_from_source: DAffine2,
    pub color: ColorStep,
    pub frame: DMat2,
    pub spread: DVec2,
    /// Source pixels beyond this, in the same coordinates, do not matter.
    pub reach: DVec2,
    pub gain: f64,
}

impl ImageCopy {
    pub fn filter(&self, kind: TexelKind) -> CopyFilter {
        let Self { target_from_source, mass, color, .. } = *self;
        let matrix = target_from_source.matrix2;
        let [most, least] = planar_singular_values(matrix);
        let widths = DVec2::new(matrix.row(0).length(), matrix.row(1).length());
        let (frame, spread, gain) = match kind {
            TexelKind::Measure => (DMat2::IDENTITY, widths.max(DVec2::splat(LEAST_SPREAD)), mass),
            TexelKind::Set => (DMat2::IDENTITY, widths, 1.0),
            // Bilinear sampling of the source, as a lens would image it.
            TexelKind::Optical if least >= 0.499 => (matrix.inverse(), DVec2::ONE, 1.0),
            // A stronger reduction averages; the floor keeps a crushed copy from vanishing.
            TexelKind::Optical => {
                (DMat2::IDENTITY, widths.max(DVec2::splat(0.5)), most.max(0.125) * least.max(0.125))
            }
        };
        let radius = if kind == TexelKind::Set { f64::from(KEEP_RADIUS) } else { 0.5 };
        CopyFilter { target_from_source, color, frame, spread, reach: (spread + 1.0) * radius, gain }
    }
}

impl CopyFilter {
    /// The reach, in target pixels.
    pub fn margin(&self) -> DVec2 {
        self.frame.inverse().abs() * self.reach
    }

    /// The target pixels that `part` of the source can reach.
    pub fn footprint(&self, part: PixelRect) -> Window {
        let image = part.window().grown(-0.5).mapped(self.target_from_source);
        let margin = self.margin() - 0.499;
        Window { min: image.min - margin, max: image.max + margin }
    }
}

shared_struct! {
    /// The threshold and the aperture, which are applied to a strip after its copies are summed.
    Optics {
        /// Brightness below this goes dark, and the rest becomes 1. Zero for none.
        threshold: f32,
        /// From a pixel of the strip to coordinates in which the aperture is the unit disc.
        /// All zero for none.
        aperture_from_pixel: [f32; 6],
        width: u32,
        /// One dispatch handles the strip's pixels from index `first` on. `end` is the number of
        /// pixels in the strip.
        first: u32,
        end: u32,
    }
}

impl Optics {
    pub fn new(threshold: Option<f64>, aperture_from_pixel: Option<DAffine2>, strip: PixelRect) -> Self {
        let from_strip = DAffine2::from_translation(strip.origin().as_dvec2() + 0.5);
        let aperture_from_strip = aperture_from_pixel.map_or(DAffine2::ZERO, |map| map * from_strip);
        Self {
            // The allowance lets a sum that should be exactly the threshold reach it.
            threshold: threshold.map_or(0.0, |threshold| (threshold * (1.0 - 1e-4)) as f32),
            aperture_from_pixel: aperture_from_strip.as_affine2().to_cols_array(),
            width: strip.width,
            first: 0,
            end: strip.area() as u32,
        }
    }
}

/// A relative change below this is rounding.
pub const STEADY: f32 = 1e-5;

/// Whether any pixel is lit after a pass, and whether any has changed.
#[derive(Clone, Copy, Debug, Default)]
pub struct PassReport {
    pub is_lit: bool,
    pub has_changed: bool,
}

impl PassReport {
    pub fn and(self, other: Self) -> Self {
        Self { is_lit: self.is_lit || other.is_lit, has_changed: self.has_changed || other.has_changed }
    }
}
