//! A training picture on one core. The twin of shaders/dataset.wgsl; see src/plan/shot.rs.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use super::walker::{Sink, Tables, Walkers, hash, walk};
use crate::plan::shot::{LARGEST_COORDINATE, Look, PATCH, Pixels, Shot};
use crate::plan::walk::Pool;

/// Points are walked this many at a time and then stored, which keeps both loops tight.
const QUEUE: usize = 512;
/// The lanes of the widest register, which may reach this far past a row's end.
const SLACK: usize = 16;
const MAGNITUDE_BITS: u32 = 0x7fff_ffff;

/// `None` if the picture needs the f64 orbit. `keys` is working memory.
pub fn draw(shot: &Shot, look: &Look, keys: &mut Vec<u32>) -> Option<Pixels> {
    let (crew, transient) = shot.crew(look)?;
    let rule = Rule { transient, walkers: crew.walkers };
    let level = Level::new();
    let tables = Tables::new(&shot.motif.steps);
    let origin = Pool { dim: 2, values: vec![0.0; 4] };
    let [low, high] = dispatch!(level, simd => {
        let mut sink = Ranges::new(simd, rule);
        walk::<_, 2>(simd, &tables, &origin, &crew, &mut sink);
        sink.finish()
    })?;
    let scale = [0, 1].map(|axis| match high[axis] - low[axis] {
        length if length > 1.0 / LARGEST_COORDINATE => look.span_for_f32()[axis] / length,
        _ => 0.0,
    });
    keys.clear();
    keys.resize(look.grid()[0] * look.grid()[1] + SLACK, 0);
    dispatch!(level, simd => {
        let mut sink = Plotter { look: *look, rule, low, scale, keys, queue: [[0; QUEUE]; 2], queued: 0 };
        sink.plot_origin(simd);
        walk::<_, 2>(simd, &tables, &origin, &crew, &mut sink);
    });
    Some(dispatch!(level, simd => resolve(simd, keys, look, crew.seed[0])))
}

/// Walker 0 plots from its first step, and the others after the transient.
#[derive(Clone, Copy)]
struct Rule {
    transient: u32,
    walkers: u32,
}

impl Rule {
    #[inline(always)]
    fn counts<S: Simd>(self, sample: S::u32s, is_active: S::mask32s) -> S::mask32s {
        is_active & (sample.simd_ge(self.transient) | (sample & (self.walkers - 1)).simd_eq(0))
    }
}

/// The first walk: the range of each axis, the origin included.
struct Ranges<S: Simd> {
    rule: Rule,
    low: [S::f32s; 2],
    high: [S::f32s; 2],
    /// As bits, where NaN is larger than any number.
    magnitude: S::u32s,
}

impl<S: Simd> Ranges<S> {
    #[inline(always)]
    fn new(simd: S, rule: Rule) -> Self {
        let origin = [S::f32s::splat(simd, 0.0); 2];
        Self { rule, low: origin, high: origin, magnitude: S::u32s::splat(simd, 0) }
    }

    /// The low and the high corner, unless a walker overflowed.
    #[inline(always)]
    fn finish(self) -> Option<[[f32; 2]; 2]> {
        let low = self.low.map(|lanes| lanes.as_slice().iter().copied().fold(0.0, f32::min));
        let high = self.high.map(|lanes| lanes.as_slice().iter().copied().fold(0.0, f32::max));
        self.magnitude
            .as_slice()
            .iter()
            .all(|&bits| bits <= LARGEST_COORDINATE.to_bits())
            .then_some([low, high])
    }
}

impl<S: Simd> Sink<S> for Ranges<S> {
    const NEEDS_COLOR: bool = false;

    #[inline(always)]
    fn plot<const D: usize>(
        &mut self,
        simd: S,
        walkers: &Walkers<S, D>,
        sample: S::u32s,
        is_active: S::mask32s,
    ) {
        let counts = self.rule.counts::<S>(sample, is_active);
        for axis in 0..2 {
            let value = counts.select(walkers.point[axis], S::f32s::splat(simd, 0.0));
            self.low[axis] = self.low[axis].min(value);
            self.high[axis] = self.high[axis].max(value);
            self.magnitude = self.magnitude.max(value.bitcast::<S::u32s>() & MAGNITUDE_BITS);
        }
    }
}

