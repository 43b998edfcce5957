//! Cuts a pass of feedback into work that suits a device: short loops, in f32, a block of pixels at a time.

use std::collections::BTreeMap;

use glam::{DVec2, UVec2};

use super::pass::{CopyFilter, ImageCopy};
use crate::device::layout::shared_struct;
use crate::film::texel::TexelKind;
use crate::geometry::algebra::planar_singular_values;
use crate::model::PixelRect;

/// The side of a block, which is a square of target pixels with one list of stamps. One
/// workgroup fills it.
pub const BLOCK_SIDE: u32 = 8;
/// Loop iterations for one pixel in one dispatch; lavapipe ends all loops after 65,535.
const MAX_TAPS: f64 = 16384.0;

shared_struct! {
    /// One part of one copy's source image, with its numbers ready for f32. For source pixel s
    /// counted from `source_corner` and target pixel t counted from `anchor`, the filter's
    /// coordinates are `matrix` s + `offset` - `frame` t. See [`CopyFilter`].
    Stamp {
        matrix: [f32; 4],
        offset: [f32; 2],
        frame: [f32; 4],
        spread: [f32; 2],
        reach: [f32; 2],
        gain: f32,
        /// The copy's `ColorStep`, as `[keep, add]`.
        color: [f32; 2],
        /// A target pixel near the stamp, counted from the corner of the target's strip.
        anchor: [i32; 2],
        /// The index of the part's first texel in the source's strip.
        source_corner: u32,
        source_stride: u32,
        source_size: [u32; 2],
    }
}

shared_struct! {
    /// A block of target pixels. Entries `first..end` of the sweep's list are the indices of its stamps.
    Block {
        corner: [u32; 2],
        first: u32,
        end: u32,
    }
}

/// Work on one strip of a target from one strip of a source. No two blocks overlap.
#[derive(Default)]
pub struct Sweep {
    pub blocks: Vec<Block>,
    pub list: Vec<u32>,
    /// For each block, the most source pixels that one of its pixels visits.
    pub taps: Vec<f32>,
}

/// One stamp in the list of one block.
struct SweepEntry {
    block: u32,
    stamp: u32,
    taps: f32,
}

/// Cuts the copies of one `strip` of their source into stamps, and sorts those into sweeps
/// over `target` that each keep a pixel's loops short. A pixel meets its stamps in their order.
pub fn plan_sweeps(
    copies: &[&ImageCopy],
    kind: TexelKind,
    strip: PixelRect,
    target: PixelRect,
) -> (Vec<Stamp>, Vec<Sweep>) {
    let columns = target.width.div_ceil(BLOCK_SIDE);
    // For each block: its present sweep, and the taps that it has in that sweep.
    let mut loads = vec![(0u32, 0f32); columns as usize * target.height.div_ceil(BLOCK_SIDE) as usize];
    let mut entries: BTreeMap<u32, Vec<SweepEntry>> = BTreeMap::new();
    let mut stamps = Vec::new();
    for copy in copies {
        let filter = copy.filter(kind);
        let (side, taps) = part_size(&filter, strip);
        for part in parts(strip, [side; 2]) {
            let footprint = filter.footprint(part);
            let Some(pixels) = target.touched_by(footprint) else { continue };
            let first = (pixels.origin() - target.origin()).as_uvec2();
            let outline = Parallelogram::new(&filter, part);
            for row in first.y / BLOCK_SIDE..(first.y + pixels.height).div_ceil(BLOCK_SIDE) {
                for column in first.x / BLOCK_SIDE..(first.x + pixels.width).div_ceil(BLOCK_SIDE) {
                    let center = (DVec2::new(column.into(), row.into()) + 0.5) * f64::from(BLOCK_SIDE);
                    if outline.misses(target.origin().as_dvec2() + center) {
                        continue;
                    }
                    let block = row * columns + column;
                    let (sweep, load) = &mut loads[block as usize];
                    if *load + taps > MAX_TAPS as f32 {
                        *sweep += 1;
                        *load = 0.0;
                    }
                    *load += taps;
                    let stamp = stamps.len() as u32;
                    entries.entry(*sweep).or_default().push(SweepEntry { block, stamp, taps });
                }
            }
            stamps.push(stamp(&filter, strip, part, footprint.min.floor(), target));
        }
    }
    (stamps, entries.into_values().map(|entries| sweep_of(entries, columns)).collect())
}

