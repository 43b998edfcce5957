//! A pass in which each source pixel is sent through each copy. It gives the image that the shader gathers,
//! and on a CPU it is several times as fast, since it need not look for a pixel's sources.

use glam::{DVec2, I64Vec2, IVec2, Vec2, Vec4, Vec4Swizzles};
use rayon::prelude::*;

use crate::error::Result;
use crate::film::texel::{KEEP_RADIUS, Texel, TexelFormat, TexelKind, pack_offset, unpack_offset};
use crate::methods::feedback::plan::pass::ImageCopy;
use crate::model::{PixelRect, Window};
use crate::monitor::{Monitor, stop_if_cancelled};

/// The rows that one thread fills at a time.
const BAND_ROWS: u32 = 32;
/// Positions count in these parts of a pixel. Whole numbers add exactly, so no tiling can change them.
const STEPS: f64 = (1u64 << 32) as f64;
/// Less mass than this is dropped, since its parts could be denormal numbers, which are slow.
const LEAST_MASS: f32 = 1e-30;

/// One copy of one strip of its source.
pub struct StripCopy<'a> {
    pub copy: &'a ImageCopy,
    pub strip: PixelRect,
    pub texels: &'a [Texel],
    /// The target pixels that it can reach.
    pub footprint: Window,
}

pub fn serves(format: TexelFormat) -> bool {
    format.kind == TexelKind::Set || (format.kind == TexelKind::Measure && !format.has_rgb)
}

/// Fills `target`, which holds the pixels of `area`.
pub fn scatter(
    format: TexelFormat,
    copies: &[StripCopy],
    area: PixelRect,
    target: &mut [Texel],
    monitor: &dyn Monitor,
) -> Result<()> {
    let width = area.width as usize;
    let bands = target.par_chunks_mut(BAND_ROWS as usize * width).enumerate();
    bands.try_for_each_init(Vec::new, |sums, (index, rows)| {
        let top = area.top + (index as u32 * BAND_ROWS) as i32;
        let band = PixelRect { top, height: (rows.len() / width) as u32, ..area };
        let mut near = copies.iter().filter(|copy| copy.footprint.touches(&band.window())).peekable();
        if format.kind == TexelKind::Set {
            let mut nearest = vec![KEEP_RADIUS * KEEP_RADIUS; band.area()];
            for copy in near {
                keep_nearest(format.has_rgb, copy, band, &mut nearest, rows);
            }
        } else if near.peek().is_some() {
            sums.clear();
            sums.resize((width + 1) * (band.height as usize + 1), [Vec4::ZERO; 2]);
            for copy in near {
                add_mass(copy, band, sums);
            }
            fold(sums, width, rows);
        }
        stop_if_cancelled(monitor)
    })
}

/// What goes to a pixel, the one to its right, the one below it, and the one below that on the right: first the
/// masses, and then the masses times their colours. So a source pixel adds to one place in memory.
/// A band's grid of these starts one pixel up and to the left.
type CornerSums = [Vec4; 2];

fn add_mass(source: &StripCopy, band: PixelRect, sums: &mut [CornerSums]) {
    let spread = source.copy.filter(TexelKind::Measure).spread;
    let gain = source.copy.mass as f32;
    let keep = source.copy.color.keep as f32;
    let add = source.copy.color.add as f32;
    let least = LEAST_MASS / gain;
    let stride = band.width as usize + 1;
    let last = I64Vec2::new(band.width.into(), band.height.into());
    let size = spread.as_vec2();
    let per_size = size.recip();
    // Each place is the top left corner of a source pixel's image.
    let shift = 1.0 - spread / 2.0;
    let is_narrow = spread.max_element() <= 1.0;
    for_each_lit(source, band, spread / 2.0, shift, |pixel, fraction, texel| {
        let amount = f32::from_bits(texel[0]);
        if amount < least {
            return;
        }
        let mass = amount * gain;
        let color = f32::from_bits(texel[1]) * keep + add;
        if is_narrow {
            if pixel.as_u64vec2().cmple(last.as_u64vec2()).all() {
                let over = ((fraction + size - 1.0) * per_size).max(Vec2::ZERO);
                let parts = Vec4::new(1.0 - over.x, over.x, 1.0 - over.y, over.y);
                let masses = parts.xyxy() * parts.zzww() * mass;
                let sum = &mut sums[pixel.y as usize * stride + pixel.x as usize];
                *sum = [sum[0] + masses, sum[1] + masses * color];
            }
            return;
        }
        let end = fraction + size;
        let from = (-pixel).max(I64Vec2::ZERO);
        let to = end.as_i64vec2().min(last - pixel);
        for down in from.y..to.y + 1 {
            let row_mass = Vec4::X * (mass * (overlap(fraction.y, end.y, down) * per_size.y));
            for across in from.x..to.x + 1 {
                let masses = row_mass * (overlap(fraction.x, end.x, across) * per_size.x);
                let sum = &mut sums[(pixel.y + down) as usize * stride + (pixel.x + across) as usize];
                *sum = [sum[0] + masses, sum[1] + masses * color];
            }
        }
    });
}

