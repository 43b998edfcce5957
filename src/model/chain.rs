//! The random sequence of maps: independent draws, or a Markov chain over the previous map.

use nalgebra::{DMatrix, DVector};

use crate::error::{Result, bail};

/// Which map follows which, as probabilities. Maps are indexed from 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Chain {
    /// One row when the draws are independent, else a row for each previous map.
    rows: Vec<Vec<f64>>,
    frequencies: Vec<f64>,
}

impl Chain {
    /// A chain for runs that each begin with a draw by weight alone, as flam3's do. It may fall into
    /// parts, so its frequencies are only those of that first draw.
    ///
    /// `weights` sum to 1. `follows[i][j]` multiplies the weight of map j after map i.
    pub(super) fn of_runs(weights: &[f64], follows: Option<&[Vec<f64>]>) -> Result<Self> {
        let mut rows = vec![weights.to_vec(); follows.map_or(1, <[_]>::len)];
        for (map, factors) in follows.unwrap_or_default().iter().enumerate() {
            if weights[map] == 0.0 {
                continue;
            }
            let row: Vec<f64> = weights.iter().zip(factors).map(|(weight, factor)| weight * factor).collect();
            let total: f64 = row.iter().sum();
            if total <= 0.0 {
                bail!("map {} is a dead end: no map may follow it; allow at least one", map + 1);
            }
            rows[map] = row.iter().map(|weight| weight / total).collect();
        }
        if rows.iter().all(|row| is_same_but_for_rounding(weights, row)) {
            rows = vec![weights.to_vec()];
        }
        Ok(Self { rows, frequencies: weights.to_vec() })
    }

    /// A chain in which every map can lead to every other, so that it has one long-run measure.
    pub(super) fn new(weights: &[f64], follows: Option<&[Vec<f64>]>) -> Result<Self> {
        let chain = Self::of_runs(weights, follows)?;
        let Some(follows) = follows.filter(|_| chain.has_memory()) else {
            return Ok(chain);
        };
        let rows = chain.rows;
        let live: Vec<usize> = (0..weights.len()).filter(|&map| weights[map] > 0.0).collect();
        let reach = reachability(weights, follows);
        for &map in &live {
            if let Some(from) = live.iter().find(|&&from| !reach[from][map]) {
                bail!(
                    "map {} is unreachable: no sequence of maps leads to it from map {}; \
                     let it follow some map, or give it weight 0",
                    map + 1,
                    from + 1
                );
            }
        }
        let Some(mut frequencies) = stationary(&rows) else {
            bail!("the table of which map follows which is too close to falling apart to solve");
        };
        for (frequency, &weight) in frequencies.iter_mut().zip(weights) {
            *frequency = if weight > 0.0 { frequency.max(f64::MIN_POSITIVE) } else { 0.0 };
        }
        Ok(Self { rows, frequencies })
    }

    /// Whether the next map depends on the previous one.
    pub fn has_memory(&self) -> bool {
        self.rows.len() > 1
    }

    /// The long-run fraction of steps that take each map.
    pub fn frequencies(&self) -> &[f64] {
        &self.frequencies
    }

    /// The probability of each map straight after `previous`.
    pub fn after(&self, previous: usize) -> &[f64] {
        &self.rows[if self.has_memory() { previous } else { 0 }]
    }

    /// The map that a uniform `draw` chooses after the `last`, or for a first step.
    pub(crate) fn choose(&self, last: Option<usize>, draw: f64) -> usize {
        let chances = last.map_or(self.frequencies(), |last| self.after(last));
        let mut left = draw;
        for (map, chance) in chances.iter().enumerate() {
            left -= chance;
            if left < 0.0 {
                return map;
            }
        }
        // Rounding can leave the chances' sum just below the draw.
        chances.iter().rposition(|&chance| chance > 0.0).unwrap_or(0)
    }

