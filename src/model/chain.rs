//! The random sequence of maps: independent draws, or a Markov chain over the previous map.

use nalgebra::{DMatrix, DVector};

use crate::error::{Result, bail};

/// Which map follows which, as probabilities. Maps are indexed from 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Chain {
    /// One row when the draws are independent, else a row for each previous map.
    rows: Vec<Vec<f64>>,
    shares: Vec<f64>,
}

impl Chain {
    /// A chain for runs that each begin with a draw by weight alone, as flam3's do. It may fall into
    /// parts, so its shares are only those of that first draw.
    ///
    /// `weights` sum to 1. `follows[i][j]` multiplies the weight of map j after map i.
    pub(super) fn of_runs(weights: &[f64], follows: Option<&[Vec<f64>]>) -> Result<Self> {
        let mut rows = vec![weights.to_vec(); follows.map_or(1, <[_]>::len)];
        for (map, factors) in
            follows.iter().copied().flatten().enumerate().filter(|(map, _)| weights[*map] > 0.0)
        {
            let row: Vec<f64> = weights.iter().zip(factors).map(|(weight, factor)| weight * factor).collect();
            let total: f64 = row.iter().sum();
            if total <= 0.0 {
                bail!("map {} is a dead end: no map may follow it; allow at least one", map + 1);
            }
            rows[map] = row.iter().map(|weight| weight / total).collect();
        }
        let is_plain = |row: &Vec<f64>| weights.iter().zip(row).all(|(p, q)| (p - q).abs() <= 1e-14 * p);
        if rows.iter().all(is_plain) {
            rows = vec![weights.to_vec()];
        }
        Ok(Self { rows, shares: weights.to_vec() })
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
        let Some(shares) = stationary(&rows) else {
            bail!("the table of which map follows which is too close to falling apart to solve");
        };
        let shares = shares
            .iter()
            .zip(weights)
            .map(|(&share, &weight)| if weight > 0.0 { share.max(f64::MIN_POSITIVE) } else { 0.0 });
        Ok(Self { rows, shares: shares.collect() })
    }

    /// Whether the next map depends on the previous one.
    pub fn has_memory(&self) -> bool {
        self.rows.len() > 1
    }

    /// The long-run fraction of steps that take each map.
    pub fn frequencies(&self) -> &[f64] {
        &self.shares
    }

    /// The probability of each map straight after `previous`.
    pub fn after(&self, previous: usize) -> &[f64] {
        &self.rows[if self.has_memory() { previous } else { 0 }]
    }

    /// The probability that the step before map `later` took map `earlier`.
    pub fn before(&self, later: usize, earlier: usize) -> f64 {
        match self.has_memory() {
            true => self.shares[earlier] * self.rows[earlier][later] / self.shares[later],
            false => self.shares[earlier],
        }
    }

    /// Sorts the maps into *contexts*: those of one context have the same chances of what came before.
    /// Gives each map's context, and one map of each context. Every map must have weight.
    pub fn contexts(&self) -> (Vec<usize>, Vec<usize>) {
        let maps = 0..self.shares.len();
        let are_alike = |first: usize, second: usize| {
            !self.has_memory()
                || maps.clone().all(|earlier| {
                    let chance = self.before(first, earlier);
                    (chance - self.before(second, earlier)).abs() <= 1e-9 * chance
                })
        };
        let mut members = Vec::new();
        let context = |map: usize| {
            members.iter().position(|&member| are_alike(member, map)).unwrap_or_else(|| {
                members.push(map);
                members.len() - 1
            })
        };
        (maps.clone().map(context).collect(), members)
    }

    /// The information in one draw, in nats.
    pub fn entropy(&self) -> f64 {
        let of_row = |row: &[f64]| {
            row.iter().filter(|&&chance| chance > 0.0).map(|chance| -chance * chance.ln()).sum::<f64>()
        };
        match self.has_memory() {
            true => self.rows.iter().zip(&self.shares).map(|(row, share)| share * of_row(row)).sum(),
            false => of_row(&self.shares),
        }
    }

    /// The maps that are ever taken.
    pub fn live_maps(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.shares.len()).filter(|&map| self.shares[map] > 0.0)
    }
}

/// Marks the maps that a long walk keeps returning to; the others are met only at its start.
pub fn recurrent_maps(weights: &[f64], follows: &[Vec<f64>]) -> Vec<bool> {
    let reach = reachability(weights, follows);
    let returns = |map: usize| (0..weights.len()).all(|to| !reach[map][to] || reach[to][map]);
    (0..weights.len()).map(|map| reach[map][map] && returns(map)).collect()
}

/// `result[i][j]`: one or more steps can lead from map i to map j.
fn reachability(weights: &[f64], follows: &[Vec<f64>]) -> Vec<Vec<bool>> {
    let allowed = |row: &Vec<f64>| row.iter().zip(weights).map(|(m, p)| m * p > 0.0).collect();
    let mut reach: Vec<Vec<bool>> = follows.iter().map(allowed).collect();
    for via in 0..reach.len() {
        let onward = reach[via].clone();
        for row in reach.iter_mut().filter(|row| row[via]) {
            row.iter_mut().zip(&onward).for_each(|(known, new)| *known |= new);
        }
    }
    reach
}

fn stationary(rows: &[Vec<f64>]) -> Option<Vec<f64>> {
    let count = rows.len();
    // (I - Tᵀ + 1 1ᵀ) π = 1 holds both the balance and the sum.
    let balance = DMatrix::from_fn(count, count, |to, from| f64::from(to == from) - rows[from][to] + 1.0);
    let shares = balance.lu().solve(&DVector::from_element(count, 1.0))?;
    shares.iter().all(|share| share.is_finite()).then(|| shares.as_slice().to_vec())
}
