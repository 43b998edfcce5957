//! A training picture on one core. The twin of shaders/dataset/draw.wgsl; see plan.rs.

use fearless_simd::prelude::*;

use super::plan::{HueImage, LARGEST_COORDINATE, PATCH, Raster, SeededCode};
use crate::device::cpu::vectorized;
use crate::walker::cpu::{Plotter, SimdTables, WalkerLanes, hash, walk};
use crate::walker::start_points::StartPoints;

/// Points are walked this many at a time and then stored, which keeps both loops tight.
const QUEUE: usize = 512;
/// Spare entries at the end of a buffer, since a load of the widest register may reach past the last pixel.
const SLACK: usize = 16;
const MAGNITUDE_BITS: u32 = 0x7fff_ffff;

/// Draws the picture, or returns `None` if it needs the f64 orbit of reference.rs. `keys` is scratch space.
pub fn draw(seeded: &SeededCode, raster: &Raster, keys: &mut Vec<u32>) -> Option<HueImage> {
    let (ensemble, transient) = seeded.ensemble(raster)?;
    let transient = Transient { transient, walkers: ensemble.walkers };

    let tables = SimdTables::new(&seeded.code.steps);
    let origin = StartPoints { dim: 2, values: vec![0.0; 4] };
    let [low, high] = vectorized!(simd => {
        let mut plotter = Ranges::new(simd, transient);
        walk::<_, 2>(simd, &tables, &origin, &ensemble, &mut plotter);
        plotter.finish()
    })?;
    let mut scale = [0.0; 2];
    for axis in 0..2 {
        let length = high[axis] - low[axis];
        if length > 1.0 / LARGEST_COORDINATE {
            scale[axis] = raster.span_for_f32()[axis] / length;
        }
    }
    keys.clear();
    keys.resize(raster.grid()[0] * raster.grid()[1] + SLACK, 0);
    vectorized!(simd => {
        let mut plotter = KeyPlotter { raster: *raster, transient, low, scale, keys, queue: [[0; QUEUE]; 2], queued: 0 };
        plotter.plot_origin(simd);
        walk::<_, 2>(simd, &tables, &origin, &ensemble, &mut plotter);
    });
    Some(vectorized!(simd => resolve(simd, keys, raster, ensemble.seed[0])))
}

/// Walker 0 plots from its first step, and the others after the transient.
#[derive(Clone, Copy)]
struct Transient {
    transient: u32,
    walkers: u32,
}

impl Transient {
    #[inline(always)]
    fn counts<S: Simd>(self, sample: S::u32s, is_active: S::mask32s) -> S::mask32s {
        is_active & (sample.simd_ge(self.transient) | (sample & (self.walkers - 1)).simd_eq(0))
    }
}

/// The first walk: the range of each axis, the origin included.
struct Ranges<S: Simd> {
    transient: Transient,
    low: [S::f32s; 2],
    high: [S::f32s; 2],
    /// The largest absolute coordinate so far. It is kept as bits, which sort NaN above every number.
    magnitude: S::u32s,
}

impl<S: Simd> Ranges<S> {
    #[inline(always)]
    fn new(simd: S, transient: Transient) -> Self {
        let origin = [S::f32s::splat(simd, 0.0); 2];
        Self { transient, low: origin, high: origin, magnitude: S::u32s::splat(simd, 0) }
    }

    /// The low and the high corner, unless a walker overflowed.
    #[inline(always)]
    fn finish(self) -> Option<[[f32; 2]; 2]> {
        let low = self.low.map(|lanes| lanes.as_slice().iter().copied().fold(0.0, f32::min));
        let high = self.high.map(|lanes| lanes.as_slice().iter().copied().fold(0.0, f32::max));
        let is_finite = self.magnitude.as_slice().iter().all(|&bits| bits <= LARGEST_COORDINATE.to_bits());
        is_finite.then_some([low, high])
    }
}

impl<S: Simd> Plotter<S> for Ranges<S> {
    const NEEDS_COLOR: bool = false;

    #[inline(always)]
    fn plot<const D: usize>(
        &mut self,
        simd: S,
        walkers: &WalkerLanes<S, D>,
        sample: S::u32s,
        is_active: S::mask32s,
    ) {
        let counts = self.transient.counts::<S>(sample, is_active);
        for axis in 0..2 {
            let value = counts.select(walkers.point[axis], S::f32s::splat(simd, 0.0));
            self.low[axis] = self.low[axis].min(value);
            self.high[axis] = self.high[axis].max(value);
            self.magnitude = self.magnitude.max(value.bitcast::<S::u32s>() & MAGNITUDE_BITS);
        }
    }
}

