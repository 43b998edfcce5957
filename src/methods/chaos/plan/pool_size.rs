//! Whether a code's pieces can share a pool, and how large it must be.
//!
//! A point of the pool is plotted by many pieces. That is harmless as long as they put it in different places.

use std::collections::BTreeMap;

use crate::analysis::lyapunov;
use crate::prefix::tree::{Prefix, PrefixTree};

/// A pool has this many times the points that a piece may take, so that its own pattern does not show.
pub const STRETCHES: usize = 8;
/// A longer pool takes longer to make, and a shorter one needs more pieces. They balance near this many
/// times the square root of the samples.
const LENGTH_FACTOR: f64 = 32.0;
const SHORTEST: f64 = 4096.0;
const LONGEST: f64 = 262_144.0;
/// Under a table, the points in all sections together.
const MOST_POINTS: usize = 1 << 20;
/// When a piece is split, each part should get this many samples. So a code of many maps needs a longer pool.
pub const LEAST_STRETCH: f64 = 64.0;
/// With a greater information dimension, small pieces are hardly smaller than the whole, and hardly differ.
const HIGHEST_DIMENSION: f64 = 16.0;
/// Copies that coincide are looked for among prefixes that are cut down to this mass.
const PROBED_MASS: f64 = 1.0 / 256.0;
const MOST_PROBED: usize = 2048;
/// The most pieces that may give one copy. Between them they use the pool many times over, and its even order
/// makes up for about this much.
const MOST_COINCIDENCE: f64 = 256.0;
/// Pieces are taken to lie at most this many times as deep as the probed prefixes.
const MOST_EXTRAPOLATION: f64 = 8.0;

/// The points in each section of the pool, or `None` if the code must be walked. The view gets this many
/// `samples`, and holds this `mass` of the measure.
pub fn pool_length(tree: &PrefixTree, samples: f64, mass: f64) -> Option<usize> {
    let chain = tree.attractor.unit.chain();
    let (contexts, followers) = chain.contexts();
    let for_maps = (STRETCHES as f64 * LEAST_STRETCH * tree.map_count() as f64).min(samples);
    let wanted = (LENGTH_FACTOR * samples.sqrt()).clamp(SHORTEST, LONGEST).max(for_maps) as usize;
    let length = wanted.next_power_of_two().min(MOST_POINTS / followers.len().next_power_of_two());

    let shrinking = -lyapunov::exponent(&tree.attractor.unit, 2048).exponent;
    let piece_mass = mass * (length / STRETCHES) as f64 / samples;
    let depth = piece_mass.log(PROBED_MASS).min(MOST_EXTRAPOLATION);
    let is_suited = tree.attractor.extent.certified
        && chain.entropy() <= HIGHEST_DIMENSION * shrinking
        && coincidence(tree, &contexts).powf(depth) <= MOST_COINCIDENCE;
    is_suited.then_some(length)
}

/// The chance that two random prefixes give the same copy, over the chance that they are the same prefix.
/// It is above 1 for a code that repeats a map, or whose maps overlap on a lattice.
fn coincidence(tree: &PrefixTree, contexts: &[usize]) -> f64 {
    let mut cut = vec![tree.root];
    let is_heavy = |prefix: &Prefix| prefix.mass > PROBED_MASS && prefix.size() > 1e-4 * tree.root.size();
    let mut next = 0;
    while next < cut.len() && cut.len() < MOST_PROBED && tree.map_count() > 1 {
        let parent = cut[next];
        next += 1;
        if is_heavy(&parent) {
            cut[next - 1].mass = 0.0;
            let possible = (0..tree.map_count()).filter(|&map| tree.fraction(&parent, map) > 0.0);
            cut.extend(possible.map(|map| tree.child(&parent, map)));
        }
    }
    let step = 1e-7 * tree.root.size().max(1.0);
    let mut merged: BTreeMap<(Vec<i64>, usize), f64> = BTreeMap::new();
    for prefix in cut.iter().filter(|prefix| prefix.mass > 0.0) {
        let numbers = prefix.rows[..2].as_flattened().iter().chain(&prefix.offset[..2]);
        let key = numbers.map(|number| (number / step).round() as i64).collect();
        *merged.entry((key, contexts[prefix.innermost.unwrap_or(0)])).or_default() += prefix.mass;
    }
    merged.values().map(|mass| mass * mass).sum::<f64>()
        / cut.iter().map(|own| own.mass * own.mass).sum::<f64>()
}
