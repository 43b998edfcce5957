//! Sends scouts out from whatever is new, until nothing is.

use std::collections::VecDeque;

use rayon::prelude::*;

use super::cells::CellSet;
use super::grid::WalkerGrid;
use super::scout::{Finds, Scout, Scouting, Terrain, Visited};
use crate::analysis::programs::WalkPrograms;
use crate::error::Result;
use crate::model::{System, View};
use crate::monitor::{Monitor, stop_if_cancelled};
use crate::random::derive_seed;

/// Those that are out at once. It is fixed, so that the result does not depend on the threads.
const SCOUTS: usize = 16;
/// For each scout: of a walk, and about those of branching.
const STEPS_A_SCOUT: usize = 4096;
const CYCLES: usize = 1024;
/// The most steps of a cycle: at first, and once the cycles have had their part of all the steps.
const CYCLE_STEPS: [usize; 2] = [1 << 17, 1 << 10];
const PART_FOR_CYCLES: u64 = 8;
/// Cells are fine enough once halving them adds no more than this part of the pixels.
const SETTLED_GROWTH: f64 = 0.01;
/// A walk with fewer points in the view cannot tell whether the search has missed anything there.
const FEWEST_IN_VIEW: u64 = 1024;
/// Past this many points that wait to be branched from, about 150 MB, the search gives up.
const MOST_WAITING: usize = 1 << 21;

/// When a search ends.
#[derive(Clone, Copy)]
pub struct SetLimits {
    pub steps: u64,
    /// It is complete once no more than this part of a fresh walk lands in pixels that it lacks.
    pub missed: f64,
    /// Whether it then goes on with finer cells while those add pixels, as they do where a map stretches the set.
    pub refines: bool,
}

#[derive(Clone, Default)]
pub struct WholeSet {
    /// Those of the view that hold a point of the set.
    pub pixels: CellSet,
    pub is_complete: bool,
    /// The steps that it took from cell to cell. They grow with the grid as the set's dimension says.
    pub branching_steps: u64,
}

impl WholeSet {
    /// For a planar `system`.
    pub fn search(system: &System, view: &View, limits: SetLimits, monitor: &dyn Monitor) -> Result<Self> {
        let programs = WalkPrograms::new(system);
        // What a final map remembers comes from the points plotted before, and a search has no such order.
        let grid = if programs.plot_memory == 0 { WalkerGrid::new(system, view) } else { None };
        let Some(grid) = grid else { return Ok(Self::default()) };
        let mut search = SetSearch::new(Terrain::new(programs, grid, view), limits);
        let is_complete = search.run(monitor)?;
        if is_complete && limits.refines {
            search.refine(monitor)?;
        }
        Ok(Self { pixels: search.visited.pixels, is_complete, branching_steps: search.branching_steps })
    }
}

struct SetSearch {
    terrain: Terrain,
    limits: SetLimits,
    visited: Visited,
    /// Each is the work of one scout.
    waiting: VecDeque<Finds>,
    finds_a_scout: usize,
    scouts_sent: u64,
    steps: u64,
    branching_steps: u64,
}

/// What some scouts have come upon in the view.
#[derive(Default)]
struct Yield {
    points: u64,
    new_pixels: u64,
}

impl SetSearch {
    fn new(terrain: Terrain, limits: SetLimits) -> Self {
        let system = &terrain.programs.system;
        let count = system.maps().len();
        let cells = vec![CellSet::default(); if system.chain().has_memory() { count } else { 1 }];
        let steps_a_find: usize =
            terrain.branches.iter().map(|branches| branches.seeds.len() + branches.fresh as usize).sum();
        Self {
            terrain,
            limits,
            visited: Visited { cells, pixels: CellSet::default() },
            waiting: VecDeque::new(),
            finds_a_scout: STEPS_A_SCOUT.div_ceil(steps_a_find),
            scouts_sent: 0,
            steps: 0,
            branching_steps: 0,
        }
    }

