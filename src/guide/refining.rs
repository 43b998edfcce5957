//! Fixes more of a route, until its tries land in a region often enough.
//!
//! *What* is fixed next depends only on tries that were drawn afresh. The *values* that it is fixed to are those of the
//! route's witness, one try that is known to land. So a route never favours its witness over its other tries, and no
//! part of the measure is favoured over another.

use glam::DVec2;

use super::code::{GuidedCode, shown_place};
use super::recording::RecordedWalk;
use super::region::Region;
use super::retracer::{Bundle, Retracer};
use super::route::Route;
use crate::random::Random;

/// The tries of a route in one round. That is one register of AVX-512.
pub const TRIES: usize = 8;
/// A code whose routes need more steps hardly contracts.
pub const LONGEST_ROUTE: usize = 600;
/// A blur is narrowed if it moves the point by more than this many of the region's radii, by at most these bits at a time.
const MOST_SCATTER: f64 = 1.2;
const MOST_BITS_A_ROUND: f64 = 4.0;

/// A route, and the start from which it is known to land at this place.
pub struct Witness {
    pub route: Route,
    pub start: u32,
    pub place: DVec2,
}

/// One try of a route.
#[derive(Clone, Copy)]
pub struct RouteTry {
    pub start: u32,
    pub seed: u32,
    /// NaN if it is not plotted.
    pub place: DVec2,
    pub visibility: f64,
}

/// Tries routes from the points of one recorded walk.
pub struct Refiner<'a> {
    pub code: &'a GuidedCode,
    pub walk: &'a RecordedWalk,
    pub random: Random,
    retracer: Retracer<'a, TRIES>,
    /// The steps that all its tries have taken.
    pub work: u64,
}

/// A bundle, with the start of each try.
struct Trial<'a> {
    bundle: Bundle<'a, TRIES>,
    starts: [Option<u32>; TRIES],
}

impl<'a> Refiner<'a> {
    pub fn new(code: &'a GuidedCode, walk: &'a RecordedWalk, seed: u64) -> Self {
        let retracer = Retracer::new(code, &code.programs[code.plot()]);
        Self { code, walk, random: Random::new(seed), retracer, work: 0 }
    }

