//! What an accumulator's bins mean, and how it holds them.

use super::bins::{BinContent, BinUnits};
use super::histogram::Calibration;
use super::packed::{PACKED_HIT, PackedBin, WEIGHT_STEPS};
use crate::model::System;

#[derive(Clone, Copy, Debug)]
pub struct BinMeaning {
    pub content: BinContent,
    pub layout: BinLayout,
    pub calibration: Calibration,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinLayout {
    /// Four 64-bit sums. Pieces add many hits to a bin at once.
    Wide,
    /// Half the size, for runs, which add each hit alone and anywhere in the image.
    Packed {
        /// Whether every hit is a whole one.
        is_opaque: bool,
    },
}

impl BinLayout {
    /// For the runs of all these `systems`.
    pub fn packed<'a>(mut systems: impl Iterator<Item = &'a System>) -> Self {
        Self::Packed { is_opaque: systems.all(System::is_opaque) }
    }

    pub fn bytes(self) -> usize {
        match self {
            Self::Wide => size_of::<[u64; 4]>(),
            Self::Packed { .. } => size_of::<PackedBin>(),
        }
    }

    pub fn units(self) -> BinUnits {
        match self {
            Self::Wide => BinUnits::WIDE,
            Self::Packed { .. } => BinUnits { hit: PACKED_HIT, channel: PACKED_HIT },
        }
    }

    /// A factor of all the sums of this `content`, which a GPU leaves out. Smaller numbers carry less often.
    pub fn common_factor(self, content: BinContent) -> u32 {
        match (self, content) {
            (Self::Packed { is_opaque: true }, BinContent::FlameColors) => WEIGHT_STEPS,
            (Self::Packed { .. }, BinContent::Hits) => PACKED_HIT,
            _ => 1,
        }
    }
}
