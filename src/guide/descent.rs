//! One population after another, in ever smaller regions, down to a view.

use std::collections::VecDeque;

use super::code::GuidedCode;
use super::landing::{LandedRoute, land};
use super::population::RoutePopulation;
use super::recording::RecordedWalk;
use super::refining::Refiner;
use super::region::Region;
use crate::error::Result;
use crate::model::Window;
use crate::monitor::{Monitor, stop_if_cancelled};
use crate::random::{Random, derive_seed};

/// The points of the plain walk, for each route of a population.
const STARTS_A_ROUTE: usize = 16;
/// Each region holds this part of the measure in the one before.
const KEPT_PART: f64 = 0.3;
/// A route is refined until this many of a round's tries land. In the view it is drawn from, so there it pays to ask more.
const HITS_ON_THE_WAY: usize = 2;
const HITS_IN_VIEW: usize = 3;
/// Near the view, a population grows as this power of the part of its region that the view fills.
const GROWTH_POWER: f64 = 0.35;
/// A region that keeps this part of its area, this many times in a row, has come up against the attractor's edge.
const STALLED_PART: f64 = 0.95;
const MOST_STALLS: usize = 6;
/// Enough for any view that f64 can place.
const MOST_LEVELS: usize = 200;
/// The populations that a dive keeps, for frames that come out of order.
const LEVELS_OF_A_DIVE: usize = 6;

/// What a descent has come to.
pub struct Arrival {
    pub routes: Vec<LandedRoute>,
    /// Whether its routes ceased to land, however long they grew.
    pub is_lost: bool,
    /// The steps of all its tries.
    pub work: u64,
}

pub struct Descent {
    pub seed: u64,
    /// The routes in each population, but for the last few.
    pub size: usize,
    /// The regions of a dive must suit every frame, so they stay round and do not close in on any one view.
    is_dive: bool,
    walk: RecordedWalk,
    /// The latest populations, and the level of the last.
    latest: VecDeque<RoutePopulation>,
    level: usize,
    stalls: usize,
}

impl Descent {
    pub fn new(code: &GuidedCode, seed: u64, size: usize, is_dive: bool) -> Self {
        let mut random = Random::new(seed);
        let walk = RecordedWalk::new(code, STARTS_A_ROUTE * size, &mut random);
        let latest = [RoutePopulation::of_walk(code, &walk, &mut random)].into();
        Self { seed, size, is_dive, walk, latest, level: 0, stalls: 0 }
    }

    /// These many `routes` in `view`. They do not depend on the views that were asked for before.
    pub fn arrive(
        &mut self,
        view: Window,
        routes: usize,
        code: &GuidedCode,
        monitor: &dyn Monitor,
    ) -> Result<Arrival> {
        if !self.latest[0].region.contains(view) {
            *self = Self::new(code, self.seed, self.size, self.is_dive);
        }
        while let Some(region) = self.next_region(view) {
            stop_if_cancelled(monitor)?;
            self.go_down_to(&region, self.size_in(&region, view, routes), code);
        }
        let around = self.latest.iter().rfind(|population| population.region.contains(view));
        let around = around.unwrap_or(&self.latest[0]);
        if around.is_lost {
            // Routes also cease to land where a region only grazes the attractor.
            return Ok(Arrival { routes: Vec::new(), is_lost: !around.is_hollow(), work: around.work });
        }
        let mut refiner = Refiner::new(code, &self.walk, !self.seed);
        let population = around.within(&Region::of_window(view), routes, HITS_IN_VIEW, &mut refiner);
        let is_lost = population.is_lost;
        let routes = if is_lost { Vec::new() } else { land(population, view, &mut refiner, monitor)? };
        Ok(Arrival { routes, is_lost, work: around.work + refiner.work })
    }

    fn last(&self) -> &RoutePopulation {
        &self.latest[self.latest.len() - 1]
    }

    /// There is none if the last population is as near to `view` as one can come.
    fn next_region(&self, view: Window) -> Option<Region> {
        if self.stalls == MOST_STALLS || self.level == MOST_LEVELS || self.last().is_lost {
            return None;
        }
        let part = if self.level == 0 { 1.0 / STARTS_A_ROUTE as f64 } else { KEPT_PART };
        if self.is_dive {
            self.last().next_region(part, None).filter(|region| region.contains(view))
        } else {
            self.last().next_region(part, Some(view))
        }
    }

    /// A route that has shrunk to a speck a few levels above the `view` is as bright there as its population was small.
    /// So the last populations of a still picture grow toward the number of its `routes`.
    fn size_in(&self, region: &Region, view: Window, routes: usize) -> usize {
        let nearness = Region::of_window(view).part_of(region).min(1.0).powf(GROWTH_POWER);
        if self.is_dive { self.size } else { self.size.max((nearness * routes as f64) as usize) }
    }

    fn go_down_to(&mut self, region: &Region, size: usize, code: &GuidedCode) {
        let mut refiner = Refiner::new(code, &self.walk, derive_seed(self.seed, self.level as u64));
        let next = self.last().within(region, size, HITS_ON_THE_WAY, &mut refiner);
        self.stalls = if region.part_of(&self.last().region) > STALLED_PART { self.stalls + 1 } else { 0 };
        self.level += 1;
        self.latest.push_back(next);
        if !self.is_dive || self.latest.len() > LEVELS_OF_A_DIVE {
            self.latest.pop_front();
        }
    }
}
