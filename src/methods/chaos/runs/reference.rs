//! The runs in f64, each by itself, as flam3 takes them.

use std::ops::Range;
use std::sync::Mutex;

use rayon::prelude::*;

use super::plan::{GuidedPlot, PAINTS, RunPlan, depth_key};
use crate::analysis::run::{RUN_STEPS, Run};
use crate::error::Result;
use crate::film::bins::BinContent;
use crate::film::packed::{PackedBin, PackedHistogram};
use crate::formula::evaluation::Evaluation;
use crate::monitor::Progress;
use crate::random::{Random, derive_seed};
use crate::sync::lock;

pub fn walk(
    plan: &RunPlan,
    samples: Range<u64>,
    film: &mut PackedHistogram,
    progress: &Progress,
) -> Result<()> {
    let film = Mutex::new(film);
    plan.schedule
        .walkers_of(&samples)
        .try_for_each(|walker| walk_one(plan, walker, &samples, &film, progress))
}

pub fn walk_on_all_cores(
    plan: &RunPlan,
    samples: Range<u64>,
    film: &mut PackedHistogram,
    progress: &Progress,
) -> Result<()> {
    let film = Mutex::new(film);
    let walkers = plan.schedule.walkers_of(&samples).into_par_iter();
    walkers.try_for_each(|walker| walk_one(plan, walker, &samples, &film, progress))
}

fn walk_one(
    plan: &RunPlan,
    walker: u32,
    samples: &Range<u64>,
    film: &Mutex<&mut PackedHistogram>,
    progress: &Progress,
) -> Result<()> {
    let area = lock(film).area;
    let top = f64::from(area.top - plan.area.top);
    let size = area.window().size();
    let mut run = Run::new(&plan.programs, derive_seed(plan.seed, walker.into()), plan.schedule.warm_up);
    let plot = Evaluation::new(&plan.plot);
    let mut hits = Vec::new();
    for step in 0..plan.schedule.steps_for(samples, walker) {
        if u64::from(step) % RUN_STEPS == 0 {
            add(&mut hits, &mut lock(film));
            progress.advance(RUN_STEPS.min(plan.schedule.run_steps))?;
        }
        run.step();
        let outputs = match &plan.guided {
            Some(guided) => &along_route(plan, guided, &run, [walker, step])[..],
            None => run.plot(&plot),
        };
        let &[column, row, color, strength] = outputs else { continue };
        let is_wanted = plan.schedule.plotters_at(samples, step).contains(&walker);
        if is_wanted
            && strength >= 1.0
            && (0.0..size.x).contains(&column)
            && (top..top + size.y).contains(&row)
        {
            let paint = ((color * PAINTS as f64) as usize).min(PAINTS - 1);
            let hit = match plan.content {
                BinContent::Nearest => [depth_key(strength as u32, paint as u32), 0, 0, 0],
                _ => plan.paints[paint].map(|amount| amount * strength as u32),
            };
            hits.push(((row.floor() - top) as usize * size.x as usize + column as usize, hit));
        }
    }
    add(&mut hits, &mut lock(film));
    Ok(())
}

/// What the plan's plot makes of this `walker` after the route that it tries at this `step`. It is empty if the walker
/// leaves the route.
fn along_route(plan: &RunPlan, guided: &GuidedPlot, run: &Run, [walker, step]: [u32; 2]) -> Vec<f64> {
    let GuidedPlot { table, plot } = guided;
    let route = table.route_at(walker, step, plan.schedule.run_steps as u32);
    let mut random = Random::new(derive_seed(derive_seed(!plan.seed, walker.into()), step.into()));
    if !table.code.lets_through(run.last_map(), route.first_program(), || random.unit()) {
        return Vec::new();
    }
    route.retrace(&table.code, plot, run.walker(), random.bits() as u32).unwrap_or_default()
}

fn add(hits: &mut Vec<(usize, PackedBin)>, film: &mut PackedHistogram) {
    for (index, hit) in hits.drain(..) {
        film.add(index, hit.map(u64::from));
    }
}
