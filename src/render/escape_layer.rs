//! One layer of escape time: its plans, and their findings on any device.

use std::sync::atomic::{AtomicUsize, Ordering};

use fearless_simd::dispatch;
use glam::{DVec2, IVec2};
use rayon::prelude::*;

use super::backend::Backend;
use super::job::Job;
use crate::cpu::escape::search;
use crate::cpu::reference::greedy::follow;
use crate::error::{Result, bail};
use crate::geometry::algebra::norm;
use crate::gpu::complete::{CompleteEngine, decode};
use crate::gpu::greedy::GreedyEngine;
use crate::model::{PixelRect, Search, Style};
use crate::monitor::{Monitor, stop_if_cancelled};
use crate::plan::cells::{CELL_SIDE, Candidate, Cell, CompletePlan};
use crate::plan::greedy::{Finding, GreedyPlan, ball_radius, checked_tau};
use crate::plan::search::{Goal, Nearest};

const CELL_PIXELS: usize = (CELL_SIDE * CELL_SIDE) as usize;

pub struct EscapeLayer {
    /// The search that decides what is lit is the complete one if it is here, else the greedy one.
    pub complete: Option<CompletePlan>,
    /// Beside the complete search, it only supplies the domains.
    greedy: Option<GreedyPlan>,
    engines: (Option<CompleteEngine>, Option<GreedyEngine>),
    /// R in fine pixels.
    pub radius: f64,
    /// The mean of -log s over the maps: what one step is worth.
    pub gain: f64,
    /// Pixels whose search ran out of steps.
    pub uncertain: usize,
}

impl EscapeLayer {
    pub fn new(job: &Job, index: usize, backend: &Backend) -> Result<Self> {
        let subject = &job.subjects[index];
        let system = &job.scene.layers[index].system;
        let settings = job.settings();
        let view = job.fine_view();
        job.require_planar(index, "escape time")?;
        if !subject.extent.certified {
            bail!(
                "escape time needs a bounded attractor, and this code contracts only on average; use --method chaos"
            );
        }
        checked_tau(settings, subject.unit.maps().len())?;
        let greedy_plan = || {
            let plan = GreedyPlan::new(system, subject.extent.bounds, &view, settings)?;
            match backend {
                Backend::Gpu(_) => {
                    plan.check_precision(f32::MANTISSA_DIGITS, "use --search complete or --device cpu")?
                }
                _ => plan.check_precision(f64::MANTISSA_DIGITS, "use --search complete")?,
            }
            Ok(plan)
        };
        let is_greedy = settings.search == Some(Search::Greedy);
        let shows_domains = job.style == Style::Domains && !job.is_raw;
        let greedy = if is_greedy {
            Some(greedy_plan()?)
        } else {
            shows_domains.then(greedy_plan).and_then(Result::ok)
        };
        // Without inverses, a pixel's domain is the map whose copy lies nearest (the paper's equation 2).
        let needs_nearest_copy = shows_domains && greedy.is_none();
        let pixel = view.pixel.element_product().sqrt();
        let unit = settings.delta.map_or(1.0, |delta| (delta / pixel).max(1.0));
        let wants_distance = job.is_raw || job.style == Style::Time || needs_nearest_copy;
        let goal = Goal::new(unit, job.style != Style::Mask && !job.is_raw, wants_distance);
        let complete = (!is_greedy)
            .then(|| CompletePlan::new(subject, &view, job.developer.halo(), goal, needs_nearest_copy));
        let gains =
            system.chain().live_maps().map(|map| -norm(&system.maps()[map].affine).clamp(0.01, 0.99).ln());
        Ok(Self {
            complete: complete.transpose()?,
            greedy,
            engines: (None, None),
            radius: ball_radius(settings, &view, subject.extent.bounds) / pixel,
            gain: gains.sum::<f64>() / subject.unit.maps().len() as f64,
            uncertain: 0,
        })
    }

    pub fn forget_device(&mut self) {
        self.engines = (None, None);
    }

    /// A finding for each pixel of `area`; or none at all if nothing is near it.
    pub fn find(
        &mut self,
        area: PixelRect,
        backend: &Backend,
        monitor: &dyn Monitor,
    ) -> Result<Vec<Finding>> {
        if self.complete.is_none() {
            return self.follow_orbits(area, backend, monitor);
        }
        let mut findings = self.search_cells(area, backend, monitor)?;
        if self.greedy.is_some() {
            findings.resize(area.area(), Finding::default());
            let orbits = self.follow_orbits(area, backend, &())?;
            findings.iter_mut().zip(orbits).for_each(|(finding, orbit)| finding.domain = orbit.domain);
        }
        Ok(findings)
    }