    /// Fresh tries of each of the `routes`.
    pub fn try_each<'r>(&mut self, routes: impl Iterator<Item = &'r Route>) -> Vec<[RouteTry; TRIES]> {
        let mut trials = Vec::new();
        for route in routes {
            let bundle = Bundle::new(route, std::array::from_fn(|_| self.random.bits() as u32));
            let starts = std::array::from_fn(|_| self.walk.pick(self.code, route, &mut self.random));
            trials.push(Trial { bundle, starts });
        }
        self.run(&trials)
    }

    fn run(&mut self, trials: &[Trial]) -> Vec<[RouteTry; TRIES]> {
        let mut tries = Vec::with_capacity(trials.len());
        for together in trials.chunks(Retracer::<TRIES>::BUNDLES) {
            for (index, trial) in together.iter().enumerate() {
                self.work += (TRIES * trial.bundle.route.steps.len()) as u64;
                for (lane, start) in trial.starts.iter().enumerate() {
                    let walker = start.map(|start| self.walk.walker(start).iter().copied());
                    self.retracer.start(index, lane, walker);
                }
            }
            self.retracer.run(&together.iter().map(|trial| trial.bundle).collect::<Vec<_>>());
            for (index, trial) in together.iter().enumerate() {
                tries.push(std::array::from_fn(|lane| {
                    let outputs = self.retracer.plotted(index, lane).unwrap_or_default();
                    RouteTry {
                        start: trial.starts[lane].unwrap_or(0),
                        seed: trial.bundle.seeds[lane],
                        place: shown_place(&outputs).unwrap_or(DVec2::NAN),
                        visibility: outputs[2],
                    }
                }));
            }
        }
        tries
    }

    /// Fixes more of each of the `chosen` witnesses' routes: of whatever scatters its tries beyond a `region`. Where
    /// that is the start, the route grows by these many `steps`.
    pub fn refine(&mut self, witnesses: &mut [Witness], chosen: &[usize], region: &Region, steps: usize) {
        let mut trials = Vec::new();
        let mut blurred_depths = Vec::new();
        for &index in chosen {
            let route = &witnesses[index].route;
            let mut depths = Vec::new();
            for (depth, step) in route.steps.iter().enumerate() {
                if self.code.programs[usize::from(step.program)].blurs != 0 {
                    depths.push(depth);
                }
            }
            self.add_probes(route, &depths, &mut trials);
            blurred_depths.push(depths);
        }
        let mut probes = self.run(&trials).into_iter();
        for (&index, depths) in chosen.iter().zip(blurred_depths) {
            let witness = &mut witnesses[index];
            let mut scatters = Vec::new();
            for [base, varied @ ..] in probes.by_ref().take(probe_count(&depths)) {
                // A point that is lost has gone as far as can be.
                let moved = varied.map(|tried| {
                    (region.in_radii(tried.place - base.place).length() / MOST_SCATTER).min(f64::MAX)
                });
                scatters.extend(moved.map(|moved| if base.place.is_nan() { 0.0 } else { moved }));
            }
            scatters.truncate(1 + depths.len());
            if narrow_blurs(&mut witness.route, &depths, &scatters) {
                self.lengthen(witness, steps);
            }
        }
    }

    /// In a *probe* each try differs from the first in one thing alone: the start, or the blurs at one of the `depths`.
    fn add_probes<'r>(&mut self, route: &'r Route, depths: &[usize], trials: &mut Vec<Trial<'r>>) {
        let mut depths_left = depths.iter();
        for probe in 0..probe_count(depths) {
            let mut bundle = Bundle::new(route, [self.random.bits() as u32; TRIES]);
            let mut starts = [self.walk.pick(self.code, route, &mut self.random); TRIES];
            if probe == 0 {
                starts[1] = self.walk.pick(self.code, route, &mut self.random);
            }
            let first_lane = if probe == 0 { 2 } else { 1 };
            for (varied, &depth) in bundle.varied[first_lane..].iter_mut().zip(&mut depths_left) {
                *varied = depth as u32;
            }
            trials.push(Trial { bundle, starts });
        }
    }

    /// It goes on for as long as the route would begin behind a narrow gate, where most of its tries would be wasted.
    fn lengthen(&self, witness: &mut Witness, steps: usize) {
        let mut added = 0;
        while witness.route.steps.len() < LONGEST_ROUTE
            && (added < steps || self.walk.is_behind_narrow_gate(&witness.route))
            && let Some(earlier) = self.walk.step_back(self.code, &mut witness.route, witness.start)
        {
            witness.start = earlier;
            added += 1;
        }
    }
}

/// For a route with blurs at these `depths`. With none, only its start can scatter it.
fn probe_count(depths: &[usize]) -> usize {
    if depths.is_empty() { 0 } else { (1 + depths.len()).div_ceil(TRIES - 1) }
}

/// `scatters` are how far the start and then the blurs at each of the `depths` move the point, against what is allowed.
/// It narrows those that move it too far, or else the one that moves it most. Returns whether the start is among those.
fn narrow_blurs(route: &mut Route, depths: &[usize], scatters: &[f64]) -> bool {
    let Some((&of_start, of_blurs)) = scatters.split_first() else { return true };
    let limit = scatters.iter().copied().fold(0.0, f64::max).min(1.0);
    for (&depth, &scatter) in depths.iter().zip(of_blurs) {
        if scatter >= limit && scatter > 0.0 {
            route.steps[depth].fix_bits(scatter.log2().ceil().clamp(1.0, MOST_BITS_A_ROUND) as u16);
        }
    }
    of_start >= limit
}
