//! The three ways in which a search comes upon points of the set: by a walk, round a cycle, and by every map.

use glam::{DVec2, IVec2};

use super::branches::{MapBranches, draw_of};
use super::cells::CellSet;
use super::grid::WalkerGrid;
use crate::analysis::programs::WalkPrograms;
use crate::analysis::run::is_good;
use crate::formula::evaluation::Evaluation;
use crate::model::{Affine, View, Window};
use crate::random::Random;

/// Enough for a walker of inversions, which often takes its steps back, to arrive to the last digit.
const WARM_UP: usize = 1024;
const LONGEST_CYCLE: usize = 6;
/// After so many turns, a cycle is given up unless it slows down.
const PATIENT_TURNS: usize = 64;

/// What stays the same throughout a search.
pub struct Terrain {
    pub programs: WalkPrograms,
    pub grid: WalkerGrid,
    /// One for each map.
    pub branches: Vec<MapBranches>,
    /// It gives a point's column, row and visibility.
    plot: Evaluation,
    image: Window,
}

impl Terrain {
    pub fn new(programs: WalkPrograms, grid: WalkerGrid, view: &View) -> Self {
        let pixel_from_state =
            Affine::from_glam(view.pixel_from_world()).after(&programs.system.world_from_state());
        let plot =
            programs.plot(&pixel_from_state, |point| vec![point.place[0], point.place[1], point.visibility]);
        let branches = (0..programs.maps.len()).map(|map| MapBranches::of(&programs, map)).collect();
        Self { plot: Evaluation::new(&plot), branches, programs, grid, image: view.rect().window() }
    }

    /// The numbers of a walker: its channels, and then its visibility.
    pub fn stride(&self) -> usize {
        self.programs.channels() + 1
    }
}

/// Where a search has been.
pub struct Visited {
    /// One for each last map if that has a say in the next, and else one for all.
    pub cells: Vec<CellSet>,
    pub pixels: CellSet,
}

impl Visited {
    fn lacks(&self, sighting: &Sighting) -> bool {
        !self.cells[sighting.last_map % self.cells.len()].holds(sighting.cell)
            || sighting.pixel.is_some_and(|pixel| !self.pixels.holds(pixel))
    }
}

#[derive(Clone, Copy)]
pub struct Sighting {
    pub last_map: usize,
    pub cell: IVec2,
    /// If it is plotted in the view.
    pub pixel: Option<IVec2>,
}

/// Points of the set.
#[derive(Default)]
pub struct Finds {
    pub sightings: Vec<Sighting>,
    /// The numbers of each one's walker, end to end.
    pub walkers: Vec<f64>,
}

/// What a scout brings back.
#[derive(Default)]
pub struct Scouting {
    /// Those in a cell or a pixel that had not been visited.
    pub finds: Finds,
    pub steps: u64,
    /// Of all the points that it came upon.
    pub in_view: u64,
}

/// One task of a search. Its result follows from its seed, so the threads cannot change it.
pub struct Scout<'a> {
    terrain: &'a Terrain,
    visited: &'a Visited,
    random: Random,
    walker: Vec<f64>,
    scratch: Vec<f64>,
    result: Scouting,
}

impl<'a> Scout<'a> {
    pub fn new(terrain: &'a Terrain, visited: &'a Visited, seed: u64) -> Self {
        let walker = vec![0.0; terrain.stride()];
        Self {
            terrain,
            visited,
            random: Random::new(seed),
            walker,
            scratch: Vec::new(),
            result: Scouting::default(),
        }
    }

    /// The chaos game, for so many `steps` after the warm-up. A walker that goes bad starts again, with another warm-up.
    pub fn walk(mut self, steps: usize) -> Scouting {
        let chain = self.terrain.programs.system.chain();
        let mut last_map = None;
        let mut age = 0;
        for _ in 0..WARM_UP + steps {
            if age == 0 {
                self.walker.fill(0.0);
                self.walker[..2].fill_with(|| self.random.between(-1.0, 1.0));
            }
            let map = chain.choose(last_map, self.random.unit());
            let seed = self.random.bits();
            age = if self.step(map, seed) { age + 1 } else { 0 };
            last_map = Some(map);
            if age > WARM_UP {
                self.report(map);
            }
        }
        self.result
    }

