//! Which samples of a plan's one sequence fall to each prefix.

use std::ops::Range;

use crate::prefix::tree::Prefix;
use crate::random::{derive_seed, unit_from_bits};

/// A prefix and its part of the planned samples. That is the interval from `start` to `end`, and holds one sample
/// for each whole number in it. Children divide their parent's interval, which rounds their counts without bias
/// and keeps the total.
#[derive(Clone, Copy)]
pub struct Allotment {
    pub prefix: Prefix,
    pub start: f64,
    pub end: f64,
    /// The first of its samples that is to be drawn, and the first after those. They may pass the planned count.
    pub drawn: [u64; 2],
}

impl Allotment {
    /// The number of planned samples that it holds, on average.
    pub fn length(&self) -> f64 {
        self.end - self.start
    }

    pub fn planned(&self) -> u64 {
        whole_numbers_in(&(self.start..self.end))
    }

    pub fn is_empty(&self) -> bool {
        self.drawn[0] >= self.drawn[1]
    }

    /// The same samples, these `many` at a time.
    pub fn in_parts(self, many: u64) -> impl Iterator<Item = Self> {
        let [first, end] = self.drawn;
        (first..end)
            .step_by(many as usize)
            .map(move |start| Self { drawn: [start, end.min(start + many)], ..self })
    }
}

fn whole_numbers_in(interval: &Range<f64>) -> u64 {
    (interval.end.floor() - interval.start.floor()) as u64
}

/// Deals the samples that a parent draws to its children, from the first child to the last.
///
/// A child's count never falls as its parent's rises, is right on average, and is its planned one when its
/// parent's is. The counts add up to the parent's. So the first n samples are evenly spread for any n.
pub struct Dealer {
    /// The interval of the children that are still to come, and the samples that they draw.
    rest: Range<f64>,
    drawn: [u64; 2],
}

impl Dealer {
    pub fn of(parent: &Allotment) -> Self {
        Self { rest: parent.start..parent.end, drawn: parent.drawn }
    }

    /// For the whole `interval` of a plan, which draws these `fractions` of its planned samples.
    pub fn of_plan(interval: Range<f64>, fractions: Range<f64>) -> Self {
        let planned = whole_numbers_in(&interval) as f64;
        let drawn = [fractions.start, fractions.end].map(|fraction| {
            let beyond = (fraction - 1.0).max(0.0) * (interval.end - interval.start);
            (fraction.min(1.0) * planned + beyond).round() as u64
        });
        Self { rest: interval, drawn }
    }

    /// What is drawn by the next child, whose interval ends at `end`.
    pub fn deal(&mut self, end: f64) -> [u64; 2] {
        let child = self.rest.start..end;
        let drawn = self.drawn.map(|count| self.part_of(count, &child));
        self.drawn = [self.drawn[0] - drawn[0], self.drawn[1] - drawn[1]];
        self.rest.start = end;
        drawn
    }

    /// The child's part of `count` samples. Say it has 3 of the 10 that are planned. Of 5 it gets each with a chance
    /// of 3 in 10. Of 25 it is sure of its 3, and the 15 that are open go by the lengths of the intervals.
    fn part_of(&self, count: u64, child: &Range<f64>) -> u64 {
        let [planned, all_planned] = [child, &self.rest].map(whole_numbers_in);
        let (sure, open, chance) = if count < all_planned {
            (0, count, planned as f64 / all_planned as f64)
        } else {
            (planned, count - all_planned, (child.end - child.start) / (self.rest.end - self.rest.start))
        };
        if open == 0 {
            return sure;
        }
        let rounding = unit_from_bits(derive_seed(child.start.to_bits(), child.end.to_bits()));
        sure + open.min((open as f64 * chance + rounding) as u64)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::with_cases(64) })]

        #[test]
        fn counts_never_fall_keep_the_total_and_stay_near_their_mean(lengths in prop::collection::vec(0.0f64..30.0, 1..8)) {
            let ends: Vec<f64> = lengths.iter().scan(0.3, |end, length| { *end += length; Some(*end) }).collect();
            let whole = 0.3..ends[ends.len() - 1];
            for count in 0..8 * whole_numbers_in(&whole) {
                let mut dealer = Dealer { rest: whole.clone(), drawn: [count, count + 1] };
                let dealt: Vec<[u64; 2]> = ends.iter().map(|&end| dealer.deal(end)).collect();
                prop_assert_eq!(dealt.iter().map(|[before, _]| before).sum::<u64>(), count);
                for ([before, after], length) in dealt.into_iter().zip(&lengths) {
                    prop_assert!(before <= after);
                    prop_assert!((before as f64 - count as f64 * length / (whole.end - whole.start)).abs() < 4.0);
                }
            }
        }
    }
}
