//! Independent batches of one device's chaos game.
//!
//! A walker's points depend on each other, and so do all the points of a plan of pieces. So each batch has a seed and
//! a plan of its own, and the noise is known from how the batches differ.

use std::collections::VecDeque;

use glam::{DVec2, DVec4, Vec4};

use super::cells::CellGrid;
use crate::analysis::run::RUN_STEPS;
use crate::device::backend::Backend;
use crate::error::Result;
use crate::film::accumulator::Accumulator;
use crate::film::bins::{Bin, add_sums};
use crate::film::layout::BinLayout;
use crate::methods::chaos::budget::layer_shares;
use crate::methods::chaos::runs::schedule::FILLING_SAMPLES;
use crate::methods::chaos::walk::{LayerPlan, LayerWalk, layout_of, plan_layers};
use crate::methods::job::Job;
use crate::model::PaletteMode;
use crate::monitor::{Monitor, Subtask};
use crate::output::memory::default_memory;
use crate::random::{Random, derive_seed};

/// Each batch moves the view by up to this part of a pixel, and by the same on both sides. So where a heap of points
/// lies so near an edge that rounding decides its pixel, it does so in few batches.
const JITTER: f64 = 0.005;
/// The most times that a hit is counted for a picture.
const MOST_WEIGHT: f64 = 1000.0;

/// For each scale and each of its cells, the hits and the sums of their red, green and blue from 0 to 1.
/// They are counted as if the batch had as many samples as one of the reference.
pub type BatchCells = Vec<Vec<Vec4>>;

pub struct Batches<'a> {
    job: &'a Job,
    /// They divide each batch's runs.
    backends: Vec<Backend>,
    /// Tells the seeds of the two sides apart.
    side: u64,
    /// In each batch, and in one of the reference.
    samples: f64,
    unit: f64,
    scales: &'a [CellGrid],
    pub drawn: Vec<BatchCells>,
    /// For each layer, all the batches together, and the same in the finest cells.
    pub sums: Vec<Accumulator>,
    totals: Vec<Vec<Bin>>,
    /// The most that one hit counts for.
    pub hit_weight: f64,
    /// The most that the colour of a point may be off by design, from 0 to 1.
    pub color_error: f64,
    /// The same for one of the reference, where the device blends the palette in finer steps.
    pub blending_error: f64,
}

impl<'a> Batches<'a> {
    /// The reference's, with this many `samples` in each.
    pub fn of_reference(job: &'a Job, scales: &'a [CellGrid], samples: f64) -> Self {
        let film_bytes = job.film_view().rect().area() * job.scene.layers.len() * size_of::<Bin>();
        let threads = rayon::current_num_threads()
            .min((samples / RUN_STEPS as f64) as usize)
            .min((default_memory() / 2 / film_bytes as u64) as usize);
        Self {
            job,
            backends: vec![Backend::Reference; threads.max(1)],
            side: 0,
            samples,
            unit: samples,
            scales,
            drawn: Vec::new(),
            sums: Vec::new(),
            totals: vec![vec![[0; 4]; scales[0].count()]; job.scene.layers.len()],
            hit_weight: 0.0,
            color_error: 0.0,
            blending_error: 0.0,
        }
    }

    /// Those of `backend`, each with `factor` times the samples of the reference's.
    pub fn of_device(
        job: &'a Job,
        scales: &'a [CellGrid],
        samples: f64,
        factor: f64,
        backend: &Backend,
    ) -> Self {
        let like_reference = Self::of_reference(job, scales, samples);
        let backends =
            if backend.is_reference() { like_reference.backends.clone() } else { vec![backend.clone()] };
        Self { backends, side: 1, samples: factor * samples, ..like_reference }
    }

    /// Those that landed in the view, as the reference would count them.
    pub fn hits(&self) -> f64 {
        self.drawn.iter().map(|batch| f64::from(batch[self.scales.len() - 1][0].x)).sum()
    }

