//! Whether a code's pieces can share a pool, and how large it must be.
//!
//! A point of the pool is plotted by many pieces. That is harmless as long as they put it in different places.

use super::twins::{PROBED_MASS, Twins};
use crate::analysis::lyapunov;
use crate::film::kept::OVERDRAW;
use crate::model::Window;
use crate::prefix::tree::PrefixTree;

/// A pool has this many times the points that are planned for a piece, so that its pattern does not show.
const STRETCHES: usize = 8;
/// A longer pool takes longer to make, and a shorter one needs more pieces. They balance near this many
/// times the square root of the samples.
const LENGTH_FACTOR: f64 = 32.0;
const SHORTEST: f64 = 4096.0;
const LONGEST: f64 = 262_144.0;
/// In a job with more stretches than this, pieces grow in place of their number, since a card plots a piece
/// sooner than the host can find it. Each may then take all of a longer pool, whose pattern is by then too faint
/// to show. A quarter as many would save a card 50 ms, and double the squared error.
const MOST_STRETCHES: f64 = 32768.0;
/// Under a table, the points in all sections together, unless the plan is overdrawn.
const MOST_POINTS: usize = 1 << 20;
/// An overdrawn plan's pool is at least this many times as long, so that no piece takes a point twice.
const LEAST_LENGTHENING: usize = OVERDRAW as usize / STRETCHES;
/// Where there is room it is longer still, so that a piece takes at most a quarter of it.
const MOST_LENGTHENING: usize = 4 * LEAST_LENGTHENING;
/// When a piece is split, each part should get this many samples. So a code of many maps needs a longer pool.
pub const LEAST_STRETCH: f64 = 64.0;
/// With a greater information dimension, small pieces are hardly smaller than the whole, and hardly differ.
const HIGHEST_DIMENSION: f64 = 16.0;
/// The most pieces that may give one copy. Between them they use the pool many times over, and its even order
/// makes up for about this much.
const MOST_COINCIDENCE: f64 = 256.0;
/// Up to this many, merging twins is not worth its cost.
const MOST_UNMERGED: f64 = 2.0;
/// Pieces are taken to lie at most this many times as deep as the probed prefixes.
const MOST_EXTRAPOLATION: f64 = 8.0;

pub struct PoolSize {
    /// The points in each section.
    pub length: usize,
    /// The same where the plan is overdrawn. The order of a longer pool goes on from that of the shorter.
    pub overdrawn_length: usize,
    /// The most samples that a piece should take.
    pub stretch: f64,
    /// If the pool serves only when twins are merged, what merges them.
    pub twins: Option<Twins>,
}

/// `None` if the code must be walked. The view gets this many `samples`, and holds this `mass` of the measure.
pub fn pool_size(tree: &PrefixTree, samples: f64, mass: f64) -> Option<PoolSize> {
    let chain = tree.attractor.unit.chain();
    let (_, followers) = chain.contexts();
    let for_maps = (STRETCHES as f64 * LEAST_STRETCH * tree.map_count() as f64).min(samples);
    let wanted = (LENGTH_FACTOR * samples.sqrt()).clamp(SHORTEST, LONGEST).max(for_maps) as usize;
    let longest = MOST_POINTS / followers.len().next_power_of_two();
    let length = wanted.next_power_of_two().min(longest);
    let overdrawn_length = (length * MOST_LENGTHENING).min(longest * LEAST_LENGTHENING);

    let shrinking = -lyapunov::exponent(&tree.attractor.unit, 2048).exponent;
    if (length as f64) < for_maps.floor()
        || !tree.attractor.extent.certified
        || chain.entropy() > HIGHEST_DIMENSION * shrinking
    {
        return None;
    }
    let stretch = (length / STRETCHES) as f64;
    let piece_mass = mass * stretch / samples;
    let depth = piece_mass.log(PROBED_MASS).min(MOST_EXTRAPOLATION);
    let twins = Twins::new(tree);
    let unmerged = twins.coincidence(tree, |parent| tree.children_in(parent, Window::EVERYWHERE).collect());
    if unmerged.powf(depth) <= MOST_UNMERGED {
        let stretch = (samples / MOST_STRETCHES).clamp(stretch, longest as f64);
        let length = length.max((stretch as usize).next_power_of_two());
        return Some(PoolSize { length, overdrawn_length, stretch, twins: None });
    }
    let [by_color, by_place] = [true, false].map(|minds_color| {
        twins.coincidence(tree, |parent| {
            twins.merged_children(tree, parent, minds_color).into_iter().map(|(_, child)| child).collect()
        })
    });
    // Colours keep twins apart only in the first few steps.
    let coincidence = by_color.powf(depth.min(1.0)) * by_place.powf((depth - 1.0).max(0.0));
    (coincidence <= MOST_COINCIDENCE).then_some(PoolSize {
        length,
        overdrawn_length,
        stretch,
        twins: Some(twins),
    })
}
