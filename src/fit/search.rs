//! Rounds of trials, and the choice of how many maps to use.

use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::frame::Frame;
use super::pool::{Finding, Pool, Scored};
use super::target::Target;
use crate::monitor::Monitor;
use crate::random::{Random, derive_seed};

/// The counts tried when none is given.
const COUNTS: RangeInclusive<usize> = 2..=8;
/// Trials in a round. They see only what earlier rounds found, so threads never change the result.
const TRIALS: usize = 32;
/// A score that is not worth bettering.
const PERFECT: f64 = 0.998;
/// More maps must raise the score by this much to be chosen.
const WORTH_MORE_MAPS: f64 = 0.01;
/// Once some count is perfect, fewer maps get as many rounds again, and at least this many.
const LAST_CHANCE: u64 = 12;

/// The search ends at whichever limit comes first.
pub struct Limits {
    pub started: Instant,
    pub time: Option<Duration>,
    pub rounds: Option<u64>,
}

impl Limits {
    /// The fraction used, after `rounds` rounds.
    fn spent(&self, rounds: u64) -> f64 {
        let of_time = self.time.map_or(0.0, |time| self.started.elapsed().div_duration_f64(time));
        of_time.max(self.rounds.map_or(0.0, |limit| rounds as f64 / limit as f64))
    }
}

/// The chosen code and the number of rounds begun. However soon it is stopped, there is a code.
/// `report` hears the count and the score of the choice after each round.
pub fn search(
    target: &Target,
    count: Option<usize>,
    seed: u64,
    limits: &Limits,
    monitor: &dyn Monitor,
    report: impl Fn(usize, f64),
) -> (Scored, u64) {
    let frames = [Frame::whitened(target), Frame::plain(target)];
    let mut pools: Vec<Pool> = count.map_or(COUNTS, |count| count..=count).map(Pool::new).collect();
    let mut round = 0;
    let mut last_round = None;
    loop {
        let is_stopped = || monitor.is_cancelled() || limits.spent(round) >= 1.0;
        let open = open_pools(&pools);
        let trial = |index: usize| {
            if (round, index) != (0, 0) && is_stopped() {
                return (0, Finding::default());
            }
            let random = &mut Random::new(derive_seed(derive_seed(seed, round), index as u64));
            // Small codes are the likelier answer, so they get more of the trials.
            let at = if index == 0 { 0 } else { (random.unit().powf(1.3) * open as f64) as usize };
            let neighbour = &pools[(at + 2 * random.below(2)).saturating_sub(1).min(pools.len() - 1)];
            let frame = &frames[usize::from(random.unit() > 0.6)];
            (at, pools[at].trial(target, frame, neighbour, random))
        };
        let findings: Vec<_> = (0..TRIALS).into_par_iter().with_max_len(1).map(trial).collect();
        findings.into_iter().for_each(|(at, finding)| pools[at].absorb(target, finding));
        round += 1;

        let chosen = choose(&pools);
        report(pools[chosen].count, pools[chosen].f_measure());
        monitor.progress(limits.spent(round).min(1.0));
        if last_round.is_none() && pools.iter().any(|pool| pool.f_measure() >= PERFECT) {
            last_round = Some(round + round.max(LAST_CHANCE));
        }
        let is_settled = open_pools(&pools) == 0 || last_round.is_some_and(|last| round >= last);
        if (is_settled || monitor.is_cancelled() || limits.spent(round) >= 1.0)
            && let Some(best) = pools[chosen].best.take()
        {
            return (best, round);
        }
    }
}

/// How many of the first pools could still change the answer.
fn open_pools(pools: &[Pool]) -> usize {
    let open = |(index, pool): (usize, &Pool)| match pool.f_measure() {
        score if score >= PERFECT => Some(index),
        score if score > 1.0 - WORTH_MORE_MAPS => Some(index + 1),
        _ => None,
    };
    pools.iter().enumerate().find_map(open).unwrap_or(pools.len())
}

/// The first pool that is nearly as good as any.
fn choose(pools: &[Pool]) -> usize {
    let top = pools.iter().map(Pool::f_measure).fold(0.0, f64::max);
    pools.iter().position(|pool| pool.f_measure() >= top - WORTH_MORE_MAPS).unwrap_or(0)
}
