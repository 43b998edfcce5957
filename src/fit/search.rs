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
        of_time.max(self.rounds.map_or(0.0, |limit| rounds as f64 / limit as f64))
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
    let grids = [TargetGrid::whitened(target), TargetGrid::plain(target)];
    let mut populations: Vec<Population> =
        count.map_or(COUNTS, |count| count..=count).map(Population::new).collect();
    let mut round = 0;
    let mut last_round = None;
    loop {
        let is_stopped = || monitor.is_cancelled() || limits.spent(round) >= 1.0;
        let open = open_populations(&populations);
        let trial = |index: usize| {
            if (round, index) != (0, 0) && is_stopped() {
                return (0, TrialOutcome::default());
            }
            let random = &mut Random::new(derive_seed(derive_seed(seed, round), index as u64));
            // Small codes are the likelier answer, so they get more of the trials.
            let at = if index == 0 { 0 } else { (random.unit().powf(1.3) * open as f64) as usize };
            let neighbour =
                &populations[(at + 2 * random.below(2)).saturating_sub(1).min(populations.len() - 1)];
            let grid = &grids[usize::from(random.unit() > 0.6)];
            (at, populations[at].trial(target, grid, neighbour, random))
        };
        let outcomes: Vec<_> = (0..TRIALS).into_par_iter().with_max_len(1).map(trial).collect();
        outcomes.into_iter().for_each(|(at, outcome)| populations[at].absorb(target, outcome));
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
        if (is_settled || monitor.is_cancelled() || limits.spent(round) >= 1.0)
            && let Some(best) = populations[chosen].best.take()
        {
            return (best, round);
        }
    }
}

/// How many of the first populations could still change the answer.
fn open_populations(populations: &[Population]) -> usize {
    let open = |(index, population): (usize, &Population)| match population.f_measure() {
        score if score >= PERFECT => Some(index),
        score if score > 1.0 - WORTH_MORE_MAPS => Some(index + 1),
        _ => None,
    };
    populations.iter().enumerate().find_map(open).unwrap_or(populations.len())
}

/// The first population that is nearly as good as any.
fn choose(populations: &[Population]) -> usize {
    let top = populations.iter().map(Population::f_measure).fold(0.0, f64::max);
    populations.iter().position(|population| population.f_measure() >= top - WORTH_MORE_MAPS).unwrap_or(0)
}
