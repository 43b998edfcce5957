//! Compares the chaos game's hits and colours, in as many batches as it takes to decide.
//!
//! There are 32 batches, each with its own seed. The reference walks 8·10⁶ points in all, or 10⁶ if it is guided, and
//! the device four times as many. The first half of the batches picks the cells that seem to differ, among five sizes
//! of cell, and the second half tests just those, by Student's t. While the result is in doubt the batches are doubled,
//! up to 256.
//!
//! Rounding may move 1.6% of a pixel's hits, and less of a larger cell's. The view is shifted by a part of a pixel, so
//! that no line of the attractor lies on an edge between two.

use std::f64::consts::FRAC_2_PI;
use std::ops::Range;

use glam::DVec4;
use rayon::prelude::*;

use super::batches::Batches;
use super::cells::CellGrid;
use super::finding::{Aspect, Finding};
use super::pair::JobPair;
use super::statistics::{CellPair, CellSummary, grain};
use super::suspect::Suspect;
use crate::device::backend::Backend;
use crate::error::Result;
use crate::monitor::{Monitor, Subtask, stop_if_cancelled};

/// Half of them find the suspects, and half test those.
pub const FIRST_BATCHES: usize = 32;
/// While the result is in doubt the batches are doubled, up to this many. The new ones test what all the earlier show.
const MOST_BATCHES: usize = 256;
/// A doubt is such a score, or hits that are this many times the noise apart in at least `DOUBTFUL_CELLS` cells.
const DOUBTFUL_SCORE: f64 = 2.0;
const DOUBTFUL_DISTANCE: f64 = 1.15;
const DOUBTFUL_CELLS: usize = 64;
/// The last doubling takes longest, and is made only for a score that it may well take past the limit.
const PROMISING_SCORE: f64 = 3.0;
/// With 16 batches, chance passes it once in 80,000 tests, and with more it does so far less often. A scene has
/// 20 tests: two suspects for the hits and two for the colours, at five scales.
const SCORE_LIMIT: f64 = 6.0;
/// What rounding may change in a pixel: this part of its hits, and this much of its mean colour from 0 to 1. It moves
/// points across a cell's edge, so these fall as the side grows. Any cell has the `LEAST_MARGINS` too.
const PIXEL_MARGINS: [f64; 2] = [0.016, 0.008];
const LEAST_MARGINS: [f64; 2] = [1e-4, 2e-4];
const GRAIN_LIMIT: f64 = 2.0;
/// The device is the faster by far, so it draws this many times the reference's samples.
const DEVICE_FACTOR: f64 = 4.0;
/// The part of the progress that the first batches stand for.
const FIRST_PROGRESS: f64 = 0.9;

pub struct ChaosTrial<'a> {
    pub device: Batches<'a>,
    pub reference: Batches<'a>,
    scales: &'a [CellGrid],
}

impl<'a> ChaosTrial<'a> {
    /// The reference's first batches share these `samples`.
    pub fn new(jobs: &'a JobPair, scales: &'a [CellGrid], samples: f64, backend: &Backend) -> Self {
        let each = (samples / FIRST_BATCHES as f64).ceil();
        let factor = if backend.is_reference() { 1.0 } else { DEVICE_FACTOR };
        Self {
            device: Batches::of_device(&jobs.device, scales, each, factor, backend),
            reference: Batches::of_reference(&jobs.reference, scales, each),
            scales,
        }
    }

    pub fn run(&mut self, monitor: &dyn Monitor) -> Result<Vec<Finding>> {
        let mut count = FIRST_BATCHES;
        let mut part = Subtask { whole: monitor, start: 0.0, length: FIRST_PROGRESS };
        loop {
            self.draw_until(count, &part)?;
            let findings = self.findings();
            let is_in_doubt = findings.iter().any(|finding| self.is_doubtful(finding, count));
            if count == MOST_BATCHES || !is_in_doubt || !findings.iter().all(Finding::has_passed) {
                return Ok(findings);
            }
            count *= 2;
            part.start += part.length;
            part.length = (1.0 - FIRST_PROGRESS) / f64::from((MOST_BATCHES / FIRST_BATCHES).ilog2());
        }
    }

    /// After this `count` of batches.
    fn is_doubtful(&self, finding: &Finding, count: usize) -> bool {
        if 2 * count == MOST_BATCHES {
            return finding.score > Some(PROMISING_SCORE);
        }
        let is_fine =
            self.scales.iter().any(|grid| grid.side == finding.cell && grid.count() >= DOUBTFUL_CELLS);
        let is_far = finding.noise.is_some_and(|noise| finding.difference > DOUBTFUL_DISTANCE * noise);
        finding.score > Some(DOUBTFUL_SCORE) || (finding.aspect == Aspect::Hits && is_fine && is_far)
    }

