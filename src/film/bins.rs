//! What the chaos game adds up in each bin of its histogram.

use crate::model::{Palette, linear_from_srgb};

pub const PALETTE_ENTRIES: usize = 256;
/// The value of a full colour channel in one hit.
pub const FULL_CHANNEL: u32 = 65535;
/// Depths are whole numbers up to this, so that a depth and a palette index fill 32 bits.
pub const NEAREST_DEPTH: f32 = ((1 << 24) - 1) as f32;

/// Hits and the sums of their red, green and blue. For [`BinFormat::Nearest`], the greatest key alone.
/// Integers, so that the order of the hits cannot matter.
pub type Bin = [u64; 4];

#[derive(Clone, Debug)]
pub enum BinFormat {
    Hits,
    /// Red, green and blue for each of [`PALETTE_ENTRIES`] places.
    Colors(Vec<[u32; 3]>),
    /// The point nearest the viewer, as the key `depth << 8 | palette index`; depths start at 1.
    Nearest,
}

impl BinFormat {
    /// Colours mix in linear light, or as stored where flam3's arithmetic is wanted.
    pub fn colors(palette: &Palette, in_linear_light: bool) -> Self {
        let entry = |index: usize| {
            let color = palette.sample(index as f64 / (PALETTE_ENTRIES - 1) as f64);
            let color = if in_linear_light { color.map(linear_from_srgb) } else { color };
            color.map(|value| (value * FULL_CHANNEL as f32).round() as u32)
        };
        Self::Colors((0..PALETTE_ENTRIES).map(entry).collect())
    }

    pub fn is_nearest(&self) -> bool {
        matches!(self, Self::Nearest)
    }

    /// What a hit at this palette index adds. For [`Self::Nearest`], the index comes first.
    #[inline]
    pub fn paint(&self, index: usize) -> [u32; 3] {
        match self {
            Self::Hits => [0; 3],
            Self::Colors(table) => table[index],
            Self::Nearest => [index as u32, 0, 0],
        }
    }
}

pub fn palette_index(color: f64) -> usize {
    ((color * PALETTE_ENTRIES as f64) as usize).min(PALETTE_ENTRIES - 1)
}

/// The key of a point; `paint` is the first word of [`BinFormat::paint`].
#[inline]
pub fn nearest_key(depth: f32, paint: u32) -> u32 {
    (depth.clamp(1.0, NEAREST_DEPTH) as u32) << 8 | paint
}