    fn follow_orbits(
        &mut self,
        area: PixelRect,
        backend: &Backend,
        monitor: &dyn Monitor,
    ) -> Result<Vec<Finding>> {
        let Some(plan) = &self.greedy else {
            return Ok(Vec::new());
        };
        if let Backend::Gpu(gpu) = backend {
            let engine = self.engines.1.take().map_or_else(|| GreedyEngine::new(gpu, plan), Ok)?;
            return self.engines.1.insert(engine).run(plan, area, monitor);
        }
        let mut findings = vec![Finding::default(); area.area()];
        let done = AtomicUsize::new(0);
        findings.par_chunks_mut(area.width as usize).enumerate().try_for_each(|(row, findings)| {
            for (column, finding) in findings.iter_mut().enumerate() {
                let pixel = area.origin().as_dvec2() + DVec2::new(column as f64, row as f64) + 0.5;
                *finding = follow(plan, plan.ball_from_pixel.transform_point2(pixel));
            }
            monitor.progress(done.fetch_add(1, Ordering::Relaxed) as f64 / f64::from(area.height));
            stop_if_cancelled(monitor)
        })?;
        Ok(findings)
    }

    fn search_cells(
        &mut self,
        area: PixelRect,
        backend: &Backend,
        monitor: &dyn Monitor,
    ) -> Result<Vec<Finding>> {
        let Some(plan) = &self.complete else {
            return Ok(Vec::new());
        };
        let cells = if matches!(backend, Backend::Reference) {
            unplanned_cells(plan, area)
        } else {
            plan.cells(area)
        };
        if cells.is_empty() {
            return Ok(Vec::new());
        }
        let mut answers = Vec::new();
        if let Backend::Gpu(gpu) = backend {
            let engine = self.engines.0.take().map_or_else(|| CompleteEngine::new(gpu, plan), Ok)?;
            answers = self.engines.0.insert(engine).run(plan, &cells, monitor)?;
        }
        let done = AtomicUsize::new(0);
        let uncertain = AtomicUsize::new(0);
        let place = |cell: &Cell, lane: usize| {
            cell.corner + IVec2::new(lane as i32 % CELL_SIDE, lane as i32 / CELL_SIDE)
        };
        let index_of = |pixel: IVec2| {
            let local = (pixel - area.origin()).as_uvec2();
            (local.x < area.width && local.y < area.height)
                .then(|| local.y as usize * area.width as usize + local.x as usize)
        };
        let found = cells.par_iter().enumerate().map_init(Vec::new, |stack, (slot, cell)| {
            let mut findings = [Finding::default(); CELL_PIXELS];
            for (lane, finding) in findings.iter_mut().enumerate().filter(|(lane, _)| index_of(place(cell, *lane)).is_some()) {
                let answer = answers.get(slot * CELL_PIXELS + lane).and_then(|&answer| decode(answer, plan.goal.lit));
                let center = place(cell, lane).as_dvec2() + 0.5;
                let nearest = answer.unwrap_or_else(|| dispatch!(plan.simd, simd => search(simd, &plan.shape, &plan.goal, &cell.candidates, center, stack)));
                if nearest.distance >= plan.goal.lit && !(nearest.is_certain && cell.is_complete) {
                    uncertain.fetch_add(1, Ordering::Relaxed);
                }
                *finding = self.finding(&plan.goal, nearest);
            }
            if answers.is_empty() && slot % 64 == 0 {
                monitor.progress(done.fetch_add(64, Ordering::Relaxed) as f64 / cells.len() as f64);
            }
            stop_if_cancelled(monitor).map(|()| findings)
        });
        let found: Vec<[Finding; CELL_PIXELS]> = found.collect::<Result<_>>()?;
        let mut findings = vec![Finding::default(); area.area()];
        for (cell, found) in cells.iter().zip(&found) {
            for (lane, finding) in found.iter().enumerate() {
                if let Some(index) = index_of(place(cell, lane)) {
                    findings[index] = *finding;
                }
            }
        }
        self.uncertain += uncertain.into_inner();
        Ok(findings)
    }

    /// The best orbit from distance d leaves the ball after about log(R/d) / -log s steps.
    fn finding(&self, goal: &Goal, nearest: Nearest) -> Finding {
        let time = if goal.wants_distance {
            ((self.radius / nearest.distance).ln() / self.gain).max(0.0)
        } else {
            0.0
        };
        let coverage = goal.coverage(nearest.distance) as f32;
        Finding {
            coverage,
            color: nearest.color as f32,
            time: time as f32,
            domain: nearest.color.round() as u32,
        }
    }
}

/// For the reference: every pixel starts from the whole attractor.
fn unplanned_cells(plan: &CompletePlan, area: PixelRect) -> Vec<Cell> {
    let candidates: Vec<Candidate> =
        plan.roots.iter().map(|&node| Candidate::whole(&plan.shape, node)).collect();
    let starts = |length: u32| (0..length as i32).step_by(CELL_SIDE as usize);
    let corners = starts(area.height)
        .flat_map(|row| starts(area.width).map(move |column| area.origin() + IVec2::new(column, row)));
    corners.map(|corner| Cell { corner, candidates: candidates.clone(), is_complete: true }).collect()
}