/// The second walk: keeps the greatest key in each cell of the grid.
struct KeyPlotter<'a> {
    raster: Raster,
    transient: Transient,
    low: [f32; 2],
    scale: [f32; 2],
    keys: &'a mut [u32],
    /// Points that wait to be stored: their cells in the first array, and their keys in the second.
    queue: [[u32; QUEUE]; 2],
    queued: usize,
}

impl KeyPlotter<'_> {
    #[inline(always)]
    fn along<S: Simd>(&self, axis: usize, value: S::f32s) -> S::u32s {
        let pixel = (value - self.low[axis]).mul_add(self.scale[axis], self.raster.pad as f32);
        // Read as unsigned, a negative pixel is huge and gets clamped. Only points that do not
        // count have one.
        pixel.to_int::<S::i32s>().bitcast::<S::u32s>().min(self.raster.size[axis] - 1) + PATCH as u32
    }

    #[inline(always)]
    fn cell<S: Simd>(&self, x: S::f32s, y: S::f32s) -> S::u32s {
        self.along::<S>(1, y) * self.raster.grid()[0] as u32 + self.along::<S>(0, x)
    }

    #[inline(always)]
    fn plot_origin<S: Simd>(&mut self, simd: S) {
        let zero = S::f32s::splat(simd, 0.0);
        self.keys[self.cell::<S>(zero, zero)[0] as usize] = 1;
    }
}

impl<S: Simd> Plotter<S> for KeyPlotter<'_> {
    const NEEDS_COLOR: bool = false;

    #[inline(always)]
    fn plot<const D: usize>(
        &mut self,
        simd: S,
        walkers: &WalkerLanes<S, D>,
        sample: S::u32s,
        is_active: S::mask32s,
    ) {
        let key = self.transient.counts::<S>(sample, is_active).select(sample + 2, S::u32s::splat(simd, 0));
        let slots = self.queued..self.queued + S::u32s::LEN;
        self.cell::<S>(walkers.point[0], walkers.point[1]).store_slice(&mut self.queue[0][slots.clone()]);
        key.store_slice(&mut self.queue[1][slots]);
        self.queued += S::u32s::LEN;
        if self.queued == QUEUE {
            Plotter::<S>::flush(self);
        }
    }

    #[inline(always)]
    fn flush(&mut self) {
        for (&cell, &key) in self.queue[0][..self.queued].iter().zip(&self.queue[1]) {
            let kept = &mut self.keys[cell as usize];
            *kept = key.max(*kept);
        }
        self.queued = 0;
    }
}

/// Each pixel shows the latest point whose patch covers it, through that point's random mask.
#[inline(always)]
fn resolve<S: Simd>(simd: S, keys: &[u32], raster: &Raster, salt: u32) -> HueImage {
    let width = raster.size[0] as usize;
    let stride = raster.grid()[0];
    let lanes = S::u32s::LEN;
    let mut pixels = vec![0; raster.area()];
    let mut shades = vec![0u32; width + SLACK];
    let zero = S::u32s::splat(simd, 0);
    for (y, row) in pixels.chunks_exact_mut(width).rev().enumerate() {
        for x in (0..width).step_by(lanes) {
            let mut key = zero;
            let mut is_lit = zero + 1;
            if raster.has_patches {
                for part in 0..PATCH * PATCH {
                    let first = (y + part / PATCH) * stride + x + part % PATCH;
                    key = key.max(S::u32s::from_slice(simd, &keys[first..first + lanes]) << 4 | part as u32);
                }
                let mask = (((hash::<S>((key >> 4) ^ salt) >> 16) * 511) >> 16) + 1;
                is_lit = mask >> (key & 15) & 1;
                key >>= 4;
            } else {
                let first = (y + PATCH) * stride + x + PATCH;
                key = S::u32s::from_slice(simd, &keys[first..first + lanes]);
            }
            let shade = ((key - 1) & raster.hue_mask()) + 1;
            key.min(is_lit).simd_eq(0).select(zero, shade).store_slice(&mut shades[x..x + lanes]);
        }
        for (pixel, &shade) in row.iter_mut().zip(&shades) {
            *pixel = shade as u8;
        }
    }
    pixels
}
