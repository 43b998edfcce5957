//! The film of the chaos game: integer sums, one bin a subsample.

use super::bins::{Bin, BinContent, BinUnits};
use super::memory::FilmMemory;
use crate::analysis::exposure::Exposure;
use crate::model::PixelRect;

pub struct Histogram {
    /// The subsamples that it covers, on the grid of the whole image.
    pub area: PixelRect,
    pub content: BinContent,
    pub units: BinUnits,
    /// The samples that [`Calibration`] is scaled by: those in the whole view, or all that were walked.
    pub samples: f64,
    pub calibration: Calibration,
    pub bins: FilmMemory<Bin>,
    /// Boxes of subsamples that hold all of its hits, where those are known.
    pub lit_boxes: Option<Vec<PixelRect>>,
}

/// What developing must know about a walk, beyond its sums. None of it depends on the number of
/// samples, on the tile, or on the tone.
#[derive(Clone, Copy, Debug)]
pub struct Calibration {
    /// The exposure of a histogram that has one sample in view, if it was measured.
    pub exposure: Option<Exposure>,
    /// The measure for each unit of world area, in a bin that holds all the samples in view.
    pub full_density: f64,
    /// The length, in subsamples, of one unit of the depth in a key.
    pub depth_unit: f64,
    /// The hits in a faint pixel that count as one for density estimation, since they come along one route.
    pub repeats: f64,
}

impl Calibration {
    /// Takes in what another search of a guided walk has found, which gave this `part` of the samples.
    pub fn blend(&mut self, other: &Self, part: f64) {
        self.full_density += (other.full_density - self.full_density) * part;
        self.repeats += (other.repeats - self.repeats) * part;
    }
}