/// How much of `start..end` lies in `pixel`.
#[inline(always)]
fn overlap(start: f32, end: f32, pixel: i64) -> f32 {
    end.min(pixel as f32 + 1.0) - start.max(pixel as f32)
}

fn fold(sums: &[CornerSums], width: usize, rows: &mut [Texel]) {
    for (row, line) in rows.chunks_mut(width).enumerate() {
        let above = &sums[row * (width + 1)..][..width + 1];
        let level = &sums[(row + 1) * (width + 1)..][..width + 1];
        for (x, texel) in line.iter_mut().enumerate() {
            let mass = level[x + 1][0].x + level[x][0].y + above[x + 1][0].z + above[x][0].w;
            let colored = level[x + 1][1].x + level[x][1].y + above[x + 1][1].z + above[x][1].w;
            if mass >= f32::MIN_POSITIVE {
                *texel = [mass.to_bits(), (colored / mass).to_bits()];
            }
        }
    }
}

/// `nearest` holds the squared distance of the point that each pixel of `rows` has.
fn keep_nearest(has_rgb: bool, source: &StripCopy, band: PixelRect, nearest: &mut [f32], rows: &mut [Texel]) {
    let matrix = source.copy.target_from_source.matrix2.as_mat2();
    let reach = source.copy.filter(TexelKind::Set).reach;
    // Each place is counted between the centres of pixels.
    for_each_lit(source, band, reach, DVec2::splat(-0.5), |pixel, fraction, texel| {
        let place = fraction + matrix * unpack_offset(texel[0]);
        // Rounding down a positive number needs no call.
        let whole = (place + 16384.0).as_ivec2() - 16384;
        for step in [whole, whole + IVec2::X, whole + IVec2::Y, whole + IVec2::ONE] {
            let [column, row] = (pixel + step.as_i64vec2()).as_u64vec2().into();
            if column >= band.width.into() || row >= band.height.into() {
                continue;
            }
            let index = (row * u64::from(band.width) + column) as usize;
            let offset = place - step.as_vec2();
            if offset.length_squared() < nearest[index] {
                nearest[index] = offset.length_squared();
                rows[index] = [pack_offset(offset), texel[1]];
                if !has_rgb {
                    let color = source.copy.color.apply(f32::from_bits(texel[1]).into());
                    rows[index][1] = (color as f32).to_bits();
                }
            }
        }
    });
}

/// Shows `visit` each lit source pixel whose centre lands within `reach` of `band`, and perhaps a few more.
/// Its place, plus `shift` and counted from the band's corner, comes as whole pixels and a fraction.
#[inline(always)]
fn for_each_lit(
    StripCopy { copy, strip, texels, .. }: &StripCopy,
    band: PixelRect,
    reach: DVec2,
    shift: DVec2,
    mut visit: impl FnMut(I64Vec2, Vec2, Texel),
) {
    let map = copy.target_from_source;
    let first = map.transform_point2(strip.origin().as_dvec2() + 0.5);
    let across = in_steps(map.matrix2.x_axis);
    let down = in_steps(map.matrix2.y_axis);
    let origin = in_steps(first + shift).wrapping_sub(band.origin().as_i64vec2() << 32);

    let center = band.window().center() - first;
    let half = band.window().size() / 2.0 + reach + 0.01;
    let per_column = map.matrix2.x_axis.map(|step| 1.0 / if step.abs() < 1e-12 { 1e-12 } else { step });
    let span = half * per_column.abs();
    for (row, line) in texels.chunks_exact(strip.width as usize).enumerate() {
        let middle = (center - map.matrix2.y_axis * row as f64) * per_column;
        let end = (((middle + span).min_element() + 1.0) as usize).min(strip.width as usize);
        let start = ((middle - span).max_element() as usize).min(end);
        let mut place = origin
            .wrapping_add(down.wrapping_mul(I64Vec2::splat(row as i64)))
            .wrapping_add(across.wrapping_mul(I64Vec2::splat(start as i64)));
        for &texel in &line[start..end] {
            if texel[0] != 0 {
                let fraction = (place.as_uvec2() >> 8u32).as_ivec2().as_vec2() / (1 << 24) as f32;
                visit(place >> 32, fraction, texel);
            }
            place = place.wrapping_add(across);
        }
    }
}

/// Far from the band a position may wrap round, and it comes back right.
fn in_steps(pixels: DVec2) -> I64Vec2 {
    (pixels * STEPS).to_array().map(|steps| steps as i128 as i64).into()
}
