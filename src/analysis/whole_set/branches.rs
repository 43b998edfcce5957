//! The branches of a map that draws random numbers, such as those of a root.

use std::collections::HashSet;

use crate::analysis::programs::WalkPrograms;
use crate::formula::operation::Operation;
use crate::random::{Random, derive_seed, unit_from_bits};

/// Enough to meet a branch that has a chance of 1 in 200.
const TRIED_SEEDS: u64 = 1024;
/// A map with more counts as a blur.
const MOST_BRANCHES: usize = 64;
/// Two seeds give one branch if they agree at so many points.
const PROBES: usize = 4;
const BLUR_TRIES: u32 = 4;

/// The steps that a search takes with one map from each point.
pub struct MapBranches {
    /// Those of the draws of each branch.
    pub seeds: Vec<u64>,
    /// So many more have fresh seeds.
    pub fresh: u32,
}

/// The random number with this `number` in a step that has this `seed`.
pub fn draw_of(seed: u64, number: u32) -> f64 {
    unit_from_bits(derive_seed(seed, number.into()))
}

impl MapBranches {
    pub fn of(programs: &WalkPrograms, map: usize) -> Self {
        let mut operations = programs.maps[map].instructions.iter().map(|instruction| instruction.operation);
        if !operations.any(|operation| matches!(operation, Operation::Random(_))) {
            return Self { seeds: vec![0], fresh: 0 };
        }
        let mut scratch = Vec::new();
        let mut outcomes = HashSet::new();
        let mut seeds = Vec::new();
        for seed in 0..TRIED_SEEDS {
            if outcomes.insert(outcome_of(programs, map, seed, &mut scratch)) {
                seeds.push(seed);
            }
            if seeds.len() > MOST_BRANCHES {
                return Self { seeds: Vec::new(), fresh: BLUR_TRIES };
            }
        }
        // Elsewhere the map may have a branch that no probe has met.
        Self { seeds, fresh: 1 }
    }
}

/// The bits of the images of the probes.
fn outcome_of(programs: &WalkPrograms, map: usize, seed: u64, scratch: &mut Vec<f64>) -> Vec<u64> {
    let mut random = Random::new(0);
    let mut walker = vec![0.0; programs.channels() + 1];
    let mut bits = Vec::new();
    for _ in 0..PROBES {
        walker[..2].fill_with(|| random.between(-2.0, 2.0));
        let image = programs.evaluations[map].run(&walker, |number| draw_of(seed, number), scratch);
        bits.extend(image[..2].iter().map(|coordinate| coordinate.to_bits()));
    }
    bits
}
