//! Whether two pictures look the same, allowing for the noise of the chaos game.

use image::{DynamicImage, Rgba, RgbaImage};

/// Blocks of this side average most of the noise out, and still show a small local fault.
const BLOCK_SIDE: u32 = 4;

/// How far two pictures are apart, in levels out of 255.
#[derive(Clone, Copy, Debug)]
pub struct Distance {
    /// The mean difference over the pixels where either picture shows more than its background.
    pub mean: f64,
    /// The largest difference between the averages of two blocks.
    pub worst_block: f64,
}

impl Distance {
    /// Above what another seed gives at the stored pictures' sample counts, and far below what a
    /// change of gamma, exposure or filter gives.
    pub const NOISE: Self = Self { mean: 4.0, worst_block: 12.0 };

    /// Pictures of different sizes or pixel formats are infinitely far apart.
    pub fn between(expected: &DynamicImage, found: &DynamicImage) -> Self {
        let shape = |image: &DynamicImage| (image.width(), image.height(), image.color());
        if shape(expected) != shape(found) {
            return Self { mean: f64::INFINITY, worst_block: f64::INFINITY };
        }
        let expected = premultiplied(expected);
        let found = premultiplied(found);
        let background = expected[(0, 0)];
        let blocks_across = expected.width().div_ceil(BLOCK_SIDE);
        let mut block_sums =
            vec![[0.0; 4]; (blocks_across * expected.height().div_ceil(BLOCK_SIDE)) as usize];
        let mut total = 0.0;
        let mut lit_pixels = 0;
        for ((x, y, left), right) in expected.enumerate_pixels().zip(found.pixels()) {
            total += f64::from(largest_gap(left, right));
            lit_pixels += u32::from(*left != background || *right != background);
            let sums = &mut block_sums[(y / BLOCK_SIDE * blocks_across + x / BLOCK_SIDE) as usize];
            for (channel, sum) in sums.iter_mut().enumerate() {
                *sum += f64::from(left[channel]) - f64::from(right[channel]);
            }
        }
        let worst_sum = block_sums.as_flattened().iter().map(|sum| sum.abs()).fold(0.0, f64::max);
        Self {
            mean: total / f64::from(lit_pixels.max(1)),
            worst_block: worst_sum / f64::from(BLOCK_SIDE.pow(2)),
        }
    }

    pub fn is_within(self, limit: Self) -> bool {
        self.mean <= limit.mean && self.worst_block <= limit.worst_block
    }
}

/// The expected picture, the one found, and their difference in red at four times its strength.
pub fn diff_picture(expected: &DynamicImage, found: &DynamicImage) -> RgbaImage {
    let pictures = [expected.to_rgba8(), found.to_rgba8()];
    let width = expected.width().max(found.width());
    let height = expected.height().max(found.height());
    RgbaImage::from_fn(3 * width, height, |x, y| {
        let [left, right] =
            [0, 1].map(|side| *pictures[side].get_pixel_checked(x % width, y).unwrap_or(&Rgba([0; 4])));
        match x / width {
            0 => left,
            1 => right,
            _ => Rgba([largest_gap(&left, &right).saturating_mul(4), 0, 0, 255]),
        }
    })
}

fn largest_gap(left: &Rgba<u8>, right: &Rgba<u8>) -> u8 {
    left.0.iter().zip(right.0).map(|(a, b)| a.abs_diff(b)).max().unwrap()
}

/// The colour of a nearly transparent pixel is mostly noise, and counts only as much as it shows.
fn premultiplied(image: &DynamicImage) -> RgbaImage {
    let mut pixels = image.to_rgba8();
    for Rgba([color @ .., alpha]) in pixels.pixels_mut() {
        *color = color.map(|level| (u16::from(level) * u16::from(*alpha) / 255) as u8);
    }
    pixels
}
