//! Paints by the chaos game.

use rayon::prelude::*;

use super::backend::Backend;
use super::chaos_layer::ChaosLayer;
use super::job::{EMPTY_VIEW, Job};
use super::painter::{Painter, StagedPainter};
use crate::cpu;
use crate::cpu::reference::chaos::ReferenceWalk;
use crate::error::Result;
use crate::gpu::chaos::ChaosEngine;
use crate::gpu::device::MAX_BINDING_BYTES;
use crate::model::PixelRect;
use crate::monitor::{Monitor, Stretch};
use crate::plan::chaos::Samples;
use crate::plan::tally::Bin;

/// Samples that take as long as finishing one pixel.
const PIXEL_COST: f64 = 20.0;
const FIRST_SNAPSHOT: f64 = 100.0;
/// The least part of the samples that a layer gets, against the largest one's.
const LEAST_SHARE: f64 = 0.02;

pub struct ChaosPainter<'a> {
    job: &'a Job,
    backend: Backend,
    engine: Option<ChaosEngine>,
    layers: Vec<ChaosLayer<'a>>,
    /// Kept between tiles, since fresh memory is slow to touch.
    bins: Vec<Bin>,
    /// The part of the samples that each stage draws.
    fractions: Vec<f64>,
    fraction: f64,
}

impl<'a> ChaosPainter<'a> {
    pub fn new(job: &'a Job, backend: Backend, monitor: &dyn Monitor) -> Result<Self> {
        let pixels = job.view.rect().area() as f64;
        let (total, kind): (f64, fn(f64) -> Samples) = match (job.settings().samples, job.settings().quality)
        {
            (Some(count), _) => (count as f64, Samples::InView),
            // A flame's own count would leave a magnified view nearly empty.
            (None, Some(quality)) if job.settings().zoom.is_none() => (quality * pixels, Samples::Walked),
            (None, _) if matches!(backend, Backend::Reference) => {
                (default_samples(pixels) / 8.0, Samples::InView)
            }
            (None, _) => (default_samples(pixels), Samples::InView),
        };
        // The reference walks its samples wherever they land, so only a part of them exposes the view.
        let kind = if matches!(backend, Backend::Reference) { Samples::Walked } else { kind };
        let mut layers = Vec::new();
        for (index, share) in layer_shares(job).into_iter().enumerate() {
            let layer = ChaosLayer::new(job, index, kind(total * share));
            layers.push(layer.map_err(|error| error.within(job.scene.place_of(index)))?);
        }
        layers.retain(|layer| layer.plan.samples_in_view > 0.0);
        if layers.is_empty() {
            monitor.warn(EMPTY_VIEW);
        }
        let counts = std::iter::successors(Some(FIRST_SNAPSHOT), |count| Some(count * 10.0));
        let fractions =
            counts.take_while(|&count| count < total).map(|count| count / total).chain([1.0]).collect();
        Ok(Self { job, backend, engine: None, layers, bins: Vec::new(), fractions, fraction: 1.0 })
    }

    fn paint_layers(&mut self, tile: PixelRect, monitor: &dyn Monitor) -> Result<Vec<u8>> {
        let job = self.job;
        let fraction = self.fraction;
        let mut canvas = job.developer.canvas(tile);
        let fine = job.developer.fine(tile);
        let mut counts = vec![0u64; if job.is_raw { tile.area() } else { 0 }];
        let is_reference = matches!(self.backend, Backend::Reference);
        let seen: Vec<&ChaosLayer> = self
            .layers
            .iter()
            .filter(|layer| is_reference || layer.plan.touches(fine.refined(1, layer.margin)))
            .collect();
        for (order, layer) in seen.iter().enumerate() {
            let area = fine.refined(1, layer.margin);
            let monitor = Stretch::part(monitor, order, seen.len());
            let mut read = |bins: &[Bin]| {
                if job.is_raw {
                    counts.iter_mut().zip(bins).for_each(|(count, bin)| *count += bin[0]);
                } else {
                    let shading = layer.shading(job, fraction);
                    canvas.add(order + 1 == seen.len(), |row, out| shading.shade(bins, row, out));
                }
            };
            if let Backend::Gpu(gpu) = &self.backend {
                let engine = self.engine.get_or_insert_with(|| ChaosEngine::new(gpu));
                engine.accumulate((layer.index, &layer.plan), area, fraction, &monitor, read)?;
                continue;
            }
            let bins = cleared(&mut self.bins, area.area());
            match is_reference {
                true => walk_plainly(job, layer, area, fraction, bins, &monitor)?,
                false => cpu::chaos::accumulate(&layer.plan, area, fraction, bins, &monitor)?,
            }
            read(bins);
        }
        Ok(if job.is_raw {
            counts.iter().flat_map(|count| count.to_le_bytes()).collect()
        } else {
            canvas.finish()
        })
    }