fn sweep_of(mut entries: Vec<SweepEntry>, columns: u32) -> Sweep {
    entries.sort_by_key(|entry| entry.block);
    let mut sweep = Sweep::default();
    for group in entries.chunk_by(|a, b| a.block == b.block) {
        let first = sweep.list.len() as u32;
        let corner = UVec2::new(group[0].block % columns, group[0].block / columns) * BLOCK_SIDE;
        sweep.list.extend(group.iter().map(|entry| entry.stamp));
        sweep.blocks.push(Block { corner: corner.into(), first, end: sweep.list.len() as u32 });
        sweep.taps.push(group.iter().map(|entry| entry.taps).sum());
    }
    sweep
}

/// The side of the source's parts, and the most loop iterations that a pixel spends on one.
fn part_size(filter: &CopyFilter, strip: PixelRect) -> (u32, f32) {
    let stretches = planar_singular_values(filter.frame * filter.target_from_source.matrix2);
    let [short, long] = stretches.map(|stretch| 2.0 * filter.reach.length() / stretch.max(1e-9) + 2.0);
    // A side of at most 1024 pixels also keeps positions within a part precise in f32.
    let mut side = strip.width.max(strip.height).min(1024);
    loop {
        let diagonal = 1.5 * f64::from(side);
        // Neighbouring pixels loop in step, so a long footprint may cost its whole bounding square's rows.
        let taps = short.min(diagonal) * long.min(diagonal) + long.min(side.into());
        if taps <= MAX_TAPS / 2.0 {
            return (side, taps as f32);
        }
        side = side.div_ceil(2);
    }
}

/// Cuts `whole` into parts of at most this size, in rows from the top.
fn parts(whole: PixelRect, [width, height]: [u32; 2]) -> impl Iterator<Item = PixelRect> {
    (0..whole.height).step_by(height as usize).flat_map(move |top| {
        (0..whole.width).step_by(width as usize).map(move |left| PixelRect {
            left: whole.left + left as i32,
            top: whole.top + top as i32,
            width: width.min(whole.width - left),
            height: height.min(whole.height - top),
        })
    })
}

/// The image of a part, as two slabs, for skipping the empty corners of its bounding box.
struct Parallelogram {
    center: DVec2,
    slabs: [(DVec2, f64); 2],
}

impl Parallelogram {
    fn new(filter: &CopyFilter, part: PixelRect) -> Self {
        let map = filter.target_from_source;
        let half = part.window().size() / 2.0;
        let margin = filter.margin() + f64::from(BLOCK_SIDE) / 2.0;
        let slabs = [map.matrix2.x_axis.perp(), map.matrix2.y_axis.perp()].map(|normal| {
            let reach = (map.matrix2.transpose() * normal).abs().dot(half) + normal.abs().dot(margin);
            (normal, reach)
        });
        Self { center: map.transform_point2(part.window().center()), slabs }
    }

    fn misses(&self, block_center: DVec2) -> bool {
        self.slabs.iter().any(|(normal, reach)| normal.dot(block_center - self.center).abs() > *reach)
    }
}

/// The stamp for one `part` of a copy's source. `anchor` must not depend on the tile, so that a
/// pixel's sums do not either.
fn stamp(filter: &CopyFilter, strip: PixelRect, part: PixelRect, anchor: DVec2, target: PixelRect) -> Stamp {
    let first_center = filter.target_from_source.transform_point2(part.origin().as_dvec2() + 0.5);
    let corner = (part.origin() - strip.origin()).as_uvec2();
    Stamp {
        matrix: (filter.frame * filter.target_from_source.matrix2).as_mat2().to_cols_array(),
        offset: (filter.frame * (first_center - anchor - 0.5)).as_vec2().into(),
        frame: filter.frame.as_mat2().to_cols_array(),
        spread: filter.spread.as_vec2().into(),
        reach: filter.reach.as_vec2().into(),
        gain: filter.gain as f32,
        color: [filter.color.keep as f32, filter.color.add as f32],
        anchor: (anchor - target.origin().as_dvec2()).as_ivec2().into(),
        source_corner: corner.y * strip.width + corner.x,
        source_stride: strip.width,
        source_size: [part.width, part.height],
    }
}