/// The second walk: keeps the greatest key in each cell of the grid.
struct Plotter<'a> {
    look: Look,
    rule: Rule,
    low: [f32; 2],
    scale: [f32; 2],
    keys: &'a mut [u32],
    /// Cells, and their keys.
    queue: [[u32; QUEUE]; 2],
    queued: usize,
}

impl Plotter<'_> {
    #[inline(always)]
    fn along<S: Simd>(&self, axis: usize, value: S::f32s) -> S::u32s {
        let pixel = (value - self.low[axis]).mul_add(self.scale[axis], self.look.pad as f32);
        // As bits, a negative pixel is huge; only a point that does not count can have one.
        pixel.to_int::<S::i32s>().bitcast::<S::u32s>().min(self.look.size[axis] - 1) + PATCH as u32
    }

    #[inline(always)]
    fn cell<S: Simd>(&self, x: S::f32s, y: S::f32s) -> S::u32s {
        self.along::<S>(1, y) * self.look.grid()[0] as u32 + self.along::<S>(0, x)
    }

    #[inline(always)]
    fn plot_origin<S: Simd>(&mut self, simd: S) {
        let zero = S::f32s::splat(simd, 0.0);
        self.keys[self.cell::<S>(zero, zero)[0] as usize] = 1;
    }
}

impl<S: Simd> Sink<S> for Plotter<'_> {
    const NEEDS_COLOR: bool = false;

    #[inline(always)]
    fn plot<const D: usize>(
        &mut self,
        simd: S,
        walkers: &Walkers<S, D>,
        sample: S::u32s,
        is_active: S::mask32s,
    ) {
        let key = self.rule.counts::<S>(sample, is_active).select(sample + 2, S::u32s::splat(simd, 0));
        let slots = self.queued..self.queued + S::u32s::LEN;
        self.cell::<S>(walkers.point[0], walkers.point[1]).store_slice(&mut self.queue[0][slots.clone()]);
        key.store_slice(&mut self.queue[1][slots]);
        self.queued += S::u32s::LEN;
        if self.queued == QUEUE {
            Sink::<S>::flush(self);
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
fn resolve<S: Simd>(simd: S, keys: &[u32], look: &Look, salt: u32) -> Pixels {
    let [width, _] = look.size.map(|side| side as usize);
    let stride = look.grid()[0];
    let lanes = S::u32s::LEN;
    let mut pixels = vec![0; look.area()];
    let mut shades = vec![0u32; width + SLACK];
    let zero = S::u32s::splat(simd, 0);
    for (y, row) in pixels.chunks_exact_mut(width).rev().enumerate() {
        for x in (0..width).step_by(lanes) {
            let mut key = zero;
            let mut is_lit = zero + 1;
            if look.has_patches {
                for part in 0..PATCH * PATCH {
                    let first = (y + part / PATCH) * stride + x + part % PATCH;
                    key = key.max(S::u32s::from_slice(simd, &keys[first..first + lanes]) << 4 | part as u32);
                }
                let mask = (((hash::<S>((key >> 4) ^ salt) >> 16) * 511) >> 16) + 1;
                (key, is_lit) = (key >> 4, mask >> (key & 15) & 1);
            } else {
                let first = (y + PATCH) * stride + x + PATCH;
                key = S::u32s::from_slice(simd, &keys[first..first + lanes]);
            }
            let shade = ((key - 1) & look.hue_mask()) + 1;
            key.min(is_lit).simd_eq(0).select(zero, shade).store_slice(&mut shades[x..x + lanes]);
        }
        row.iter_mut().zip(&shades).for_each(|(pixel, &shade)| *pixel = shade as u8);
    }
    pixels
}