    /// Whether each tile must repeat the whole walk.
    fn is_unplanned(&self) -> bool {
        matches!(self.backend, Backend::Reference)
            || self.job.subjects.iter().any(|subject| !subject.extent.certified)
    }
}

impl Painter for ChaosPainter<'_> {
    fn paint(&mut self, tile: PixelRect, monitor: &dyn Monitor) -> Result<Vec<u8>> {
        let pixels = self.paint_layers(tile, monitor);
        if self.backend.recover_from(&pixels)? {
            self.engine = None;
        }
        pixels
    }

    fn cost(&self, tile: PixelRect) -> f64 {
        let fine = self.job.developer.fine(tile);
        PIXEL_COST * fine.area() as f64
            + self.layers.iter().map(|layer| layer.plan.work_in(fine)).sum::<f64>()
    }

    fn bytes_per_pixel(&self) -> usize {
        let copies = if matches!(self.backend, Backend::Gpu(_)) { 2 } else { 1 };
        self.job.subsamples() * (copies * size_of::<Bin>() + size_of::<glam::Vec4>())
    }

    fn preferred_tile(&self) -> u32 {
        if self.is_unplanned() { 4096 } else { 1024 / self.job.developer.supersample }
    }

    fn largest_tile(&self) -> u32 {
        self.job.largest_tile(&self.backend, MAX_BINDING_BYTES / size_of::<Bin>())
    }
}

impl StagedPainter for ChaosPainter<'_> {
    fn stage_count(&self) -> usize {
        self.fractions.len()
    }

    fn show_stage(&mut self, stage: usize) {
        self.fraction = self.fractions[stage];
    }
}

/// 128 a pixel for a screen, falling to 16 for a poster, whose noise is too fine to see.
fn default_samples(pixels: f64) -> f64 {
    (128.0 * pixels).clamp(4e6, 5e8).max(16.0 * pixels)
}

/// Each layer's part of the samples: as the scene says, or by the area of its box in view.
fn layer_shares(job: &Job) -> Vec<f64> {
    let area = |index: usize| {
        let subject = &job.subjects[index];
        let image = job.view.rect().window();
        let bounds = job.box_of(index);
        let is_seen = !subject.extent.certified || bounds.grown(1.0).touches(&image);
        f64::from(is_seen) * bounds.intersection(image).size().max(glam::DVec2::ONE).element_product()
    };
    let areas: Vec<f64> = (0..job.subjects.len()).map(area).collect();
    let largest = areas.iter().fold(1.0, |most: f64, &area| most.max(area));
    let share = |(layer, &area): (&crate::model::Layer, &f64)| {
        f64::from(area > 0.0) * layer.share.unwrap_or((area / largest).max(LEAST_SHARE))
    };
    let shares: Vec<f64> = job.scene.layers.iter().zip(&areas).map(share).collect();
    let total = shares.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    shares.iter().map(|share| share / total).collect()
}

fn cleared(bins: &mut Vec<Bin>, count: usize) -> &mut [Bin] {
    if bins.len() < count {
        *bins = vec![[0; 4]; count];
    } else {
        bins[..count].par_chunks_mut(1 << 14).for_each(|part| part.fill([0; 4]));
    }
    &mut bins[..count]
}

fn walk_plainly(
    job: &Job,
    layer: &ChaosLayer,
    area: PixelRect,
    fraction: f64,
    bins: &mut [Bin],
    monitor: &dyn Monitor,
) -> Result<()> {
    let subject = &job.subjects[layer.index];
    let view = job.fine_view();
    let (Samples::InView(steps) | Samples::Walked(steps)) = layer.sampling.samples;
    let walk = ReferenceWalk {
        system: &job.scene.layers[layer.index].system,
        pixel_from_world: subject.pixel_from_world(&view),
        depths: layer.plan.depths,
        image: view.rect().window(),
        seed: layer.sampling.seed,
    };
    walk.accumulate((steps * fraction).round() as u64, &layer.plan.tally, area, bins, monitor)
}
