//! Paints by escape time.

use glam::{DVec2, Vec3, Vec4};

use super::backend::Backend;
use super::escape_layer::EscapeLayer;
use super::job::{EMPTY_VIEW, Job};
use super::painter::{Painter, StagedPainter};
use crate::error::{Error, Result};
use crate::geometry::algebra::fixed_point;
use crate::gpu::device::MAX_BINDING_BYTES;
use crate::gpu::greedy::Orbit;
use crate::model::{PixelRect, Style};
use crate::monitor::{Monitor, Stretch};
use crate::picture::canvas::Ramp;
use crate::picture::tone::ink_on;
use crate::plan::greedy::Finding;

/// How much more a pixel within the attractor's box costs than one outside.
const SEARCH_COST: f64 = 20.0;

pub struct EscapePainter<'a> {
    job: &'a Job,
    backend: Backend,
    layers: Vec<EscapeLayer>,
    ramps: Vec<Ramp>,
}

impl<'a> EscapePainter<'a> {
    pub fn new(job: &'a Job, backend: Backend, monitor: &dyn Monitor) -> Result<Self> {
        if job.style == Style::Domains && job.subjects.len() > 1 {
            return Err(Error::usage(
                "--style domains shows one code's maps, and this scene has several codes",
            ));
        }
        let layer = |index: usize| {
            EscapeLayer::new(job, index, &backend).map_err(|error| error.within(job.scene.place_of(index)))
        };
        let layers = (0..job.subjects.len()).map(layer).collect::<Result<_>>()?;
        if job.is_view_empty() {
            monitor.warn(EMPTY_VIEW);
        }
        Ok(Self { job, backend, layers, ramps: job.ramps() })
    }

    fn paint_layers(&mut self, tile: PixelRect, monitor: &dyn Monitor) -> Result<Vec<u8>> {
        let job = self.job;
        let count = self.layers.len();
        let mut canvas = job.developer.canvas(tile);
        let fine = job.developer.fine(tile);
        // Times are one field for the whole scene: the latest escape of any layer.
        let is_merged = job.is_raw || job.style == Style::Time;
        let mut merged: Vec<Finding> = Vec::new();
        for index in 0..count {
            let mut findings =
                self.layers[index].find(fine, &self.backend, &Stretch::part(monitor, index, count))?;
            if is_merged {
                findings.resize(fine.area(), Finding::default());
                for (own, earlier) in findings.iter_mut().zip(&merged) {
                    own.time = own.time.max(earlier.time);
                    own.coverage = own.coverage.max(earlier.coverage);
                }
                merged = findings;
            } else if !findings.is_empty() {
                canvas.add(index + 1 == count, |row, out| self.shade(index, &findings, fine, row, out));
            }
        }
        if self.layers.iter().any(|layer| layer.uncertain > 0) {
            monitor.warn("the copies overlap so heavily that the search gave up on some pixels and left them dark; --method feedback or chaos can fill them");
        }
        if job.is_raw {
            let time = |finding: &Finding| if finding.coverage > 0.0 { f32::INFINITY } else { finding.time };
            return Ok(merged.iter().flat_map(|finding| time(finding).to_le_bytes()).collect());
        }
        if is_merged {
            canvas.add(true, |row, out| self.shade(0, &merged, fine, row, out));
        }
        Ok(canvas.finish())
    }

    fn shade(&self, index: usize, findings: &[Finding], fine: PixelRect, row: usize, out: &mut [Vec4]) {
        let ramp = &self.ramps[index];
        let ink = ink_on(self.job.settings()).extend(1.0);
        let pixels = out.iter_mut().zip(&findings[row * fine.width as usize..]);
        match self.job.style {
            Style::Mask => {
                pixels.for_each(|(out, finding)| *out = Vec4::splat(f32::from(finding.coverage > 0.0)))
            }
            Style::Density => pixels.for_each(|(out, finding)| *out = ink * edge(finding)),
            Style::Color => {
                pixels.for_each(|(out, finding)| *out = ramp.at(finding.color).extend(1.0) * edge(finding))
            }
            Style::Time => {
                let layer = &self.layers[index];
                let latest = (layer.radius.ln() / layer.gain) as f32;
                let span = ((self.job.fine_view().rect().window().size().length() / 2.0).max(2.0).ln()
                    / layer.gain) as f32;
                for (out, finding) in pixels {
                    let lateness = (1.0 - (latest - finding.time) / span).clamp(0.0, 1.0);
                    let ripple = 0.88
                        + 0.12
                            * (std::f32::consts::TAU * finding.time * layer.gain.max(0.5) as f32 * 1.5).cos();
                    let outside = ramp.at(lateness).extend(1.0) * (lateness * lateness * ripple);
                    *out = outside.lerp(INSIDE, finding.coverage);
                }
            }
            Style::Domains => {
                let maps = self.job.subjects[index].unit.maps().len() as f32;
                for (out, finding) in pixels {
                    let color = ramp.at((finding.domain as f32 + 0.5) / maps);
                    *out = (color * 0.3).lerp(color.lerp(Vec3::ONE, 0.15), finding.coverage).extend(1.0);
                }
                self.mark_fixed_points(fine, row, out);
            }
        }
    }

    /// Black dots, as in the paper's figure 4, ringed in white.
    fn mark_fixed_points(&self, fine: PixelRect, row: usize, out: &mut [Vec4]) {
        let system = &self.job.scene.layers[0].system;
        let view = self.job.fine_view();
        let radius = (view.rect().window().size().min_element() / 120.0).max(2.5);
        for point in system.chain().live_maps().filter_map(|map| fixed_point(&system.maps()[map].affine)) {
            let world = DVec2::from_slice(&system.world_from_state().apply(&point));
            let center = view.pixel_from_world().transform_point2(world) - fine.origin().as_dvec2() - 0.5;
            if (center.y - row as f64).abs() > 1.4 * radius + 1.0 {
                continue;
            }
            for (column, out) in out.iter_mut().enumerate() {
                let distance = center.distance(DVec2::new(column as f64, row as f64));
                let within = |edge: f64| (edge - distance + 0.5).clamp(0.0, 1.0) as f32;
                *out = out.lerp(Vec4::ONE, within(1.4 * radius)).lerp(Vec4::W, within(radius));
            }
        }
    }
}

/// The attractor itself in `--style time`: nearly black, against the glow around it.
const INSIDE: Vec4 = Vec4::new(0.002, 0.002, 0.006, 1.0);

/// Opacity at the edge. Squared, it looks even in linear light and keeps fine gaps open.
fn edge(finding: &Finding) -> f32 {
    finding.coverage * finding.coverage
}

impl Painter for EscapePainter<'_> {
    fn paint(&mut self, tile: PixelRect, monitor: &dyn Monitor) -> Result<Vec<u8>> {
        let pixels = self.paint_layers(tile, monitor);
        if self.backend.recover_from(&pixels)? {
            self.layers.iter_mut().for_each(EscapeLayer::forget_device);
        }
        pixels
    }

    fn cost(&self, tile: PixelRect) -> f64 {
        tile.area() as f64 + SEARCH_COST * self.job.covered_area(tile)
    }

    fn bytes_per_pixel(&self) -> usize {
        self.job.subsamples() * (3 * size_of::<Finding>() + 2 * size_of::<Orbit>())
    }

    fn preferred_tile(&self) -> u32 {
        1024 / self.job.developer.supersample
    }

    fn largest_tile(&self) -> u32 {
        self.job.largest_tile(&self.backend, MAX_BINDING_BYTES / size_of::<Orbit>())
    }
}

impl StagedPainter for EscapePainter<'_> {}
