//! What the chaos game adds up in each bin of its histogram.

use glam::Vec4;
use serde::{Deserialize, Serialize};

use crate::model::{Palette, PaletteMode, linear_from_srgb};

pub const PALETTE_ENTRIES: usize = 256;
/// The value of a full colour channel in one hit.
pub const FULL_CHANNEL: u32 = 65535;
/// Depths are whole numbers up to this, so that a depth and a palette index fill 32 bits.
pub const NEAREST_DEPTH: f32 = ((1 << 24) - 1) as f32;

/// Hits and the sums of their red, green and blue. For [`BinContent::Nearest`], the greatest key alone.
/// Integers, so that the order of the hits cannot matter.
pub type Bin = [u64; 4];

/// Modulo 2^64, since a GPU's sums come in parts that may each be negative.
#[inline]
pub fn add_sums(bin: &mut Bin, other: &Bin) {
    *bin = std::array::from_fn(|slot| bin[slot].wrapping_add(other[slot]));
}

/// What one whole hit adds to a bin.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct BinUnits {
    /// To its first number. Only in [`BinContent::FlameColors`] can a faint hit add less.
    pub hit: u32,
    /// To a channel in which it is at its brightest.
    pub channel: u32,
}

impl BinUnits {
    /// Those of [`BinFormat::paint`].
    pub const WIDE: Self = Self { hit: 1, channel: FULL_CHANNEL };

    /// The nearest whole number of hits in `bin`.
    #[inline]
    pub fn whole_hits(self, bin: &Bin) -> u64 {
        if self.hit == 1 { bin[0] } else { (bin[0] + u64::from(self.hit / 2)) / u64::from(self.hit) }
    }

    /// The number of hits in `bin`, and their mean colour with an alpha of 1. The bin must not be empty.
    #[inline]
    pub fn read(self, bin: &Bin) -> (f32, Vec4) {
        // Sums stay below 2^63, and the signed conversion is one instruction.
        let [weight, red, green, blue] = bin.map(|sum| sum as i64 as f32);
        let hits = weight / self.hit as f32;
        let full = hits * self.channel as f32;
        (hits, Vec4::new(red, green, blue, full) * (1.0 / full))
    }
}

/// What the numbers in a bin are. It limits how a histogram can be developed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum BinContent {
    Hits,
    /// Hits, and their colours in linear light.
    Light,
    /// Hits, and their colours as stored in sRGB. That is how flam3 adds them.
    FlameColors,
    /// The point nearest the viewer, as the key `depth << 8 | palette index`; depths start at 1.
    Nearest,
}

impl BinContent {
    pub fn has_colors(self) -> bool {
        matches!(self, Self::Light | Self::FlameColors)
    }

    #[inline]
    pub fn add(self, bin: &mut Bin, other: &Bin) {
        match self {
            Self::Nearest => bin[0] = bin[0].max(other[0]),
            _ => add_sums(bin, other),
        }
    }

    /// What a hit adds, from 0 to 1, for a point whose `color` is from 0 to 1.
    pub fn color_at(self, palette: &Palette, mode: PaletteMode, color: f64) -> [f32; 3] {
        let place = color * PALETTE_ENTRIES as f64;
        let entry = if mode == PaletteMode::Linear { place } else { place.floor() };
        let color = palette.sample(entry / (PALETTE_ENTRIES - 1) as f64);
        if self == Self::Light { color.map(linear_from_srgb) } else { color }
    }
}

/// What each hit adds to its bin.
#[derive(Clone, Debug)]
pub struct BinFormat {
    pub content: BinContent,
    /// Red, green and blue for each of [`PALETTE_ENTRIES`] places. Empty if the bins hold no colours.
    colors: Vec<[u32; 3]>,
}

impl BinFormat {
    pub const HITS: Self = Self { content: BinContent::Hits, colors: Vec::new() };

    /// `cell_colors` has the colour, from 0 to 1, that stands for each of [`PALETTE_ENTRIES`] places.
    pub fn new(content: BinContent, palette: &Palette, mode: PaletteMode, cell_colors: &[f64]) -> Self {
        let mut colors = Vec::new();
        if content.has_colors() {
            for &color in cell_colors {
                let channels = content.color_at(palette, mode, color);
                colors.push(channels.map(|value| (value * FULL_CHANNEL as f32).round() as u32));
            }
        }
        Self { content, colors }
    }

    pub fn is_nearest(&self) -> bool {
        self.content == BinContent::Nearest
    }

    /// What a hit at this palette index adds. For [`BinContent::Nearest`], the index comes first.
    #[inline]
    pub fn paint(&self, index: usize) -> [u32; 3] {
        match self.content {
            BinContent::Hits => [0; 3],
            BinContent::Light | BinContent::FlameColors => self.colors[index],
            BinContent::Nearest => [index as u32, 0, 0],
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
