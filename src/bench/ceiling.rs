//! The rate that a job of the chaos game would have if its device did nothing but add the hits.
//!
//! For a flame, recorded hits with the job's spread are added again and again. The pieces of an affine code walk
//! nothing, so theirs is the rate of their own kernel alone. Noise can take a job's share of it past 100%.

use std::time::Instant;

use super::timing::{TILE, device_clock};
use crate::device::backend::Backend;
use crate::error::{ErrorKind, Result};
use crate::film::accumulator::Accumulator;
use crate::film::bins::Bin;
use crate::methods::chaos::preview::hits_in_runs;
use crate::methods::chaos::runs::plan::RunPlan;
use crate::methods::chaos::runs::replay::{RECORDED_HITS, RecordedHits};
use crate::methods::chaos::walk::{LayerPlan, LayerWalk, plan_layers};
use crate::methods::job::Job;
use crate::monitor::Monitor;
use crate::output::memory::default_memory;
use crate::render::tile_grid::TileGrid;

/// The points that are walked to find a layer's spread.
const SPREAD_SAMPLES: f64 = (1 << 23) as f64;
/// Recorded hits are added for at least this long at a time.
const LEAST_SECONDS: f64 = 0.1;
/// The best of at least this many tries counts, which together take [`LEAST_SECONDS`].
const TRIES: usize = 2;

/// In samples of `job` a second. There is none if no hit lands in the view, or if the film does not fit whole.
pub fn ceiling(job: &Job, samples: u64, backend: &Backend, monitor: &dyn Monitor) -> Result<Option<f64>> {
    if (job.film_view().rect().area() * 2 * size_of::<Bin>()) as u64 > default_memory() {
        return Ok(None);
    }
    let job = job.for_adding();
    let mut seconds = 0.0;
    for (index, mut walk) in
        plan_layers(&job, std::slice::from_ref(backend), monitor)?.into_iter().enumerate()
    {
        let of_layer = match &walk.plan {
            LayerPlan::Runs(runs) => seconds_in_runs(&job, index, &walk, &runs.plans[0], backend, monitor),
            LayerPlan::Pieces(_) => best_seconds(backend, || add_pieces(&job, &mut walk, backend, monitor)),
        };
        seconds += match of_layer {
            Err(error) if error.kind() == ErrorKind::Memory => return Ok(None),
            of_layer => of_layer?,
        };
    }
    Ok((seconds > 0.0).then(|| samples as f64 / seconds))
}

/// Pieces walk nothing: their points are ready in a pool, and are only placed and added. So their own kernel is
/// timed, with no developing and no readback.
fn add_pieces(job: &Job, walk: &mut LayerWalk, backend: &Backend, monitor: &dyn Monitor) -> Result<()> {
    let tiles = TileGrid { size: job.film_view().size, side: TILE };
    for area in (0..tiles.count()).map(|index| tiles.tile(index)) {
        let mut sums = Accumulator::for_tile(area, walk.meaning, backend)?;
        walk.add(0..walk.planned, &mut sums, monitor)?;
        sums.settle()?;
    }
    Ok(())
}

/// For all the hits of layer `index`. They are recorded beforehand, from a walk on the CPU.
fn seconds_in_runs(
    job: &Job,
    index: usize,
    walk: &LayerWalk,
    plan: &RunPlan,
    backend: &Backend,
    monitor: &dyn Monitor,
) -> Result<f64> {
    let view = job.film_view();
    let counts =
        hits_in_runs(job, index, &view, SPREAD_SAMPLES, plan.guided.as_ref().map(|guided| &guided.table))?;
    let Some(hits) = RecordedHits::spread_as(&counts) else { return Ok(0.0) };
    let mut sums = Accumulator::new(view.rect(), walk.meaning);
    let mut add = hits.player(plan, &mut sums.stores_on(std::slice::from_ref(backend))?[0], monitor)?;
    // The first round compiles, and touches the film's memory.
    add(1)?;
    let mut rounds = 1;
    while seconds_of(|| add(rounds))? < LEAST_SECONDS {
        rounds *= 2;
    }
    let for_each_hit = best_seconds(backend, || add(rounds))? / (rounds as f64 * RECORDED_HITS as f64);
    Ok(for_each_hit * walk.work_in(view.rect()) * counts.iter().sum::<f64>() / SPREAD_SAMPLES)
}

/// By the device's own clock if it has one, since a card may wait for the host.
fn best_seconds(backend: &Backend, mut work: impl FnMut() -> Result<()>) -> Result<f64> {
    let mut best = f64::INFINITY;
    let began = Instant::now();
    let mut tries = 0;
    while tries < TRIES || began.elapsed().as_secs_f64() < LEAST_SECONDS {
        tries += 1;
        let before = device_clock(backend)?;
        let whole = seconds_of(&mut work)?;
        let on_device = device_clock(backend)?.zip(before).map(|(after, before)| after - before);
        best = best.min(on_device.filter(|&seconds| seconds > 0.0).unwrap_or(whole));
    }
    Ok(best)
}

fn seconds_of(work: impl FnOnce() -> Result<()>) -> Result<f64> {
    let began = Instant::now();
    work()?;
    Ok(began.elapsed().as_secs_f64())
}
