//! The sums of a whole image, which can be added to and developed again.

use rayon::prelude::*;

use super::bins::{Bin, BinContent, BinUnits};
use super::histogram::{Calibration, Histogram};
use crate::model::{PixelRect, View};

pub struct KeptFilm {
    /// Of the output pixels.
    pub view: View,
    pub supersample: u32,
    /// Subsamples beyond each edge of the image, for a filter to read.
    pub border: u32,
    /// All its samples, counted as the setting `samples` counts them.
    pub samples: u64,
    /// The walks that they came from. Each has random numbers of its own.
    pub rounds: u64,
    pub layers: Vec<KeptLayer>,
}

/// Its fields mean what those of a [`Histogram`] do.
pub struct KeptLayer {
    pub content: BinContent,
    pub units: BinUnits,
    pub calibration: Calibration,
    pub samples: f64,
    /// In rows over [`KeptFilm::area`].
    pub bins: Vec<Bin>,
}

impl KeptFilm {
    /// The subsamples that it covers.
    pub fn area(&self) -> PixelRect {
        self.view.rect().refined(self.supersample, self.border)
    }

    pub fn bytes(&self) -> u64 {
        (self.layers.len() * size_of::<Bin>()) as u64 * self.area().area() as u64
    }

    /// Adds `bins`, which cover `part` of its area, to those of `layer`.
    pub fn add(&mut self, layer: usize, part: PixelRect, bins: &[Bin]) {
        let area = self.area();
        let corner = (part.origin() - area.origin()).as_usizevec2();
        let KeptLayer { content, bins: own, .. } = &mut self.layers[layer];
        let rows = own.par_chunks_mut(area.width as usize).skip(corner.y);
        rows.zip(bins.par_chunks(part.width as usize)).for_each(|(own, others)| {
            // Dark bins are left alone, so that the system need not find memory for them.
            let pairs = own[corner.x..].iter_mut().zip(others).filter(|(_, other)| other[0] > 0);
            pairs.for_each(|(own, other)| content.add(own, other));
        });
    }

    /// The histogram of `layer` in `part` of the subsamples. Beyond the border, the outermost ones are repeated.
    pub fn cut(&self, layer: usize, part: PixelRect) -> Histogram {
        let own = &self.layers[layer];
        own.histogram(part, self.each_bin(part, |column, row| *self.bin(own, column, row)))
    }

    /// The hits alone, in `part` of a grid whose cells are squares of `merged`² subsamples.
    pub fn hits(&self, layer: usize, part: PixelRect, merged: u32) -> Histogram {
        let own = &self.layers[layer];
        let side = merged as i32;
        let unit = u64::from(own.units.hit);
        let bins = self.each_bin(part, |column, row| {
            let within = (0..side * side)
                .map(|index| self.bin(own, column * side + index % side, row * side + index / side));
            [(within.map(|bin| bin[0]).sum::<u64>() + unit / 2) / unit, 0, 0, 0]
        });
        Histogram { content: BinContent::Hits, units: BinUnits::WIDE, ..own.histogram(part, bins) }
    }

    fn bin<'a>(&self, layer: &'a KeptLayer, column: i32, row: i32) -> &'a Bin {
        let area = self.area();
        let column = (column - area.left).clamp(0, area.width as i32 - 1) as usize;
        let row = (row - area.top).clamp(0, area.height as i32 - 1) as usize;
        &layer.bins[row * area.width as usize + column]
    }

    fn each_bin(&self, part: PixelRect, bin_at: impl Fn(i32, i32) -> Bin + Sync) -> Vec<Bin> {
        let mut bins = vec![[0; 4]; part.area()];
        bins.par_chunks_mut(part.width as usize).enumerate().for_each(|(row, line)| {
            (part.left..).zip(line).for_each(|(column, bin)| *bin = bin_at(column, part.top + row as i32));
        });
        bins
    }
}

impl KeptLayer {
    fn histogram(&self, area: PixelRect, bins: Vec<Bin>) -> Histogram {
        let Self { content, units, calibration, samples, .. } = *self;
        Histogram { area, content, units, samples, calibration, bins: bins.into(), lit_boxes: None }
    }
}
