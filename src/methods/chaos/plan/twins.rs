//! Prefixes that give one and the same copy. A code that repeats a map has them, and so has a blend wherever only
//! its first walker is seen.

use std::collections::BTreeMap;

use crate::prefix::tree::{Prefix, PrefixTree};

/// Within a prefix that spans this little of the palette, twins of different colours may be merged.
const MERGED_COLOR: f64 = 1.0 / 32.0;
/// Merging costs the square of the number of maps.
const MOST_MERGED_MAPS: usize = 256;
/// Copies that coincide are looked for among prefixes that are cut down to this mass.
pub const PROBED_MASS: f64 = 1.0 / 256.0;
const MOST_PROBED: usize = 2048;

pub struct Twins {
    /// For each map; see `Chain::contexts`.
    contexts: Vec<usize>,
}

impl Twins {
    pub fn new(tree: &PrefixTree) -> Self {
        Self { contexts: tree.attractor.unit.chain().contexts().0 }
    }

    /// The children of `parent` that can occur, each with its part of the parent's mass. Twins come as one, unless
    /// that would show in the colours and the caller `minds_color`.
    pub fn merged_children(
        &self,
        tree: &PrefixTree,
        parent: &Prefix,
        minds_color: bool,
    ) -> Vec<(f64, Prefix)> {
        let minds_color = minds_color && parent.color.keep.abs() > MERGED_COLOR;
        let may_merge = tree.map_count() <= MOST_MERGED_MAPS;
        let mut children: Vec<(f64, Prefix)> = Vec::with_capacity(tree.map_count());
        for map in 0..tree.map_count() {
            let fraction = tree.fraction(parent, map);
            if fraction == 0.0 {
                continue;
            }
            let child = tree.child(parent, map);
            let mut candidates = children.iter_mut().take_while(|_| may_merge);
            let Some((held, twin)) =
                candidates.find(|(_, other)| self.are_twins(tree, &child, other, minds_color))
            else {
                children.push((fraction, child));
                continue;
            };
            *held += fraction;
            twin.color.keep += (child.color.keep - twin.color.keep) * fraction / *held;
            twin.color.add += (child.color.add - twin.color.add) * fraction / *held;
            twin.mass += child.mass;
        }
        children
    }

    fn are_twins(&self, tree: &PrefixTree, first: &Prefix, second: &Prefix, minds_color: bool) -> bool {
        // Only a 3-D code has a depth.
        let shown = if tree.attractor.unit.dim() == 3 { 3 } else { 2 };
        first.offset[..shown] == second.offset[..shown]
            && first.rows[..shown] == second.rows[..shown]
            && self.context_of(first) == self.context_of(second)
            && (!minds_color || first.color == second.color)
    }

    /// The chance that two random prefixes give the same copy, over the chance that they are the same prefix.
    /// The prefixes are those that `children` gives. With twins merged it is still above 1 for maps that overlap on
    /// a lattice.
    pub fn coincidence(&self, tree: &PrefixTree, children: impl Fn(&Prefix) -> Vec<Prefix>) -> f64 {
        let mut cut = vec![tree.root];
        let mut next = 0;
        while next < cut.len() && cut.len() < MOST_PROBED && tree.map_count() > 1 {
            let parent = cut[next];
            next += 1;
            if parent.mass > PROBED_MASS && parent.size() > 1e-4 * tree.root.size() {
                cut[next - 1].mass = 0.0;
                cut.extend(children(&parent));
            }
        }
        let step = 1e-7 * tree.root.size().max(1.0);
        let mut merged: BTreeMap<(Vec<i64>, usize), f64> = BTreeMap::new();
        for prefix in cut.iter().filter(|prefix| prefix.mass > 0.0) {
            let numbers = prefix.rows[..2].as_flattened().iter().chain(&prefix.offset[..2]);
            let key = numbers.map(|number| (number / step).round() as i64).collect();
            *merged.entry((key, self.context_of(prefix))).or_default() += prefix.mass;
        }
        merged.values().map(|mass| mass * mass).sum::<f64>()
            / cut.iter().map(|prefix| prefix.mass * prefix.mass).sum::<f64>()
    }

    fn context_of(&self, prefix: &Prefix) -> usize {
        self.contexts[prefix.innermost.unwrap_or(0)]
    }
}
