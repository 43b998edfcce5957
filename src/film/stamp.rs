//! Small grids of weights, and adding many of them to an image.

use glam::{IVec2, Vec4};
use rayon::prelude::*;

use crate::device::cpu::vectorized;

/// Rows of an image that one thread fills at a time.
const BAND_ROWS: usize = 16;

/// Weights about a point, without the zeros at the ends of each row.
pub struct BlurStamp {
    /// The first row's offset from the point.
    top: i32,
    /// Each row's first column, as an offset from the point, and its weights.
    rows: Vec<(i32, Box<[f32]>)>,
}

impl BlurStamp {
    /// Takes `weight` at each offset from `first` to `last`, both included.
    pub fn new(first: IVec2, last: IVec2, weight: impl Fn(IVec2) -> f32) -> Self {
        let row = |y: i32| {
            let weights: Vec<f32> = (first.x..=last.x).map(|x| weight(IVec2::new(x, y))).collect();
            let end = weights.iter().rposition(|&weight| weight != 0.0).map_or(0, |index| index + 1);
            let start = weights.iter().position(|&weight| weight != 0.0).unwrap_or(0);
            (first.x + start as i32, weights[start..end].into())
        };
        Self { top: first.y, rows: (first.y..=last.y).map(row).collect() }
    }

    pub fn taps(&self) -> usize {
        self.rows.iter().map(|(_, weights)| weights.len()).sum()
    }
}

/// Light that is to be spread by a stamp.
struct Splat<'a> {
    light: Vec4,
    place: IVec2,
    stamp: &'a BlurStamp,
}

/// Splats that lie near one row of an image.
pub struct SplatRow<'a> {
    splats: Vec<Splat<'a>>,
    /// They touch only the rows from `top` to just before `bottom`.
    top: i32,
    bottom: i32,
}

impl<'a> SplatRow<'a> {
    pub fn new() -> Self {
        Self { splats: Vec::new(), top: i32::MAX, bottom: i32::MIN }
    }

    /// `place` may lie outside the image.
    #[inline]
    pub fn push(&mut self, light: Vec4, place: IVec2, stamp: &'a BlurStamp) {
        self.top = self.top.min(place.y + stamp.top);
        self.bottom = self.bottom.max(place.y + stamp.top + stamp.rows.len() as i32);
        self.splats.push(Splat { light, place, stamp });
    }
}

/// Adds the splats to `image`. Each pixel gets them in the order given, so its sum is the same however
/// the picture is cut into tiles and bands.
pub fn add_splats(rows: &[&SplatRow], image: &mut [Vec4], width: usize) {
    image.par_chunks_mut(BAND_ROWS * width).enumerate().for_each(|(index, band)| {
        let top = (index * BAND_ROWS) as i32;
        let height = (band.len() / width) as i32;
        for row in rows.iter().filter(|row| row.top < top + height && row.bottom > top) {
            vectorized!(_ => add_to_band(&row.splats, band, top, IVec2::new(width as i32, height)));
        }
    });
}

#[inline(always)]
fn add_to_band(splats: &[Splat], band: &mut [Vec4], band_top: i32, size: IVec2) {
    for &Splat { light, place, stamp } in splats {
        let top = place.y + stamp.top - band_top;
        for row in top.max(0)..size.y.min(top + stamp.rows.len() as i32) {
            let (offset, weights) = &stamp.rows[(row - top) as usize];
            let left = place.x + offset;
            let start = left.max(0);
            let end = size.x.min(left + weights.len() as i32);
            if start < end {
                let line = &mut band[(row * size.x + start) as usize..(row * size.x + end) as usize];
                line.iter_mut()
                    .zip(&weights[(start - left) as usize..])
                    .for_each(|(sum, &weight)| *sum += light * weight);
            }
        }
    }
}
