//! Rounds of trials, and the choice of how many maps to use.

use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::grid::TargetGrid;
use super::population::{Population, Scored, TrialOutcome};
use super::target::Target;
use crate::monitor::Monitor;
use crate::random::{Random, derive_seed};

/// The counts tried when none is given.
const COUNTS: RangeInclusive<usize> = 2..=8;
/// Trials in a round. They see only what earlier rounds found, so threads never change the result.
const TRIALS: usize = 32;
/// An F-measure this high counts as perfect.
const PERFECT: f64 = 0.998;
/// More maps must raise the score by this much to be chosen.
const WORTH_MORE_MAPS: f64 = 0.01;
/// Once some number of maps scores perfectly, smaller numbers get as many rounds again as have been
/// run, and at least this many.
const LAST_CHANCE: u64 = 12;

/// The search ends at whichever limit comes first.
pub struct SearchLimits {
    pub started: Instant,
    pub time: Option<Duration>,
    pub rounds: Option<u64>,
}

impl SearchLimits {
    /// The fraction used, after `rounds` rounds.
    fn spent(&self, rounds: u64) -> f64 {
        let of_time = self.time.map_or(0.0, |time| self.started.elapsed().div_duration_f64(time));
        let of_rounds = self.rounds.map_or(0.0, |limit| rounds as f64 / limit as f64);
        of_time.max(of_rounds)
    }

    fn must_stop(&self, rounds: u64, monitor: &dyn Monitor) -> bool {
        monitor.is_cancelled() || self.spent(rounds) >= 1.0
    }
}

/// What the trials of one round work from.
struct Round<'a> {
    target: &'a Target,
    whitened: &'a TargetGrid,
    plain: &'a TargetGrid,
    populations: &'a [Population],
    seed: u64,
}

impl Round<'_> {
    /// The population that trial `index` chose, and what it found.
    fn trial(&self, index: usize) -> (usize, TrialOutcome) {
        let random = &mut Random::new(derive_seed(self.seed, index as u64));
        let open = open_populations(self.populations);
        // Small codes are the likelier answer, so they get more of the trials.
        let at = if index == 0 { 0 } else { (random.unit().powf(1.3) * open as f64) as usize };
        let beside = if random.below(2) == 0 { at.saturating_sub(1) } else { at + 1 };
        let neighbour = &self.populations[beside.min(self.populations.len() - 1)];
        let grid = if random.unit() > 0.6 { self.plain } else { self.whitened };
        (at, self.populations[at].trial(self.target, grid, neighbour, random))
    }
}

/// Returns the chosen code and the number of rounds begun. There is a code however soon the search
/// is stopped.
pub fn search(
    target: &Target,
    count: Option<usize>,
    seed: u64,
    limits: &SearchLimits,
    monitor: &dyn Monitor,
) -> (Scored, u64) {
    let whitened = &TargetGrid::whitened(target);
    let plain = &TargetGrid::plain(target);
    let mut populations: Vec<Population> =
        count.map_or(COUNTS, |count| count..=count).map(Population::new).collect();
    let mut round = 0;
    let mut last_round = None;
    loop {
        let trials =
            Round { target, whitened, plain, populations: &populations, seed: derive_seed(seed, round) };
        let outcomes: Vec<_> = (0..TRIALS)
            .into_par_iter()
            .with_max_len(1)
            .filter(|&index| (round == 0 && index == 0) || !limits.must_stop(round, monitor))
            .map(|index| trials.trial(index))
            .collect();
        for (at, outcome) in outcomes {
            populations[at].absorb(target, outcome);
        }
        round += 1;

        let chosen = choose(&populations);
        monitor.status(&format!(
            "{} maps, score {:.3}",
            populations[chosen].count,
            populations[chosen].f_measure()
        ));
        monitor.progress(limits.spent(round).min(1.0));
        if last_round.is_none() && populations.iter().any(|population| population.f_measure() >= PERFECT) {
            last_round = Some(round + round.max(LAST_CHANCE));
        }
        let is_settled = open_populations(&populations) == 0 || last_round.is_some_and(|last| round >= last);
        if (is_settled || limits.must_stop(round, monitor))
            && let Some(best) = populations[chosen].best.take()
        {
            return (best, round);
        }
    }
}

/// How many of the first populations could still change the answer.
fn open_populations(populations: &[Population]) -> usize {
    for (index, population) in populations.iter().enumerate() {
        if population.f_measure() >= PERFECT {
            return index;
        }
        if population.f_measure() > 1.0 - WORTH_MORE_MAPS {
            return index + 1;
        }
    }
    populations.len()
}

/// The first population that is nearly as good as any.
fn choose(populations: &[Population]) -> usize {
    let top = populations.iter().map(Population::f_measure).fold(0.0, f64::max);
    populations.iter().position(|population| population.f_measure() >= top - WORTH_MORE_MAPS).unwrap_or(0)
}
