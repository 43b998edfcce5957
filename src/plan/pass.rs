//! One pass of image feedback: transformed copies of source images, combined into a new one.
//!
//! An image's texel is two words, and all zero where it is dark. The second word is the
//! *payload*: a place in the palette as f32 bits, or three 10-bit colour channels. The first
//! depends on the [`Mode`].

use std::collections::BTreeMap;

use glam::{DAffine2, DMat2, DVec2, Vec2, Vec3};

use super::layout::shared_struct;
use crate::geometry::algebra::planar_singular_values;
use crate::model::{ColorStep, PixelRect, Window};

pub type Texel = [u32; 2];

/// A block of destination pixels that share a list of copies: one workgroup.
pub const BLOCK_SIDE: u32 = 8;
/// A pixel remembers a point this near its centre, and is lit by one this near: just over half
/// its diagonal, so a pixel that holds a point is lit.
pub const KEEP_RADIUS: f32 = 0.9;
pub const LIT_RADIUS: f32 = 0.72;
/// Steps in one pixel of a remembered point's offset.
pub const OFFSET_STEPS: f32 = 16384.0;
/// Loop iterations for one pixel in one dispatch; lavapipe ends all loops after 65,535.
const MAX_TAPS: f64 = 16384.0;
/// The least width given to a source pixel's image, which keeps its weights exact in f32.
const LEAST_SPREAD: f64 = 1.0 / 64.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// The first word is the measure in the pixel, as f32 bits. Copies add, and keep their mass.
    Measure,
    /// The first word is the offset of the nearest known point of the set. Carrying exact points
    /// keeps rounding from building up over the passes, so the set neither thickens nor drifts.
    Set,
    /// The first word is a brightness, as f32 bits. Copies add, each as bright as its source.
    Optical,
}

/// What an image's texels mean.
#[derive(Clone, Copy, Debug)]
pub struct Medium {
    pub mode: Mode,
    /// The payload is a colour of its own, and not a place in the palette.
    pub has_rgb: bool,
}

impl Medium {
    /// `amount` is ignored for a set, where the point is the pixel's centre.
    pub fn texel(self, amount: f32, payload: Vec3) -> Texel {
        [if self.mode == Mode::Set { pack_offset(Vec2::ZERO) } else { amount.to_bits() }, self.pack(payload)]
    }

    /// The measure or brightness; for a set, 1 where it is lit.
    #[inline]
    pub fn amount(self, texel: Texel) -> f32 {
        match self.mode {
            Mode::Set => f32::from(unpack_offset(texel[0]).length_squared() < LIT_RADIUS * LIT_RADIUS),
            _ => f32::from_bits(texel[0]),
        }
    }

    /// Channels are stored by their square roots, which keeps dark colours.
    #[inline]
    pub fn pack(self, payload: Vec3) -> u32 {
        if !self.has_rgb {
            return payload.x.to_bits();
        }
        let [red, green, blue] =
            (payload.clamp(Vec3::ZERO, Vec3::ONE).map(f32::sqrt) * 1023.0 + 0.5).as_uvec3().to_array();
        red | green << 10 | blue << 20
    }

    #[inline]
    pub fn unpack(self, word: u32) -> Vec3 {
        if !self.has_rgb {
            return Vec3::new(f32::from_bits(word), 0.0, 0.0);
        }
        let roots = Vec3::from([0, 10, 20].map(|shift| (word >> shift & 1023) as f32)) / 1023.0;
        roots * roots
    }
}

#[inline]
pub fn pack_offset(offset: Vec2) -> u32 {
    let steps = (offset * OFFSET_STEPS + 32768.5).as_uvec2();
    steps.x | steps.y << 16
}

/// A dark texel unpacks to a point far from its pixel.
#[inline]
pub fn unpack_offset(word: u32) -> Vec2 {
    (Vec2::new((word & 0xffff) as f32, (word >> 16) as f32) - 32768.0) / OFFSET_STEPS
}