    /// Counts each hit several times, so that the sums weigh about as much as those of `other`. Density estimation then
    /// blurs both pictures alike.
    pub fn weigh_as(&mut self, other: &Self) -> Result<()> {
        let factor =
            (self.hit_weight / other.hit_weight.max(f64::MIN_POSITIVE)).round().clamp(1.0, MOST_WEIGHT);
        for sums in &mut self.sums {
            let mut bands = VecDeque::new();
            sums.save(|_, bins| {
                bands.push_back(bins.to_vec());
                Ok(())
            })?;
            let samples = sums.samples * factor;
            *sums = Accumulator::new(sums.area, sums.meaning);
            sums.samples = samples;
            sums.load(&Backend::Reference, |_, bins| {
                for (bin, earlier) in bins.iter_mut().zip(bands.pop_front().unwrap_or_default()) {
                    *bin = earlier.map(|sum| sum * factor as u64);
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    pub fn draw_one(&mut self, monitor: &dyn Monitor) -> Result<()> {
        let job = self.next_job();
        let shares = layer_shares(&job);
        let mut finest = vec![DVec4::ZERO; self.scales[0].count()];
        for (layer, walk) in plan_layers(&job, &self.backends, monitor)?.into_iter().enumerate() {
            let part = Subtask::part(monitor, layer, shares.len());
            let measure = self.walk_layer(&job, layer, walk, shares[layer], &part)?;
            let weight = measure * shares[layer] * self.unit;
            self.hit_weight = self.hit_weight.max(weight);
            self.add_gains(layer, weight, &mut finest)?;
        }
        self.drawn.push(at_all_scales(finest, self.scales));
        Ok(())
    }

    fn next_job(&self) -> Job {
        let is_reference = self.backends[0].is_reference();
        let mut layers = 0..self.job.scene.layers.len();
        let has_runs = layers.any(|layer| layout_of(self.job, layer, is_reference) != BinLayout::Wide);
        // A batch is the first part of a job so large that it has the short runs of a real picture.
        let planned = if has_runs && !self.job.is_guided() {
            self.samples.max(FILLING_SAMPLES as f64)
        } else {
            self.samples
        };
        let mut random =
            Random::new(derive_seed(self.job.settings().seed.unwrap_or(0), self.drawn.len() as u64));
        let jitter = DVec2::new(random.unit(), random.unit()) * JITTER * self.job.view.pixel;
        let mut vary = |job: &mut Job| {
            job.view.center += jitter;
            job.scene.settings.samples = Some(planned as u64);
            job.scene.settings.seed = Some(derive_seed(random.bits(), self.side));
        };
        let mut job = if self.drawn.is_empty() { self.job.clone() } else { self.job.for_adding() };
        vary(&mut job);
        for moment in &mut job.moments {
            vary(moment);
        }
        job
    }

    /// Adds a batch to the sums of one `layer`, which has this `share` of the samples. Returns the part of the
    /// layer's measure that one hit stands for.
    fn walk_layer(
        &mut self,
        job: &Job,
        layer: usize,
        mut walk: LayerWalk,
        share: f64,
        monitor: &dyn Monitor,
    ) -> Result<f64> {
        if self.drawn.is_empty() {
            let area = job.film_view().rect().refined(1, job.film_border(layer));
            self.sums.push(Accumulator::new(area, walk.meaning));
        }
        let moments = job.sampled_jobs().len() as f64;
        let mut count = (self.samples * share / moments).ceil() as u64;
        let mut is_aimed = false;
        if let LayerPlan::Pieces(pieces) = &walk.plan {
            is_aimed = !self.backends[0].is_reference();
            if is_aimed {
                self.color_error = self.color_error.max(pieces.plans[0].color_error());
            } else if !job.is_bounded(layer) && job.settings().palette_mode == Some(PaletteMode::Linear) {
                self.blending_error = self.blending_error.max(pieces.plans[0].color_change(1) / 2.0);
            }
            count = count.min(walk.planned);
            walk = walk.alone();
        } else if job.is_guided() {
            count = walk.planned;
        } else {
            // The first steps of a run may show its start, so a part of one would show too much of that.
            count = count.next_multiple_of(RUN_STEPS);
        }
        let sums = &mut self.sums[layer];
        let before = sums.samples;
        walk.add(0..count, sums, monitor)?;
        if sums.samples == before {
            return Ok(0.0);
        }
        if job.is_guided() && !job.is_bounded(layer) {
            // The view's share of the measure is the host's finding on both sides, and may be too small for f32.
            return Ok(1.0 / (sums.samples - before));
        }
        if !is_aimed {
            return Ok(1.0 / (count as f64 * moments));
        }
        let mass_in_view = walk.meaning.calibration.full_density
            / job.scene.layers[layer].system.hit_weight()
            * job.film_view().pixel.element_product();
        Ok(mass_in_view / (sums.samples - before))
    }

    /// Adds to `cells` what the sums of `layer` have gained since the last batch, with this `weight` for a hit.
    fn add_gains(&mut self, layer: usize, weight: f64, cells: &mut [DVec4]) -> Result<()> {
        let totals = self.in_finest_cells(&self.sums[layer])?;
        let units = self.sums[layer].meaning.layout.units();
        let scale = weight / DVec4::splat(units.channel.into()).with_x(units.hit.into());
        for (cell, (total, earlier)) in cells.iter_mut().zip(totals.iter().zip(&self.totals[layer])) {
            let gain = std::array::from_fn(|slot| total[slot] as f64 - earlier[slot] as f64);
            *cell += DVec4::from_array(gain) * scale;
        }
        self.totals[layer] = totals;
        Ok(())
    }

    /// The border around the image is left out.
    fn in_finest_cells(&self, sums: &Accumulator) -> Result<Vec<Bin>> {
        let [width, height] = self.job.film_view().size;
        let grid = CellGrid::new([width, height], self.scales[0].side * self.job.filter().supersample);
        let mut cells = vec![[0; 4]; grid.count()];
        sums.save(|band, bins| {
            for (row, line) in (band.top..).zip(bins.chunks(band.width as usize)) {
                if !(0..height as i32).contains(&row) {
                    continue;
                }
                for (column, bin) in (0..width).zip(&line[-band.left as usize..]) {
                    add_sums(&mut cells[grid.cell_at(column, row as u32)], bin);
                }
            }
            Ok(())
        })?;
        Ok(cells)
    }
}

/// `cells` are those of the first of `scales`.
fn at_all_scales(mut cells: Vec<DVec4>, scales: &[CellGrid]) -> BatchCells {
    let mut all = Vec::new();
    for (index, grid) in scales.iter().enumerate() {
        all.push(cells.iter().map(|sums| sums.as_vec4()).collect());
        let Some(coarser) = scales.get(index + 1) else { break };
        let mut merged = vec![DVec4::ZERO; coarser.count()];
        for (cell, sums) in cells.into_iter().enumerate().filter(|(_, sums)| sums.x != 0.0) {
            let pixels = grid.pixels_of(cell);
            merged[coarser.cell_at(pixels.left as u32, pixels.top as u32)] += sums;
        }
        cells = merged;
    }
    all
}
