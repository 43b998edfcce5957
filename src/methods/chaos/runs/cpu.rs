//! The runs on all cores. The twin of shaders/methods/chaos/runs.wgsl.

use std::ops::Range;

use rayon::prelude::*;

use super::group::{GROUP_WALKERS, Stepper, WalkerGroup};
use super::hits::{HitQueues, stripes_for};
use super::plan::RunPlan;
use super::retracing::GroupRetracer;
use crate::error::Result;
use crate::film::packed::PackedHistogram;
use crate::formula::program::Program;
use crate::monitor::Progress;
use crate::random::Random;
use crate::walker::lane_program::{LaneInputs, LaneProgram};

/// A smaller group would spend more on starting each map's program than another thread saves.
const LEAST_GROUP: usize = 64;
const STEPS_A_REPORT: u32 = 64;

/// Adds to `film`, which has some whole rows of the plan's area, those of `samples` that land there.
pub fn walk(
    plan: &RunPlan,
    samples: Range<u64>,
    film: &mut PackedHistogram,
    progress: &Progress,
) -> Result<()> {
    // A map's last output is the visibility, which is not worth writing unless it is read.
    let channels = plan.programs.channels();
    let outputs = channels + usize::from(plan.plot.reads_input(channels));
    let mut maps = Vec::new();
    for map in &plan.programs.maps {
        maps.push(LaneProgram::new(&Program { outputs: map.outputs[..outputs].to_vec(), ..map.clone() }));
    }
    let plot = LaneProgram::new(&plan.plot);
    let area = film.area;
    let bins = film.shared(stripes_for(rayon::current_num_threads(), area.area()));
    let walkers = plan.schedule.walkers_of(&samples);
    // Equal groups, and as many for each thread, so that all threads finish together.
    let groups = walkers.len().div_ceil(GROUP_WALKERS).next_multiple_of(rayon::current_num_threads());
    let size = walkers.len().div_ceil(groups).max(LEAST_GROUP);
    walkers.clone().into_par_iter().step_by(size).with_max_len(1).try_for_each(|first| {
        let mut random = Random::new(plan.seed);
        let ids = first..walkers.end.min(first + size as u32);
        let mut group = WalkerGroup::new(plan, ids.clone(), random.bits());
        let mut stepper = Stepper::new(plan, &maps, bins.prefetcher.clone());
        let mut queues = HitQueues::new(plan, area, &bins);
        let mut plotted = vec![vec![0.0; group.ids.len()]; plan.plot.outputs.len()];
        let run_steps = plan.schedule.run_steps as u32;
        let mut retracer =
            plan.guided.as_ref().map(|guided| GroupRetracer::new(guided, ids.clone(), run_steps));
        for step in 0..plan.schedule.warm_up {
            if step == plan.schedule.restart_step() && plan.schedule.restart_share > 0 {
                group.restart(plan, random.bits());
            }
            stepper.step(&mut group, random.bits());
            progress.stop_if_cancelled()?;
        }
        let steps = plan.schedule.steps_for(&samples, first);
        for step in 0..steps {
            stepper.step(&mut group, random.bits());
            if let Some(retracer) = &mut retracer {
                retracer.plot(&group, step, random.bits(), &mut plotted);
            } else {
                plot_in_place(plan, &plot, &mut group, &mut stepper, random.bits() as u32, &mut plotted);
            }
            let plotters = plan.schedule.plotters_at(&samples, step);
            if plotters.start > ids.start || plotters.end < ids.end {
                for (strength, id) in plotted[3].iter_mut().zip(&group.ids[..group.count]) {
                    if !plotters.contains(id) {
                        *strength = 0.0;
                    }
                }
            }
            stepper.prefetcher.begin(queues.add(&plotted, group.count));
            if (step + 1) % STEPS_A_REPORT == 0 {
                progress.advance(u64::from(STEPS_A_REPORT) * group.count as u64)?;
            } else if retracer.is_some() {
                progress.stop_if_cancelled()?;
            }
        }
        queues.finish();
        progress.advance(u64::from(steps % STEPS_A_REPORT) * group.count as u64)
    })
}

/// Puts in `plotted` what `plot` makes of each walker where it stands. `key` must be new for each step.
fn plot_in_place(
    plan: &RunPlan,
    plot: &LaneProgram,
    group: &mut WalkerGroup,
    stepper: &mut Stepper,
    key: u32,
    plotted: &mut [Vec<f32>],
) {
    let inputs = LaneInputs { channels: &group.channels, ids: &group.ids, key };
    plot.run(inputs, 0..group.count, plotted, &mut stepper.registers, &mut stepper.prefetcher);
    let channels = &mut group.channels[..plan.programs.channels()];
    for (channel, kept) in
        channels.iter_mut().rev().zip(plotted.iter_mut().rev()).take(plan.programs.plot_memory)
    {
        std::mem::swap(channel, kept);
    }
}
