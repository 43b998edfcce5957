//! The shape as the search sees it: cropped, reduced, and with a margin all round.

use glam::{DAffine2, DVec2, Mat2, Vec2};

use super::mask::Mask;
use super::nearest::NearestTable;
use super::shape::SampleMoments;
use crate::error::{Result, bail};

/// A shape longer than this many pixels is reduced to it.
const WORKING_SIDE: usize = 256;
/// Room for a wrong attractor to stick out and be seen.
const MARGIN: usize = 24;
const MIN_PIXELS: usize = 16;
const SAMPLES: usize = 2048;

/// Coordinates are pixels of `mask`, with y down.
pub struct Target {
    pub mask: Mask,
    /// The centres of the shape's pixels.
    pub points: Vec<Vec2>,
    /// A subset of `points`, ordered so that any leading part is spread evenly, with more on edges
    /// than inside.
    pub samples: Vec<Vec2>,
    pub moments: SampleMoments,
    pub nearest: NearestTable,
    /// The longer side of the shape, in pixels of `mask`.
    pub extent: f32,
    /// From pixels of `mask` to pixels of the original image, with y up.
    pub image_from_target: DAffine2,
    pub image_size: [u32; 2],
}

impl Target {
    pub fn new(image: &Mask) -> Result<Self> {
        let mut low = [usize::MAX; 2];
        let mut high = [0; 2];
        let mut count = 0;
        for pixel in image.pixels() {
            for axis in 0..2 {
                low[axis] = low[axis].min(pixel[axis]);
                high[axis] = high[axis].max(pixel[axis]);
            }
            count += 1;
        }
        if count < MIN_PIXELS {
            bail!(
                "the image is almost blank or full: only {count} pixels differ from the background; \
                 give a shape of {MIN_PIXELS} pixels or more"
            );
        }
        let longest = (high[0] - low[0]).max(high[1] - low[1]) + 1;
        let extent = longest.min(WORKING_SIDE);
        let mut mask = Mask::new(reduced(high, low, longest, extent).map(|last| last + 1 + MARGIN));
        for pixel in image.pixels() {
            mask.fill(reduced(pixel, low, longest, extent));
        }

        let scale = longest as f64 / extent as f64;
        let corner = DVec2::from(low.map(|first| first as f64 - MARGIN as f64 * scale));
        let origin = DVec2::new(corner.x, image.size[1] as f64 - corner.y);
        let points: Vec<Vec2> = mask.pixels().map(centre).collect();
        Ok(Self {
            samples: spread_samples(&mask),
            moments: SampleMoments::of(points.iter().map(|&point| (point, 1.0))),
            nearest: NearestTable::new(mask.size, &points, Mat2::IDENTITY),
            extent: extent as f32,
            image_from_target: DAffine2::from_cols(DVec2::X * scale, DVec2::NEG_Y * scale, origin),
            image_size: image.size.map(|side| side as u32),
            points,
            mask,
        })
    }
}

/// Where a pixel of the image lies in the mask, if the shape begins at `low` and `longest` pixels become `extent`.
fn reduced(pixel: [usize; 2], low: [usize; 2], longest: usize, extent: usize) -> [usize; 2] {
    std::array::from_fn(|axis| (2 * (pixel[axis] - low[axis]) + 1) * extent / (2 * longest) + MARGIN)
}

fn centre(pixel: [usize; 2]) -> Vec2 {
    Vec2::from(pixel.map(|index| index as f32 + 0.5))
}

/// Picks samples one by one, each time the pixel farthest from those already picked. Edges say more
/// about the maps than a solid inside does, so distances inside count for less.
fn spread_samples(mask: &Mask) -> Vec<Vec2> {
    let mut pixels = Vec::new();
    for pixel in mask.pixels() {
        let is_inside = mask.around(pixel).all(|filled| filled);
        let worth: f32 = if is_inside { 0.1 } else { 1.0 };
        pixels.push((centre(pixel), worth, f32::INFINITY));
    }
    let mut samples = Vec::new();
    let mut next = 0;
    while samples.len() < SAMPLES && !pixels.is_empty() {
        let taken = pixels.swap_remove(next).0;
        samples.push(taken);
        let mut farthest = 0.0;
        for (index, (point, worth, gap)) in pixels.iter_mut().enumerate() {
            *gap = gap.min(*worth * point.distance_squared(taken));
            if *gap > farthest {
                farthest = *gap;
                next = index;
            }
        }
    }
    samples
}
