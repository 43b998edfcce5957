//! A pass in which each source pixel is sent through each copy. It gives the image that the shader gathers,
//! and on a CPU it is several times as fast, since it need not look for a pixel's sources.

use std::ops::Range;

use glam::{DVec2, I64Vec2, Vec2, Vec4, Vec4Swizzles};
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
    let footprints: Vec<Window> =
        copies.iter().map(|own| own.copy.footprint(&own.copy.filter(format.kind), own.strip)).collect();
    let width = area.width as usize;
    let bands = target.par_chunks_mut(BAND_ROWS as usize * width).enumerate();
    bands.try_for_each_init(Vec::new, |sums, (index, rows)| {
        let top = area.top + (index as u32 * BAND_ROWS) as i32;
        let band = PixelRect { top, height: (rows.len() / width) as u32, ..area };
        let touches = |(_, footprint): &(&StripCopy, &Window)| footprint.touches(&band.window());
        let mut near = copies.iter().zip(&footprints).filter(touches).map(|(copy, _)| copy).peekable();
        if format.kind == TexelKind::Set {
            let mut nearest = vec![KEEP_RADIUS * KEEP_RADIUS; band.area()];
            near.for_each(|copy| keep_nearest(format, copy, band, &mut nearest, rows));
        } else if near.peek().is_some() {
            sums.clear();
            sums.resize((width + 1) * (band.height as usize + 1), [Vec4::ZERO; 2]);
            near.for_each(|copy| add_mass(copy, band, sums));
            fold(sums, width, rows);
        }
        stop_if_cancelled(monitor)
    })
}

/// What goes to a pixel, the one to its right, the one below it, and the one below that on the right: first the
/// masses, and then the masses times their colours. So a source pixel adds to one place in memory.
/// A band's grid of these starts one pixel up and to the left.
type CornerSums = [Vec4; 2];

fn add_mass(own: &StripCopy, band: PixelRect, sums: &mut [CornerSums]) {
    let spread = own.copy.filter(TexelKind::Measure).spread;
    let gain = own.copy.mass as f32;
    let [keep, add] = [own.copy.color.keep, own.copy.color.add].map(|term| term as f32);
    let least = LEAST_MASS / gain;
    let stride = band.width as usize + 1;
    let last = I64Vec2::new(band.width.into(), band.height.into());
    let size = spread.as_vec2();
    let per_size = size.recip();
    // Each place is the top left corner of a source pixel's image.
    let shift = 1.0 - spread / 2.0;
    let is_narrow = spread.max_element() <= 1.0;
    for_each_lit(own, band, spread / 2.0, shift, |pixel, fraction, texel| {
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
        let [from, to] = [(-pixel).max(I64Vec2::ZERO), end.as_i64vec2().min(last - pixel)];
        let overlap = |axis: usize, step: i64| {
            (end[axis].min(step as f32 + 1.0) - fraction[axis].max(step as f32)) * per_size[axis]
        };
        for down in from.y..to.y + 1 {
            let row_mass = Vec4::X * (mass * overlap(1, down));
            for across in from.x..to.x + 1 {
                let masses = row_mass * overlap(0, across);
                let sum = &mut sums[(pixel.y + down) as usize * stride + (pixel.x + across) as usize];
                *sum = [sum[0] + masses, sum[1] + masses * color];
            }
        }
    });
}

fn fold(sums: &[CornerSums], width: usize, rows: &mut [Texel]) {
    for (row, line) in rows.chunks_mut(width).enumerate() {
        let [above, own] = [row, row + 1].map(|row| &sums[row * (width + 1)..][..width + 1]);
        for (column, texel) in line.iter_mut().enumerate() {
            let [mass, colored] = [0, 1].map(|part| {
                own[column + 1][part].x
                    + own[column][part].y
                    + above[column + 1][part].z
                    + above[column][part].w
            });
            if mass >= f32::MIN_POSITIVE {
                *texel = [mass.to_bits(), (colored / mass).to_bits()];
            }
        }
    }
}

/// `nearest` holds the squared distance of the point that each pixel of `rows` has.
fn keep_nearest(
    format: TexelFormat,
    own: &StripCopy,
    band: PixelRect,
    nearest: &mut [f32],
    rows: &mut [Texel],
) {
    let matrix = own.copy.target_from_source.matrix2.as_mat2();
    let reach = own.copy.filter(TexelKind::Set).reach;
    // Each place is counted between the centres of pixels.
    for_each_lit(own, band, reach, DVec2::splat(-0.5), |pixel, fraction, texel| {
        let place = fraction + matrix * unpack_offset(texel[0]);
        // Rounding down a positive number needs no call.
        let whole = (place + 16384.0).as_ivec2() - 16384;
        for step in [[0, 0], [1, 0], [0, 1], [1, 1]].map(|step| whole + glam::IVec2::from(step)) {
            let [column, row] = (pixel + step.as_i64vec2()).as_u64vec2().into();
            if column >= band.width.into() || row >= band.height.into() {
                continue;
            }
            let index = (row * u64::from(band.width) + column) as usize;
            let offset = place - step.as_vec2();
            if offset.length_squared() < nearest[index] {
                nearest[index] = offset.length_squared();
                let recolored = || (own.copy.color.apply(f32::from_bits(texel[1]).into()) as f32).to_bits();
                rows[index] = [pack_offset(offset), if format.has_rgb { texel[1] } else { recolored() }];
            }
        }
    });
}

/// Shows `visit` each lit source pixel whose centre lands within `reach` of `band`, and perhaps a few more.
/// Its place, plus `shift` and counted from the band's corner, comes as whole pixels and a fraction.
#[inline(always)]
fn for_each_lit(
    StripCopy { copy, strip, texels }: &StripCopy,
    band: PixelRect,
    reach: DVec2,
    shift: DVec2,
    mut visit: impl FnMut(I64Vec2, Vec2, Texel),
) {
    let map = copy.target_from_source;
    let first = map.transform_point2(strip.origin().as_dvec2() + 0.5);
    // Far from the band a position may wrap round, and it comes back right.
    let fixed = |value: DVec2| I64Vec2::from((value * STEPS).to_array().map(|steps| steps as i128 as i64));
    let [across, down] = [map.matrix2.x_axis, map.matrix2.y_axis].map(fixed);
    let origin = fixed(first + shift).wrapping_sub(band.origin().as_i64vec2() << 32);

    let center = band.window().center() - first;
    let half = band.window().size() / 2.0 + reach + 0.01;
    let per_column = map.matrix2.x_axis.map(|step| 1.0 / if step.abs() < 1e-12 { 1e-12 } else { step });
    let columns_in = |row: usize| -> Range<usize> {
        let middle = (center - map.matrix2.y_axis * row as f64) * per_column;
        let span = half * per_column.abs();
        let end = (((middle + span).min_element() + 1.0) as usize).min(strip.width as usize);
        ((middle - span).max_element() as usize).min(end)..end
    };
    for (row, line) in texels.chunks_exact(strip.width as usize).enumerate() {
        let columns = columns_in(row);
        let mut place = origin
            .wrapping_add(down.wrapping_mul(I64Vec2::splat(row as i64)))
            .wrapping_add(across.wrapping_mul(I64Vec2::splat(columns.start as i64)));
        for &texel in &line[columns] {
            if texel[0] != 0 {
                let fraction = (place.as_uvec2() >> 8u32).as_ivec2().as_vec2() / (1 << 24) as f32;
                visit(place >> 32, fraction, texel);
            }
            place = place.wrapping_add(across);
        }
    }
}