/// One copy of one source image.
#[derive(Clone, Copy, Debug)]
pub struct Copy {
    /// Its place in the pass's list of sources.
    pub source: usize,
    /// Between pixel coordinates, in which a pixel's centre is at +0.5.
    pub target_from_source: DAffine2,
    pub mass: f64,
    pub color: ColorStep,
}

/// How a copy's source pixels reach a target pixel. With d the vector from the target pixel's
/// centre to a source pixel's image, the weight is `gain` times a trapezoid in each coordinate
/// of `frame` d: the overlap of a unit box with one `spread` wide. Those weights sum to one over
/// the target pixels, so mass is kept, and every source pixel counts, however small its image.
pub struct Filter {
    pub frame: DMat2,
    pub spread: DVec2,
    /// Source pixels beyond this, in the same coordinates, do not matter.
    pub reach: DVec2,
    pub gain: f64,
}

impl Copy {
    pub fn filter(&self, mode: Mode) -> Filter {
        let matrix = self.target_from_source.matrix2;
        let [most, least] = planar_singular_values(matrix);
        let widths = DVec2::new(matrix.row(0).length(), matrix.row(1).length());
        let trapezoid = |frame: DMat2, spread: DVec2, gain: f64| Filter {
            frame,
            spread,
            reach: (spread + 1.0) / 2.0,
            gain,
        };
        match mode {
            Mode::Measure => trapezoid(DMat2::IDENTITY, widths.max(DVec2::splat(LEAST_SPREAD)), self.mass),
            Mode::Set => Filter {
                frame: DMat2::IDENTITY,
                spread: widths,
                reach: (widths + 1.0) * f64::from(KEEP_RADIUS),
                gain: 1.0,
            },
            // Bilinear sampling of the source, as a lens would image it.
            Mode::Optical if least >= 0.499 => trapezoid(matrix.inverse(), DVec2::ONE, 1.0),
            // A stronger reduction averages; the floor keeps a crushed copy from vanishing.
            Mode::Optical => {
                trapezoid(DMat2::IDENTITY, widths.max(DVec2::splat(0.5)), most.max(0.125) * least.max(0.125))
            }
        }
    }

    /// The target pixels that `part` of the source can reach.
    pub fn footprint(&self, filter: &Filter, part: PixelRect) -> Window {
        let centers = part.window().grown(-0.5).corners();
        let image = Window::around(centers.map(|corner| self.target_from_source.transform_point2(corner)));
        let margin = filter.frame.inverse().abs() * filter.reach - 0.499;
        Window { min: image.min - margin, max: image.max + margin }
    }
}

shared_struct! {
    /// A block of one copy's source, ready for f32. For source pixel s from `source_corner` and
    /// target pixel t from `anchor`, the filter's coordinates are `matrix` s + `offset` - `frame` t.
    Stamp {
        matrix: [f32; 4],
        offset: [f32; 2],
        frame: [f32; 4],
        spread: [f32; 2],
        reach: [f32; 2],
        gain: f32,
        /// Keep and add.
        color: [f32; 2],
        /// From the corner of the target's strip.
        anchor: [i32; 2],
        /// The index of the block's first texel in its strip.
        source_corner: u32,
        source_stride: u32,
        source_size: [u32; 2],
    }
}

shared_struct! {
    /// A block of target pixels, and its stamps: those that `first..end` of a list index.
    Block {
        corner: [u32; 2],
        first: u32,
        end: u32,
    }
}

/// Work on one strip of a target from one strip of a source. No two blocks share a pixel.
#[derive(Default)]
pub struct Sweep {
    pub blocks: Vec<Block>,
    pub list: Vec<u32>,
    /// Source pixels visited by each block, at most.
    pub taps: Vec<f32>,
}

