//! Small grids of weights, and adding many of them to an image.

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x8};
use glam::{IVec2, Vec4};
use rayon::prelude::*;

use crate::device::cpu::vectorized;

/// Rows of an image that one thread fills at a time.
const BAND_ROWS: usize = 32;

/// All from `first` to `last`, both included, in rows.
pub fn offsets(first: IVec2, last: IVec2) -> impl Iterator<Item = IVec2> {
    (first.y..=last.y).flat_map(move |y| (first.x..=last.x).map(move |x| IVec2::new(x, y)))
}

/// A rectangle of weights about a point.
pub struct BlurStamp {
    /// The offset of its top left corner from the point.
    corner: IVec2,
    size: IVec2,
    /// In rows, each weight four times over, so that a row is one flat loop.
    weights: Vec<Vec4>,
}

impl BlurStamp {
    /// Takes `weight` at each offset from `first` to `last`, both included. It leaves out the edges where
    /// all weights are below the `faintest` part of the largest.
    pub fn new(first: IVec2, last: IVec2, faintest: f32, weight: impl Fn(IVec2) -> f32) -> Self {
        let peak = offsets(first, last).map(|offset| weight(offset).abs()).fold(0.0, f32::max);
        let notable = offsets(first, last).filter(|&offset| weight(offset).abs() >= faintest * peak);
        let [first, last] =
            notable.fold([last, first], |[low, high], offset| [low.min(offset), high.max(offset)]);
        Self {
            corner: first,
            size: last - first + 1,
            weights: offsets(first, last).map(|offset| Vec4::splat(weight(offset))).collect(),
        }
    }

    /// The farthest offset, along either axis, that it has a weight for.
    pub fn reach(&self) -> i32 {
        (-self.corner).max(self.corner + self.size - 1).max_element()
    }

    pub fn weight_at(&self, offset: IVec2) -> f32 {
        let place = offset - self.corner;
        let is_within = place.min_element() >= 0 && place.cmplt(self.size).all();
        if is_within { self.weights[(place.y * self.size.x + place.x) as usize].x } else { 0.0 }
    }

    pub fn taps(&self) -> usize {
        self.weights.len()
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
        self.top = self.top.min(place.y + stamp.corner.y);
        self.bottom = self.bottom.max(place.y + stamp.corner.y + stamp.size.y);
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
            vectorized!(simd => add_to_band(simd, &row.splats, band, top, IVec2::new(width as i32, height)));
        }
    });
}

#[inline(always)]
fn add_to_band<S: Simd>(simd: S, splats: &[Splat], band: &mut [Vec4], band_top: i32, size: IVec2) {
    for &Splat { light, place, stamp } in splats {
        let corner = place + stamp.corner - IVec2::new(0, band_top);
        let start = corner.max(IVec2::ZERO);
        let part = (corner + stamp.size).min(size) - start;
        if part.min_element() <= 0 {
            continue;
        }
        let skipped = start - corner;
        let width = part.x as usize;
        let mut to = (start.y * size.x + start.x) as usize;
        let mut from = (skipped.y * stamp.size.x + skipped.x) as usize;
        let twice = f32x8::block_splat(f32x4::load_array(simd, light.to_array()));
        for _ in 0..part.y {
            let (sums, last_sum) = band[to..][..width].as_chunks_mut::<2>();
            let (weights, last_weight) = stamp.weights[from..][..width].as_chunks::<2>();
            // Both loops round alike, so it does not matter where a tile's edge cuts a pair.
            for (sums, weights) in sums.iter_mut().zip(weights) {
                let sums: &mut [f32; 8] = bytemuck::cast_mut(sums);
                (f32x8::load_array(simd, *sums) + twice * f32x8::load_array(simd, bytemuck::cast(*weights)))
                    .store_array(sums);
            }
            if let ([sum], [weight]) = (last_sum, last_weight) {
                *sum += light * *weight;
            }
            to += size.x as usize;
            from += stamp.size.x as usize;
        }
    }
}
