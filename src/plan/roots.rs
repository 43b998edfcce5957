//! The prefixes from which every tile of a view starts, and how much mass the view holds.

use glam::DVec2;

use super::chaos::EDGE_TOLERANCE;
use super::prefix::{Prefix, Tree};
use super::walk::Pool;
use crate::error::{Result, bail};
use crate::model::{ColorStep, Window, dot};
use crate::random::{derive_seed, unit_from_bits};

/// The largest copy, in pixels, within which f32 places a point to a hundredth of a pixel.
const LARGEST_COPY: f64 = 16384.0;
/// Where copies overlap, their number grows without limit with the zoom. Beyond this many they
/// are thinned at random, without bias.
const MOST_ROOTS: usize = 4096;
const MAX_DESCENT_WORK: usize = 60_000_000;
/// Copies across the view's edge are split until they weigh this much of what is wholly inside.
const EDGE_SHARE: f64 = 0.25;
const MAX_EDGE_SPLITS: usize = 2000;
const EDGE_PROBES: usize = 1 << 17;

pub struct Roots {
    pub prefixes: Vec<Prefix>,
    /// The true mass of a prefix is its own times this, which keeps deep zooms from underflow.
    pub mass_unit: f64,
}

impl Roots {
    /// Prefixes that cover `area` and are small enough for f32.
    pub fn covering(tree: &Tree, area: Window) -> Result<Self> {
        let mut roots = Self { prefixes: tree.children_in(&tree.root, area).collect(), mass_unit: 1.0 };
        let side = area.size().max_element();
        let mut limit = LARGEST_COPY.max(2.0 * side);
        let mut work = 0;
        if !tree.subject.extent.certified {
            return Ok(roots);
        }
        loop {
            let largest = roots.prefixes.iter().map(Prefix::size).fold(0.0, f64::max);
            if largest <= limit {
                return Ok(roots);
            }
            let mut next = Vec::new();
            for prefix in &roots.prefixes {
                match prefix.size() > limit.max(largest / 2.0) {
                    true => next.extend(tree.children_in(prefix, area)),
                    false => next.push(*prefix),
                }
                if next.len() > 16 * MOST_ROOTS {
                    thin(&mut next, MOST_ROOTS);
                }
            }
            work += roots.prefixes.len() * tree.map_count();
            if work > MAX_DESCENT_WORK {
                bail!("the code's copies overlap or shrink too slowly for a zoom this deep; zoom less");
            }
            // While all copies dwarf the view, a few stand in as well as many.
            let room = if largest > 64.0 * LARGEST_COPY.max(side) { MOST_ROOTS / 4 } else { MOST_ROOTS };
            if next.len() > room {
                thin(&mut next, room);
                // Overlapping copies are too many to split later, so they must end up within the view.
                limit = side.max(64.0) / 4.0;
            }
            let total = total_mass(&next).max(f64::MIN_POSITIVE);
            next.iter_mut().for_each(|prefix| prefix.mass /= total);
            roots = Self { prefixes: next, mass_unit: roots.mass_unit * total };
        }
    }

    /// Splits the copies across the edge of `view`, dropping those that miss `area`. Those wholly
    /// inside then come first, and their number is returned. For certified codes.
    pub fn split_across(&mut self, tree: &Tree, view: Window, area: Window) -> usize {
        let is_inside = |prefix: &Prefix| view.grown(1e-3).contains(&prefix.bounds);
        let (mut inside, mut across): (Vec<Prefix>, Vec<Prefix>) =
            self.prefixes.drain(..).partition(is_inside);
        for _ in 0..MAX_EDGE_SPLITS {
            let splittable = across.iter().enumerate().filter(|(_, prefix)| prefix.size() > 1e-3);
            let Some((heaviest, _)) = splittable.max_by(|a, b| a.1.mass.total_cmp(&b.1.mass)) else {
                break;
            };
            if total_mass(&across) <= EDGE_SHARE * total_mass(&inside)
                || across.len() + inside.len() > 2 * MOST_ROOTS
            {
                break;
            }
            for child in tree.children_in(&across.swap_remove(heaviest), area) {
                if is_inside(&child) { inside.push(child) } else { across.push(child) }
            }
        }
        let count = inside.len();
        self.prefixes = [inside, across].concat();
        count
    }

    /// As [`Self::split_across`], and returns the mass inside `view`.
    pub fn weigh(&mut self, tree: &Tree, pool: &Pool, view: Window, area: Window) -> f64 {
        let count = self.split_across(tree, view, area);
        let (inside, across) = self.prefixes.split_at(count);
        let across_mass = total_mass(across);
        let seen = across.iter().map(|prefix| {
            let probes = (EDGE_PROBES as f64 * prefix.mass / across_mass) as usize;
            prefix.mass * fraction_inside(tree, prefix, pool, probes.max(16), view)
        });
        total_mass(inside) + seen.sum::<f64>()
    }
}

fn total_mass(prefixes: &[Prefix]) -> f64 {
    prefixes.iter().map(|prefix| prefix.mass).sum()
}

/// Russian roulette: a light prefix survives by chance, and then stands for those that did not.
/// It takes its mean colour, as so many overlapping copies would show.
fn thin(prefixes: &mut Vec<Prefix>, room: usize) {
    let standard = total_mass(prefixes) / room as f64;
    prefixes.retain_mut(|prefix| {
        let chance = prefix.mass / standard;
        if chance < 1.0 {
            prefix.mass = standard;
            prefix.color = ColorStep { keep: 0.0, add: prefix.color.apply(0.5) };
        }
        unit_from_bits(derive_seed(prefix.address, standard.to_bits())) < chance
    });
}

fn fraction_inside(tree: &Tree, prefix: &Prefix, pool: &Pool, probes: usize, view: Window) -> f64 {
    let mut inside = 0.0;
    let mut all = f64::MIN_POSITIVE;
    for index in 0..probes.min(pool.len()) {
        let (point, _, map) = pool.get(index.wrapping_add(prefix.address as usize));
        let place = DVec2::from([0, 1].map(|axis| dot(&prefix.rows[axis], &point) + prefix.offset[axis]));
        let weight = prefix.innermost.map_or(1.0, |next| tree.subject.unit.chain().after(map)[next]);
        all += weight;
        if view.grown(EDGE_TOLERANCE.into()).contains(&Window { min: place, max: place }) {
            inside += weight;
        }
    }
    inside / all
}