    /// The probability that the step before map `later` took map `earlier`.
    pub fn before(&self, later: usize, earlier: usize) -> f64 {
        if self.has_memory() {
            self.frequencies[earlier] * self.rows[earlier][later] / self.frequencies[later]
        } else {
            self.frequencies[earlier]
        }
    }

    /// The maps that the step before map `later` may have taken.
    pub fn predecessors(&self, later: usize) -> impl Iterator<Item = usize> + '_ {
        self.live_maps().filter(move |&earlier| self.before(later, earlier) > 0.0)
    }

    /// Sorts the maps into *contexts*: those of one context have the same chances of what came before.
    /// Gives each map's context, and one map of each context. Every map must have weight.
    pub fn contexts(&self) -> (Vec<usize>, Vec<usize>) {
        let mut contexts = Vec::new();
        let mut members = Vec::new();
        for map in 0..self.frequencies.len() {
            if let Some(context) = members.iter().position(|&member| self.have_same_past(member, map)) {
                contexts.push(context);
            } else {
                contexts.push(members.len());
                members.push(map);
            }
        }
        (contexts, members)
    }

    fn have_same_past(&self, first: usize, second: usize) -> bool {
        if !self.has_memory() {
            return true;
        }
        (0..self.frequencies.len()).all(|earlier| {
            let chance = self.before(first, earlier);
            (chance - self.before(second, earlier)).abs() <= 1e-9 * chance
        })
    }

    /// The information in one draw, in nats.
    pub fn entropy(&self) -> f64 {
        if !self.has_memory() {
            return entropy_of(&self.frequencies);
        }
        self.rows.iter().zip(&self.frequencies).map(|(row, frequency)| frequency * entropy_of(row)).sum()
    }

    /// The maps that are ever taken.
    pub fn live_maps(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.frequencies.len()).filter(|&map| self.frequencies[map] > 0.0)
    }
}

fn is_same_but_for_rounding(weights: &[f64], row: &[f64]) -> bool {
    weights.iter().zip(row).all(|(weight, chance)| (weight - chance).abs() <= 1e-14 * weight)
}

fn entropy_of(chances: &[f64]) -> f64 {
    chances.iter().filter(|&&chance| chance > 0.0).map(|chance| -chance * chance.ln()).sum()
}

/// Marks the maps that a long walk keeps returning to; the others are met only at its start.
pub fn recurrent_maps(weights: &[f64], follows: &[Vec<f64>]) -> Vec<bool> {
    let reach = reachability(weights, follows);
    let mut recurrent = Vec::new();
    for (map, leads_to) in reach.iter().enumerate() {
        let always_returns = (0..weights.len()).all(|to| !leads_to[to] || reach[to][map]);
        recurrent.push(leads_to[map] && always_returns);
    }
    recurrent
}

/// `result[i][j]`: one or more steps can lead from map i to map j.
fn reachability(weights: &[f64], follows: &[Vec<f64>]) -> Vec<Vec<bool>> {
    let mut reach: Vec<Vec<bool>> = Vec::new();
    for factors in follows {
        reach.push(factors.iter().zip(weights).map(|(factor, weight)| factor * weight > 0.0).collect());
    }
    for via in 0..reach.len() {
        let onward = reach[via].clone();
        for row in reach.iter_mut().filter(|row| row[via]) {
            for (known, new) in row.iter_mut().zip(&onward) {
                *known |= new;
            }
        }
    }
    reach
}

fn stationary(rows: &[Vec<f64>]) -> Option<Vec<f64>> {
    let count = rows.len();
    // (I - Tᵀ + 1 1ᵀ) π = 1 holds both the balance and the sum.
    let balance = DMatrix::from_fn(count, count, |to, from| f64::from(to == from) - rows[from][to] + 1.0);
    let frequencies = balance.lu().solve(&DVector::from_element(count, 1.0))?;
    let is_finite = frequencies.iter().all(|frequency| frequency.is_finite());
    is_finite.then(|| frequencies.as_slice().to_vec())
}