    /// Returns whether it is complete. Each walk tests what has been found, and gives new points to go on from.
    fn run(&mut self, monitor: &dyn Monitor) -> Result<bool> {
        self.walk();
        self.follow_cycles();
        loop {
            while !self.waiting.is_empty() {
                stop_if_cancelled(monitor)?;
                if self.steps > self.limits.steps || self.waiting.len() * self.finds_a_scout > MOST_WAITING {
                    return Ok(false);
                }
                self.branch();
            }
            let Yield { points, new_pixels } = self.walk();
            if points < FEWEST_IN_VIEW || new_pixels as f64 <= self.limits.missed * points as f64 {
                return Ok(points >= FEWEST_IN_VIEW);
            }
        }
    }

    /// The pixels stay, and the cells start again.
    fn refine(&mut self, monitor: &dyn Monitor) -> Result<()> {
        // The next grid takes up to three times the steps of all those before it.
        while 3 * self.branching_steps < self.limits.steps - self.steps.min(self.limits.steps) {
            let before = self.visited.pixels.len() as f64;
            self.terrain.grid.halve_cells();
            self.visited.cells.fill(CellSet::default());
            if !self.run(monitor)? || self.visited.pixels.len() as f64 <= (1.0 + SETTLED_GROWTH) * before {
                break;
            }
        }
        Ok(())
    }

    fn walk(&mut self) -> Yield {
        self.send(SCOUTS, |scout, _| scout.walk(STEPS_A_SCOUT))
    }

    /// From points that the first walk has found.
    fn follow_cycles(&mut self) {
        let stride = self.terrain.stride();
        let found =
            self.waiting.iter().flat_map(|finds| finds.sightings.iter().zip(finds.walkers.chunks(stride)));
        let starts: Vec<(usize, Vec<f64>)> =
            found.take(CYCLES).map(|(sighting, walker)| (sighting.last_map, walker.to_vec())).collect();
        let patient_until = self.steps + self.limits.steps / PART_FOR_CYCLES;
        for wave in starts.chunks(SCOUTS).cycle().take(CYCLES / SCOUTS) {
            let most_steps = CYCLE_STEPS[usize::from(self.steps > patient_until)];
            self.send(SCOUTS, |scout, index| {
                let (last_map, start) = &wave[index % wave.len()];
                scout.cycle_from(start, *last_map, most_steps)
            });
        }
    }

    fn branch(&mut self) {
        let tasks: Vec<Finds> = self.waiting.drain(..SCOUTS.min(self.waiting.len())).collect();
        let before = self.steps;
        self.send(tasks.len(), |scout, index| scout.branch_from(&tasks[index]));
        self.branching_steps += self.steps - before;
    }

    /// Gives each of `count` scouts its `task`, and takes in their finds in order.
    fn send(&mut self, count: usize, task: impl Fn(Scout, usize) -> Scouting + Sync) -> Yield {
        let results: Vec<Scouting> = (0..count)
            .into_par_iter()
            .map(|index| {
                let seed = derive_seed(self.scouts_sent, index as u64);
                task(Scout::new(&self.terrain, &self.visited, seed), index)
            })
            .collect();
        self.scouts_sent += count as u64;
        let mut total = Yield::default();
        for Scouting { finds, steps, in_view } in results {
            self.steps += steps;
            total.points += in_view;
            total.new_pixels += self.take_in(&finds);
        }
        total
    }

    /// Those that are still new wait for their turn. Returns how many are in a new pixel.
    fn take_in(&mut self, finds: &Finds) -> u64 {
        let Visited { cells, pixels } = &mut self.visited;
        let contexts = cells.len();
        let mut new_pixels = 0;
        for (&sighting, walker) in finds.sightings.iter().zip(finds.walkers.chunks(self.terrain.stride())) {
            let is_new_cell = cells[sighting.last_map % contexts].insert(sighting.cell);
            let is_new_pixel = sighting.pixel.is_some_and(|pixel| pixels.insert(pixel));
            if !is_new_cell && !is_new_pixel {
                continue;
            }
            new_pixels += u64::from(is_new_pixel);
            let task = match self.waiting.back_mut() {
                Some(task) if task.sightings.len() < self.finds_a_scout => task,
                _ => self.waiting.push_back_mut(Finds::default()),
            };
            task.sightings.push(sighting);
            task.walkers.extend(walker);
        }
        new_pixels
    }
}