    /// Takes each of `finds` through every map that may come next.
    pub fn branch_from(mut self, finds: &Finds) -> Scouting {
        let terrain = self.terrain;
        for (sighting, start) in finds.sightings.iter().zip(finds.walkers.chunks(terrain.stride())) {
            for map in self.maps_after(sighting.last_map) {
                let MapBranches { seeds, fresh } = &terrain.branches[map];
                for index in 0..seeds.len() + *fresh as usize {
                    let seed = seeds.get(index).copied().unwrap_or_else(|| self.random.bits());
                    self.walker.copy_from_slice(start);
                    if self.step(map, seed) {
                        self.report(map);
                    }
                }
            }
        }
        self.result
    }

    /// Repeats a few random steps from `start`, until they have led it to their fixed point or it has taken `most_steps`.
    ///
    /// Near a parabolic one, such as where two circles of a gasket touch, a step is smaller than a cell. Branching alone
    /// would stop there, and leave a gap of the square root of a cell.
    pub fn cycle_from(mut self, start: &[f64], last_map: usize, most_steps: usize) -> Scouting {
        let Some(cycle) = self.random_cycle(last_map) else { return self.result };
        let grid = &self.terrain.grid;
        self.walker.copy_from_slice(start);
        let mut milestone = grid.place_of(start);
        let mut last_advance = f64::INFINITY;
        for turn in 1..=most_steps / cycle.len() {
            let cell = grid.cell_of(&self.walker);
            for &(map, seed) in &cycle {
                if !self.step(map, seed) {
                    return self.result;
                }
            }
            if grid.cell_of(&self.walker) != cell {
                self.report(cycle[cycle.len() - 1].0);
            }
            // Each doubling of the turns halves what is left of the way to a parabolic point.
            if turn.is_power_of_two() {
                let place = grid.place_of(&self.walker);
                let advance = place.distance(milestone);
                let has_arrived = advance < 0.25 && advance <= last_advance && turn > 2;
                if has_arrived || (turn >= PATIENT_TURNS && advance > 0.9 * last_advance) {
                    break;
                }
                milestone = place;
                last_advance = advance;
            }
        }
        self.result
    }

    /// Maps that may follow `last_map` and each other in a ring, each with the seed of its draws.
    fn random_cycle(&mut self, mut last_map: usize) -> Option<Vec<(usize, u64)>> {
        let mut cycle = Vec::new();
        for _ in 0..=self.random.below(LONGEST_CYCLE) {
            let choices: Vec<usize> = self.maps_after(last_map).collect();
            last_map = *choices.get(self.random.below(choices.len()))?;
            let seeds = &self.terrain.branches[last_map].seeds;
            let seed =
                seeds.get(self.random.below(seeds.len())).copied().unwrap_or_else(|| self.random.bits());
            cycle.push((last_map, seed));
        }
        self.maps_after(last_map).any(|map| map == cycle[0].0).then_some(cycle)
    }

    fn maps_after(&self, last_map: usize) -> impl Iterator<Item = usize> + use<'a> {
        let chances = self.terrain.programs.system.chain().after(last_map);
        (0..chances.len()).filter(|&map| chances[map] > 0.0)
    }

    /// Returns whether the walker is still good. Its draws follow from `seed`.
    fn step(&mut self, map: usize, seed: u64) -> bool {
        let programs = &self.terrain.programs;
        let moved =
            programs.evaluations[map].run(&self.walker, |number| draw_of(seed, number), &mut self.scratch);
        self.walker.copy_from_slice(moved);
        self.result.steps += 1;
        is_good(&self.walker[..programs.coordinates])
    }

    fn report(&mut self, last_map: usize) {
        let plotted = self.terrain.plot.run(&self.walker, |_| self.random.unit(), &mut self.scratch);
        let place = DVec2::from_slice(plotted);
        let is_in_view = plotted[2] > 0.0 && self.terrain.image.holds(place);
        let pixel = is_in_view.then(|| place.floor().as_ivec2());
        let sighting = Sighting { last_map, cell: self.terrain.grid.cell_of(&self.walker), pixel };
        self.result.in_view += u64::from(is_in_view);
        if self.visited.lacks(&sighting) {
            self.result.finds.sightings.push(sighting);
            self.result.finds.walkers.extend(&self.walker);
        }
    }
}