/// Cuts the copies of one `strip` of their source into stamps, and sorts those into sweeps
/// over `target` that each keep a pixel's loops short. A pixel meets its stamps in their order.
pub fn plan_sweeps(
    copies: &[&Copy],
    mode: Mode,
    strip: PixelRect,
    target: PixelRect,
) -> (Vec<Stamp>, Vec<Sweep>) {
    let columns = target.width.div_ceil(BLOCK_SIDE) as usize;
    // For each block: its present sweep, and the taps that it has in that sweep.
    let mut loads = vec![(0u32, 0f32); columns * target.height.div_ceil(BLOCK_SIDE) as usize];
    let mut entries: BTreeMap<u32, Vec<(u32, u32, f32)>> = BTreeMap::new();
    let mut stamps = Vec::new();
    for copy in copies {
        let filter = copy.filter(mode);
        let (side, taps) = part_size(copy, &filter, strip);
        for part in parts(strip, side) {
            let footprint = copy.footprint(&filter, part);
            let Some(pixels) = target.touched_by(footprint) else {
                continue;
            };
            let first = (pixels.origin() - target.origin()).as_uvec2();
            let outline = Parallelogram::new(copy, &filter, part);
            for row in first.y / BLOCK_SIDE..(first.y + pixels.height).div_ceil(BLOCK_SIDE) {
                for column in first.x / BLOCK_SIDE..(first.x + pixels.width).div_ceil(BLOCK_SIDE) {
                    if outline.misses(
                        target.origin().as_dvec2()
                            + (DVec2::new(column.into(), row.into()) + 0.5) * f64::from(BLOCK_SIDE),
                    ) {
                        continue;
                    }
                    let block = row as usize * columns + column as usize;
                    let (sweep, load) = &mut loads[block];
                    (*sweep, *load) = if *load + taps > MAX_TAPS as f32 {
                        (*sweep + 1, taps)
                    } else {
                        (*sweep, *load + taps)
                    };
                    entries.entry(*sweep).or_default().push((block as u32, stamps.len() as u32, taps));
                }
            }
            stamps.push(stamp(copy, &filter, strip, part, footprint.min.floor(), target));
        }
    }
    (stamps, entries.into_values().map(|entries| sweep_of(entries, columns as u32)).collect())
}

fn sweep_of(mut entries: Vec<(u32, u32, f32)>, columns: u32) -> Sweep {
    entries.sort_by_key(|entry| entry.0);
    let mut sweep = Sweep::default();
    for group in entries.chunk_by(|a, b| a.0 == b.0) {
        let (first, corner) = (
            sweep.list.len() as u32,
            [group[0].0 % columns, group[0].0 / columns].map(|index| index * BLOCK_SIDE),
        );
        sweep.list.extend(group.iter().map(|entry| entry.1));
        sweep.blocks.push(Block { corner, first, end: sweep.list.len() as u32 });
        sweep.taps.push(group.iter().map(|entry| entry.2).sum());
    }
    sweep
}

/// The side of the source's parts, and the most loop iterations that a pixel spends on one.
fn part_size(copy: &Copy, filter: &Filter, strip: PixelRect) -> (u32, f32) {
    let stretches = planar_singular_values(filter.frame * copy.target_from_source.matrix2);
    let lengths = stretches.map(|stretch| 2.0 * filter.reach.length() / stretch.max(1e-9) + 2.0);
    // Neighbouring pixels loop in step, so a long footprint may cost its whole bounding square's rows.
    let taps = |side: u32| {
        lengths.iter().map(|length| length.min(1.5 * f64::from(side))).product::<f64>()
            + lengths[1].min(side.into())
    };
    // Parts of at most 1024 pixels keep positions within f32 too.
    let mut side = strip.width.max(strip.height).min(1024);
    while taps(side) > MAX_TAPS / 2.0 {
        side = side.div_ceil(2);
    }
    (side, taps(side) as f32)
}

fn parts(strip: PixelRect, side: u32) -> impl Iterator<Item = PixelRect> {
    let spans = move |length: u32| {
        (0..length).step_by(side as usize).map(move |start| (start as i32, side.min(length - start)))
    };
    spans(strip.height).flat_map(move |(top, height)| {
        spans(strip.width).map(move |(left, width)| PixelRect {
            left: strip.left + left,
            top: strip.top + top,
            width,
            height,
        })
    })
}

