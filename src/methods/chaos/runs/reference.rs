//! The runs one after another, in f64, as flam3 takes them.

use std::ops::Range;

use super::plan::{PAINTS, RunPlan, depth_key};
use crate::analysis::run::{RUN_STEPS, Run};
use crate::error::Result;
use crate::film::bins::BinContent;
use crate::film::packed::PackedHistogram;
use crate::monitor::Progress;
use crate::random::derive_seed;

pub fn walk(
    plan: &RunPlan,
    samples: Range<u64>,
    film: &mut PackedHistogram,
    progress: &Progress,
) -> Result<()> {
    let top = f64::from(film.area.top - plan.area.top);
    let size = film.area.window().size();
    for walker in plan.schedule.walkers_of(&samples) {
        let mut run = Run::new(&plan.programs, derive_seed(plan.seed, walker.into()), plan.schedule.warm_up);
        for step in 0..plan.schedule.steps_for(&samples, walker) {
            if u64::from(step) % RUN_STEPS == 0 {
                progress.advance(RUN_STEPS.min(plan.schedule.run_steps))?;
            }
            run.step();
            let &[column, row, color, strength] = run.plot(&plan.plot) else {
                unreachable!("a plot has four outputs")
            };
            let is_wanted = plan.schedule.plotters_at(&samples, step).contains(&walker);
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
                let index = (row.floor() - top) as usize * size.x as usize + column as usize;
                film.add(index, hit.map(u64::from));
            }
        }
    }
    Ok(())
}
