//! The prefixes whose copies cover a view. Every tile of the view starts its descent from them.

use super::tree::{Prefix, PrefixTree};
use crate::error::{Result, bail};
use crate::model::Window;
use crate::random::{derive_seed, unit_from_bits};

/// The largest copy, in pixels, within which f32 places a point to a hundredth of a pixel.
const LARGEST_COPY: f64 = 16384.0;
/// Where copies overlap, their number grows without limit with the zoom. Beyond this many they
/// are thinned at random, without bias.
const MOST_PREFIXES: usize = 4096;
const MAX_DESCENT_WORK: usize = 60_000_000;
/// Copies that cross the view's edge are split until their mass is at most this part of the mass
/// wholly inside.
const EDGE_FRACTION: f64 = 0.25;
const MAX_EDGE_SPLITS: usize = 2000;

pub struct Cover {
    pub prefixes: Vec<Prefix>,
    /// The true mass of a prefix is its own times this, which keeps deep zooms from underflow.
    pub mass_unit: f64,
}

impl Cover {
    /// Prefixes that cover `area` and are small enough for f32.
    pub fn new(tree: &PrefixTree, area: Window) -> Result<Self> {
        let mut cover = Self { prefixes: tree.children_in(&tree.root, area).collect(), mass_unit: 1.0 };
        let side = area.size().max_element();
        let mut limit = LARGEST_COPY.max(2.0 * side);
        let mut work = 0;
        if !tree.attractor.extent.certified {
            return Ok(cover);
        }
        loop {
            let largest = cover.prefixes.iter().map(Prefix::size).fold(0.0, f64::max);
            if largest <= limit {
                return Ok(cover);
            }
            let mut next = Vec::new();
            for prefix in &cover.prefixes {
                if prefix.size() > limit.max(largest / 2.0) {
                    next.extend(tree.children_in(prefix, area));
                } else {
                    next.push(*prefix);
                }
                if next.len() > 16 * MOST_PREFIXES {
                    thin(&mut next, MOST_PREFIXES);
                }
            }
            work += cover.prefixes.len() * tree.map_count();
            if work > MAX_DESCENT_WORK {
                bail!("the code's copies overlap or shrink too slowly for a zoom this deep; zoom less");
            }
            // While the copies are far larger than the view, a small sample of them serves as well
            // as a large one.
            let room =
                if largest > 64.0 * LARGEST_COPY.max(side) { MOST_PREFIXES / 4 } else { MOST_PREFIXES };
            if next.len() > room {
                thin(&mut next, room);
                // These copies overlap too much to be split later, so keep splitting until they are
                // smaller than the view.
                limit = side.max(64.0) / 4.0;
            }
            let total = total_mass(&next).max(f64::MIN_POSITIVE);
            for prefix in &mut next {
                prefix.mass /= total;
            }
            cover = Self { prefixes: next, mass_unit: cover.mass_unit * total };
        }
    }

    /// Splits the copies across the edge of `view`, dropping those that miss `area`. Those wholly
    /// inside then come first, and their number is returned. For certified codes.
    pub fn split_across(&mut self, tree: &PrefixTree, view: Window, area: Window) -> usize {
        let view = view.grown(1e-3);
        let (mut inside, mut across): (Vec<Prefix>, Vec<Prefix>) =
            self.prefixes.drain(..).partition(|prefix| view.contains(&prefix.bounds));
        for _ in 0..MAX_EDGE_SPLITS {
            let splittable = across.iter().enumerate().filter(|(_, prefix)| prefix.size() > 1e-3);
            let Some((heaviest, _)) = splittable.max_by(|a, b| a.1.mass.total_cmp(&b.1.mass)) else {
                break;
            };
            if total_mass(&across) <= EDGE_FRACTION * total_mass(&inside)
                || across.len() + inside.len() > 2 * MOST_PREFIXES
            {
                break;
            }
            for child in tree.children_in(&across.swap_remove(heaviest), area) {
                if view.contains(&child.bounds) {
                    inside.push(child);
                } else {
                    across.push(child);
                }
            }
        }
        let count = inside.len();
        self.prefixes = [inside, across].concat();
        count
    }
}

pub fn total_mass(prefixes: &[Prefix]) -> f64 {
    prefixes.iter().map(|prefix| prefix.mass).sum()
}

/// Thins the prefixes to about `room` by Russian roulette. A light prefix survives by chance, and
/// then carries the mass of those that did not. It takes its mean colour, which is what so many
/// overlapping copies would show.
fn thin(prefixes: &mut Vec<Prefix>, room: usize) {
    let standard = total_mass(prefixes) / room as f64;
    prefixes.retain_mut(|prefix| {
        let chance = prefix.mass / standard;
        if chance < 1.0 {
            prefix.mass = standard;
            prefix.color = prefix.color.flattened();
        }
        unit_from_bits(derive_seed(prefix.address, standard.to_bits())) < chance
    });
}