/// The image of a part, as two slabs, for skipping the empty corners of its bounding box.
struct Parallelogram {
    center: DVec2,
    slabs: [(DVec2, f64); 2],
}

impl Parallelogram {
    fn new(copy: &Copy, filter: &Filter, part: PixelRect) -> Self {
        let (map, half) = (copy.target_from_source, part.window().size() / 2.0);
        let margin = filter.frame.inverse().abs() * filter.reach + f64::from(BLOCK_SIDE) / 2.0;
        let slab = |side: DVec2| {
            (
                side.perp(),
                (map.matrix2.transpose() * side.perp()).abs().dot(half) + side.perp().abs().dot(margin),
            )
        };
        Self {
            center: map.transform_point2(part.window().center()),
            slabs: [map.matrix2.x_axis, map.matrix2.y_axis].map(slab),
        }
    }

    fn misses(&self, block_center: DVec2) -> bool {
        self.slabs.iter().any(|(normal, reach)| normal.dot(block_center - self.center).abs() > *reach)
    }
}

/// `anchor` follows from the copy alone, so a pixel's sums do not depend on the tile.
fn stamp(
    copy: &Copy,
    filter: &Filter,
    strip: PixelRect,
    part: PixelRect,
    anchor: DVec2,
    target: PixelRect,
) -> Stamp {
    let first_center = copy.target_from_source.transform_point2(part.origin().as_dvec2() + 0.5);
    let corner = (part.origin() - strip.origin()).as_uvec2();
    Stamp {
        matrix: (filter.frame * copy.target_from_source.matrix2).as_mat2().to_cols_array(),
        offset: (filter.frame * (first_center - anchor - 0.5)).as_vec2().into(),
        frame: filter.frame.as_mat2().to_cols_array(),
        spread: filter.spread.as_vec2().into(),
        reach: filter.reach.as_vec2().into(),
        gain: filter.gain as f32,
        color: [copy.color.keep as f32, copy.color.add as f32],
        anchor: (anchor - target.origin().as_dvec2()).as_ivec2().into(),
        source_corner: corner.y * strip.width + corner.x,
        source_stride: strip.width,
        source_size: [part.width, part.height],
    }
}

shared_struct! {
    /// What happens to a strip after its copies are summed.
    Settling {
        /// Brightness below this goes dark, and the rest becomes 1. Zero for none.
        threshold: f32,
        /// From a pixel of the strip to coordinates in which the aperture is the unit disc.
        /// All zero for none.
        aperture_from_pixel: [f32; 6],
        width: u32,
        /// The pixels of one dispatch.
        first: u32,
        end: u32,
    }
}

impl Settling {
    pub fn new(threshold: Option<f64>, aperture_from_pixel: Option<DAffine2>, strip: PixelRect) -> Self {
        let from_strip = DAffine2::from_translation(strip.origin().as_dvec2() + 0.5);
        Self {
            // The allowance lets a sum that should be exactly the threshold reach it.
            threshold: threshold.map_or(0.0, |threshold| (threshold * (1.0 - 1e-4)) as f32),
            aperture_from_pixel: aperture_from_pixel
                .map_or([0.0; 6], |map| (map * from_strip).as_affine2().to_cols_array()),
            width: strip.width,
            first: 0,
            end: strip.area() as u32,
        }
    }
}

/// A relative change below this is rounding.
pub const STEADY: f32 = 1e-5;

/// What a pass left behind.
#[derive(Clone, Copy, Debug, Default)]
pub struct Census {
    pub is_lit: bool,
    pub has_changed: bool,
}

impl Census {
    pub fn and(self, other: Self) -> Self {
        Self { is_lit: self.is_lit || other.is_lit, has_changed: self.has_changed || other.has_changed }
    }
}
