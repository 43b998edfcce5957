//! What some batches say about the cells of one scale.

use glam::{DVec4, Vec4};

/// One batch's cells, from the device and from the reference.
pub type CellPair<'a> = [&'a [Vec4]; 2];

/// Hits come in bursts, while a walker lingers, and the reference may miss a few of those by chance. So a difference
/// is taken to be at least as uncertain as if it were made of bursts of this many.
const BURST: f64 = 8.0;
/// Grain is judged in cells that get at least this many of the reference's hits in a batch, if there are enough of those.
const LEAST_HITS: f64 = 2.0;
const LEAST_CELLS: usize = 32;

/// Each vector has the hits first, and then red, green and blue.
#[derive(Clone, Copy, Default)]
pub struct CellSummary {
    /// In a batch, on the side that has more.
    pub hits: f64,
    /// The mean colour of all its hits, after a 0.
    tint: DVec4,
    /// Of [`Self::gap`].
    pub mean: DVec4,
    pub variance: DVec4,
}

impl CellSummary {
    /// For each cell. There are at least two `batches`.
    pub fn all(batches: &[CellPair]) -> Vec<Self> {
        (0..batches[0][0].len()).map(|cell| Self::new(batches, cell)).collect()
    }

    fn new(batches: &[CellPair], cell: usize) -> Self {
        let [device, reference] =
            [0, 1].map(|side| mean(batches.iter().map(|pair| pair[side][cell].as_dvec4())));
        let hits = device.x.max(reference.x);
        if hits <= 0.0 {
            return Self::default();
        }
        let tint = ((device + reference) / (device.x + reference.x)).with_x(0.0);
        let summary = Self { hits, tint, ..Self::default() };
        let gaps = batches.iter().map(|pair| summary.gap(pair, cell));
        Self { mean: mean(gaps.clone()), variance: variance(gaps), ..summary }
    }

    /// How much more the device has than the reference in one batch. For the colours it leaves out what follows from
    /// the difference in hits, and with that most of their noise.
    pub fn gap(&self, [device, reference]: &CellPair, cell: usize) -> DVec4 {
        let gap = device[cell].as_dvec4() - reference[cell].as_dvec4();
        gap - self.tint * gap.x
    }

    /// The variance of [`Self::gap`] is not believed to be less. Independent hits have that of their count.
    pub fn least_variance(&self) -> DVec4 {
        (BURST * self.mean.abs()).max(DVec4::X * self.hits)
    }
}

pub fn mean(values: impl ExactSizeIterator<Item = DVec4>) -> DVec4 {
    let count = values.len() as f64;
    values.sum::<DVec4>() / count
}

/// The unbiased estimate.
pub fn variance(values: impl ExactSizeIterator<Item = DVec4> + Clone) -> DVec4 {
    let count = values.len() as f64;
    let mean = mean(values.clone());
    values.map(|value| (value - mean) * (value - mean)).sum::<DVec4>() / (count - 1.0)
}

/// How many times as far the device's hits stray from batch to batch as the reference's would with as many samples,
/// in the median cell. A hit of the device has this `weight`. There is no answer if few cells are lit.
pub fn grain(batches: &[CellPair], weight: f64) -> Option<f64> {
    let mut ratios = Vec::new();
    for cell in 0..batches[0][0].len() {
        let [device, reference] =
            [0, 1].map(|side| batches.iter().map(move |pair| pair[side][cell].as_dvec4()));
        let hits = mean(reference.clone()).x;
        if hits >= LEAST_HITS {
            ratios.push(variance(device).x / (weight * variance(reference).x.max(hits)));
        }
    }
    ratios.sort_by(f64::total_cmp);
    (ratios.len() >= LEAST_CELLS).then(|| ratios[ratios.len() / 2].sqrt())
}
