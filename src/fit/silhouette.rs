//! Tells a picture's shape from its background.

use std::ops::Range;

use image::RgbaImage;

use super::mask::Mask;
use crate::error::{Result, bail};

/// Differences of fewer levels than this, out of 255, are noise.
const MIN_CONTRAST: usize = 8;

/// `is_lossy` says that the picture's format may blur or ring at edges.
pub fn separate(picture: &RgbaImage, is_lossy: bool) -> Result<Mask> {
    let (width, height) = picture.dimensions();
    let rows = (0..width).flat_map(|column| [(column, 0), (column, height - 1)]);
    let border = rows.chain((0..height).flat_map(|row| [(0, row), (width - 1, row)]));
    let border: Vec<[u8; 4]> = border.map(|(column, row)| premultiplied(picture[(column, row)].0)).collect();
    let clear = picture.pixels().filter(|pixel| pixel[3] == 0).count();
    let background = if clear * 10 > picture.pixels().len() {
        [0; 4]
    } else {
        std::array::from_fn(|channel| quantile(border.iter().map(|pixel| pixel[channel]), 0.5))
    };
    let levels: Vec<u8> =
        picture.pixels().map(|pixel| contrast(premultiplied(pixel.0), background)).collect();
    let mut histogram = [0; 256];
    for &level in &levels {
        histogram[usize::from(level)] += 1;
    }
    let Some(middle) = otsu(&histogram) else {
        bail!("the image is blank or full, all of one shade; give a shape on a plain or clear background");
    };
    // A grey picture's faint parts belong to the shape, so cut as low as the noise allows.
    let noise = quantile(border.iter().map(|&pixel| contrast(pixel, background)), 0.75);
    let lowest = if is_lossy { 0.7 * middle } else { 0.25 * middle };
    let cut = lowest.max(5.0 * f64::from(noise)).min(middle);
    let filled = levels.iter().map(|&level| f64::from(level) > cut).collect();
    Ok(Mask { size: [width as usize, height as usize], filled })
}

fn premultiplied([red, green, blue, alpha]: [u8; 4]) -> [u8; 4] {
    [times_alpha(red, alpha), times_alpha(green, alpha), times_alpha(blue, alpha), alpha]
}

fn times_alpha(value: u8, alpha: u8) -> u8 {
    (u16::from(value) * u16::from(alpha) / 255) as u8
}

/// The largest difference in any channel.
fn contrast(pixel: [u8; 4], background: [u8; 4]) -> u8 {
    (0..4).map(|channel| pixel[channel].abs_diff(background[channel])).fold(0, u8::max)
}

fn quantile(values: impl Iterator<Item = u8>, fraction: f64) -> u8 {
    let mut values: Vec<u8> = values.collect();
    let rank = (values.len() as f64 * fraction) as usize;
    *values.select_nth_unstable(rank).1
}

/// The level halfway between the means of the two best separated classes (Otsu's method), if the
/// levels differ by more than noise.
fn otsu(histogram: &[u64; 256]) -> Option<f64> {
    let mut best = None;
    let mut greatest = 0.0;
    for level in 1..256 {
        let (below, low) = count_and_mean(histogram, 0..level);
        let (above, high) = count_and_mean(histogram, level..256);
        let separation = below * above * (high - low).powi(2);
        if high - low >= MIN_CONTRAST as f64 && separation >= greatest {
            best = Some((low + high) / 2.0);
            greatest = separation;
        }
    }
    best
}

/// Of the pixels at these `levels`. With none, the mean is NaN.
fn count_and_mean(histogram: &[u64; 256], levels: Range<usize>) -> (f64, f64) {
    let count: u64 = histogram[levels.clone()].iter().sum();
    let sum: u64 = levels.map(|level| histogram[level] * level as u64).sum();
    (count as f64, sum as f64 / count as f64)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    /// Whether a triangle painted by `paint(is inside, column)` is found exactly.
    fn finds(mut paint: impl FnMut(bool, u8) -> [u8; 4]) -> bool {
        let inside = |column: u32, row: u32| column > 5 && row > 3 && column + row < 30;
        let picture =
            RgbaImage::from_fn(40, 30, |column, row| paint(inside(column, row), column as u8).into());
        let expected: Vec<bool> = (0..1200).map(|index| inside(index % 40, index / 40)).collect();
        separate(&picture, false).is_ok_and(|mask| mask.filled == expected)
    }

    #[test]
    fn the_shape_is_found_however_it_is_painted() {
        let grey = |level: u8| [level, level, level, 255];
        assert!(finds(|inside, _| grey(if inside { 0 } else { 255 })));
        assert!(finds(|inside, column| grey(if inside { column * 9 } else { 0 })));
        assert!(finds(|inside, _| if inside { [200, 0, 0, 255] } else { [0, 100, 0, 255] }));
        assert!(finds(|inside, column| if inside { grey(0) } else { [column * 6, 0, 0, 0] }));
        let mut random = Random::new(2);
        assert!(finds(|inside, _| grey(random.below(40) as u8 + if inside { 90 } else { 200 })));
        assert!(!finds(|inside, _| grey(100 + u8::from(inside))));
    }
}
