//! A pass in which each target pixel gathers from its copies. The twin of shaders/methods/feedback.wgsl, for
//! the images that [`super::scatter`] does not serve.

use glam::{IVec2, Mat2, Vec2, Vec3};
use rayon::prelude::*;

use crate::film::texel::{Texel, TexelFormat, TexelKind};
use crate::methods::feedback::plan::sweep::{BLOCK_SIDE, Stamp, Sweep};

/// Adds one sweep's stamps to `target`, a strip `width` pixels wide.
pub fn gather(
    format: TexelFormat,
    stamps: &[Stamp],
    sweep: &Sweep,
    source: &[Texel],
    target: &mut [Texel],
    width: usize,
) {
    let side = BLOCK_SIDE as usize;
    target.par_chunks_mut(side * width).enumerate().for_each(|(band, rows)| {
        let top = (band * side) as u32;
        let first = sweep.blocks.partition_point(|block| block.corner[1] < top);
        for block in sweep.blocks[first..].iter().take_while(|block| block.corner[1] == top) {
            let left = block.corner[0] as usize;
            let list = &sweep.list[block.first as usize..block.end as usize];
            for (row, line) in (top as i32..).zip(rows.chunks_mut(width)) {
                for (column, texel) in (left as i32..).zip(line[left..].iter_mut().take(side)) {
                    let pixel = IVec2::new(column, row);
                    for &index in list {
                        *texel = apply_stamp(format, &stamps[index as usize], source, pixel, *texel);
                    }
                }
            }
        }
    });
}

#[inline]
fn apply_stamp(format: TexelFormat, stamp: &Stamp, source: &[Texel], pixel: IVec2, held: Texel) -> Texel {
    let spread = Vec2::from(stamp.spread);
    let local = (pixel - IVec2::from(stamp.anchor)).as_vec2();
    let origin = Vec2::from(stamp.offset) - Mat2::from_cols_array(&stamp.frame) * local;
    let mut amount = 0.0;
    let mut payload = Vec3::ZERO;
    visit(stamp, origin, source, |place, texel| {
        let overlap = (place + 0.5).min(spread / 2.0) - (place - 0.5).max(-spread / 2.0);
        let weight = overlap.max(Vec2::ZERO).element_product() * f32::from_bits(texel[0]);
        amount += weight;
        payload += weight * format.unpack(texel[1]);
    });
    let mut added = amount * stamp.gain / spread.element_product();
    if format.kind == TexelKind::Optical {
        added = added.min(1.0);
    }
    if added >= f32::MIN_POSITIVE {
        let mean = payload / amount;
        let recolored = if format.has_rgb { mean } else { mean * stamp.color[0] + Vec3::X * stamp.color[1] };
        let total = f32::from_bits(held[0]) + added;
        return [total.to_bits(), format.pack(format.unpack(held[1]).lerp(recolored, added / total))];
    }
    held
}

/// Narrows `range` to where |`slope` v + `value`| <= `reach`. The small terms make a
/// slope of zero give all of the range or none of it.
#[inline]
fn narrow([low, high]: [f32; 2], slope: f32, value: f32, reach: f32) -> [f32; 2] {
    let inverse = 1.0 / if slope.abs() < 1e-12 { 1e-12 } else { slope };
    let middle = -value * inverse;
    let half = (reach + 1e-6) * inverse.abs();
    [
        if middle - half > low { middle - half } else { low },
        if middle + half < high { middle + half } else { high },
    ]
}

/// The whole numbers in a range that starts at 0 or above.
#[inline]
fn whole_numbers([low, high]: [f32; 2]) -> std::ops::Range<i32> {
    let below = low as i32;
    below.saturating_add(i32::from(low > below as f32))..(high + 1.0) as i32
}

/// Calls `tap` for each lit source pixel within the filter's reach, row by row. That region is a
/// parallelogram, or for a singular map a strip right across the source.
#[inline]
fn visit(stamp: &Stamp, origin: Vec2, source: &[Texel], mut tap: impl FnMut(Vec2, Texel)) {
    let [a, c, b, d] = stamp.matrix;
    let reach = stamp.reach;
    let [last_column, last_row] = stamp.source_size.map(|side| (side - 1) as f32);
    let cross_reach = a.abs() * reach[1] + c.abs() * reach[0];
    let mut rows = narrow([0.0, last_row], a * d - b * c, a * origin.y - c * origin.x, cross_reach);
    rows = narrow(rows, b, origin.x + a * last_column / 2.0, reach[0] + a.abs() * last_column / 2.0);
    rows = narrow(rows, d, origin.y + c * last_column / 2.0, reach[1] + c.abs() * last_column / 2.0);
    for row in whole_numbers(rows) {
        let start = origin + Vec2::new(b, d) * row as f32;
        let columns = narrow(narrow([0.0, last_column], a, start.x, reach[0]), c, start.y, reach[1]);
        let first = (stamp.source_corner + row as u32 * stamp.source_stride) as usize;
        for column in whole_numbers(columns) {
            let texel = source[first + column as usize];
            if texel[0] != 0 {
                tap(start + Vec2::new(a, c) * column as f32, texel);
            }
        }
    }
}