    fn draw_until(&mut self, count: usize, monitor: &dyn Monitor) -> Result<()> {
        let missing = count - self.device.drawn.len();
        for batch in 0..missing {
            stop_if_cancelled(monitor)?;
            self.device.draw_one(&Subtask::part(monitor, 2 * batch, 2 * missing))?;
            self.reference.draw_one(&Subtask::part(monitor, 2 * batch + 1, 2 * missing))?;
        }
        Ok(())
    }

    fn findings(&self) -> Vec<Finding> {
        let scales = (0..self.scales.len()).into_par_iter().rev();
        let mut findings: Vec<Finding> = scales.flat_map_iter(|scale| self.findings_at(scale)).collect();
        findings.sort_by_key(|finding| finding.aspect == Aspect::Color);
        findings.extend((0..self.scales.len()).find_map(|scale| self.grain_at(scale)));
        findings
    }

    /// The cells of the first half of the batches, of the second, and of all.
    fn halves_at(&self, scale: usize) -> [Vec<CellPair<'_>>; 3] {
        let pairs = |batches: Range<usize>| {
            batches
                .map(|batch| [&self.device, &self.reference].map(|side| &side.drawn[batch][scale][..]))
                .collect()
        };
        let count = self.device.drawn.len();
        [pairs(0..count / 2), pairs(count / 2..count), pairs(0..count)]
    }

    fn findings_at(&self, scale: usize) -> Vec<Finding> {
        let [first, second, all] = self.halves_at(scale);
        let [early, overall] = [&first, &all].map(|batches| CellSummary::all(batches));
        let grid = self.scales[scale];
        // A piece is painted in its mean colour, which is right for the whole picture.
        let flatness = if grid.count() > 1 { self.device.color_error } else { 0.0 };
        let [of_hits, of_color] = margins_at(grid.side);
        let margins = DVec4::splat(of_color + flatness + self.reference.blending_error).with_x(of_hits);
        let mut findings = Vec::new();
        // Hits are apart by the part that must move to make them equal, and colours by the mean of their levels.
        for (aspect, channels, unit) in
            [(Aspect::Hits, DVec4::X, 0.5), (Aspect::Color, DVec4::ONE - DVec4::X, 255.0 / 3.0)]
        {
            if aspect == Aspect::Color && !self.has_colors() {
                continue;
            }
            let pattern = Suspect::pattern(&early, channels, margins);
            let [difference, noise] = distance(&overall, channels, all.len());
            let clearest = Suspect::pattern(&overall, channels, margins).clearest_part().first_cell();
            findings.push(Finding {
                noise: Some(unit * noise),
                score: Some(pattern.score(&second).max(pattern.clearest_part().score(&second))),
                place: clearest.map(|cell| grid.pixels_of(cell)),
                ..Finding::plain(aspect, grid.side, unit * difference, SCORE_LIMIT)
            });
        }
        findings
    }

    fn has_colors(&self) -> bool {
        self.device.sums.iter().any(|sums| sums.meaning.content.has_colors())
    }

    /// Walkers that repeat each other have the right mean, and would hide in the noise that they make.
    fn grain_at(&self, scale: usize) -> Option<Finding> {
        let [first, second, _] = self.halves_at(scale);
        // Where the device aims, so little noise is left that the views' jitter would pass for it.
        let weight = self.device.hit_weight.max(1.0 / DEVICE_FACTOR);
        // One stray run can make a half grainy, but hardly both.
        let ratio = grain(&first, weight)?.min(grain(&second, weight)?);
        Some(Finding::plain(Aspect::Grain, self.scales[scale].side, ratio, GRAIN_LIMIT))
    }
}

/// For the hits and the colour of a cell with this `side`.
pub fn margins_at(side: u32) -> [f64; 2] {
    [0, 1].map(|aspect| PIXEL_MARGINS[aspect] / f64::from(side) + LEAST_MARGINS[aspect])
}

/// The sizes of the cells' mean gaps in these `channels`, over all the hits. And what chance would make them.
fn distance(cells: &[CellSummary], channels: DVec4, batches: usize) -> [f64; 2] {
    let mut hits = f64::MIN_POSITIVE;
    let mut gaps = 0.0;
    let mut by_chance = 0.0;
    for cell in cells {
        hits += cell.hits;
        gaps += cell.mean.abs().dot(channels);
        by_chance += (cell.variance * FRAC_2_PI / batches as f64).map(f64::sqrt).dot(channels);
    }
    [gaps / hits, by_chance / hits]
}
