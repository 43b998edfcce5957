//! The pool: points of the attractor, in an order that spreads any stretch of them evenly over the measure.
//!
//! A piece plots its own copy of a random stretch. That needs no random number for each point, and leaves far
//! less noise than independent points would. Every point is equally likely to be in it, so there is no bias.

use rayon::prelude::*;

use crate::analysis::orbit::running_sums;
use crate::geometry::hilbert;
use crate::model::{Affine, AffineSystem, ColorStep, Point};
use crate::random::{Random, derive_seed};
use crate::walker::start_points::StartPoints;

/// A vector of the widest SIMD register can be loaded from any point.
const PADDING: usize = 16;
/// Prefixes are split until they have this many points, which are then drawn independently.
const STRATUM_POINTS: f64 = 12.0;
/// Limits the work where one map has nearly all the weight.
const DEEPEST_STRATUM: u32 = 20_000;
/// Start points stand for a map only if this many came from it.
const LEAST_STARTS: usize = 64;

pub struct Pool {
    /// The points in each section. It is a power of two.
    pub length: usize,
    /// Under a table, each map needs the points that it may follow, so there is a section for each such need.
    sections: Vec<usize>,
    /// One for each coordinate and one for the colour, with the sections end to end.
    pub columns: Vec<Vec<f32>>,
}

/// A point and its colour.
type Sample = (Point, f64);

impl Pool {
    /// `system` is in unit coordinates.
    pub fn new(system: &AffineSystem, starts: &StartPoints, length: usize, seed: u64) -> Self {
        let (sections, followers) = system.chain().contexts();
        let strata = Strata::new(system, starts);
        let width = starts.dim + 1;
        let section = |(index, &follower): (usize, &usize)| {
            let mut random = Random::new(derive_seed(seed, index as u64));
            let values = strata.by_address(follower, length, &mut random);
            let mut order = scrambled_order(length, &mut random);
            // Where copies overlap, points of distant addresses are neighbours. In the plane that can be seen.
            if system.dim() == 2 {
                let sorted = along_curve(&values, width);
                order.iter_mut().for_each(|index| *index = sorted[*index as usize] as u32);
            }
            (values, order)
        };
        let made: Vec<(Vec<f32>, Vec<u32>)> = followers.par_iter().enumerate().map(section).collect();
        let column = |slot: usize| {
            let mut column = Vec::with_capacity(made.len() * length + PADDING);
            for (values, order) in &made {
                column.extend(order.iter().map(|&index| values[index as usize * width + slot]));
            }
            column.extend([0.0; PADDING]);
            column
        };
        Self { length, sections, columns: (0..width).into_par_iter().map(column).collect() }
    }

    /// The index of the first of the points that `map` may follow.
    pub fn start_for(&self, map: usize) -> usize {
        self.sections[map] * self.length
    }
}

/// The van der Corput sequence with Owen's scrambling, as indices below `length`. Each aligned stretch of 2^k
/// of them has one in each of 2^k equal ranges, at a random place in it.
fn scrambled_order(length: usize, random: &mut Random) -> Vec<u32> {
    let mut order = vec![0; length];
    for level in 0..length.ilog2() {
        let (earlier, later) = order.split_at_mut(1 << level);
        for (own, twin) in earlier.iter_mut().zip(later) {
            *own = 2 * *own + (random.bits() & 1) as u32;
            *twin = *own ^ 1;
        }
    }
    order
}

/// The planar points in `values`, in their order along a Hilbert curve. Each one's index is in the low 32 bits.
fn along_curve(values: &[f32], width: usize) -> Vec<u64> {
    let key = |(index, point): (usize, &[f32])| {
        u64::from(hilbert::place([point[0], point[1]])) << 32 | index as u64
    };
    let mut keys: Vec<u64> = values.par_chunks_exact(width).enumerate().map(key).collect();
    keys.par_sort_unstable();
    keys
}

/// Draws points that are stratified by address: by their last map, then by the one before, and so on.
struct Strata<'a> {
    system: &'a AffineSystem,
    colors: Vec<ColorStep>,
    starts: &'a StartPoints,
    /// For each map, running sums of the chances of the map before it. One row serves independent draws.
    earlier_sums: Vec<Vec<f64>>,
    /// Under a table, the start points that each map made.
    starts_by_map: Vec<Vec<usize>>,
}

/// A prefix, which has one point for each whole number from `start` to `end`.
struct Stratum {
    map: Affine,
    color: ColorStep,
    innermost: usize,
    depth: u32,
    start: f64,
    end: f64,
}

impl<'a> Strata<'a> {
    fn new(system: &'a AffineSystem, starts: &'a StartPoints) -> Self {
        let chain = system.chain();
        let maps = system.maps().len();
        let sums =
            |later: usize| running_sums(&(0..maps).map(|map| chain.before(later, map)).collect::<Vec<_>>());
        let mut starts_by_map = Vec::new();
        if chain.has_memory() {
            starts_by_map.resize(maps, Vec::new());
            (0..starts.len()).for_each(|index| starts_by_map[starts.get(index).2].push(index));
        }
        let earlier_sums = (0..starts_by_map.len().max(1)).map(sums).collect();
        Self { system, colors: system.color_steps(), starts, earlier_sums, starts_by_map }
    }

    fn sums_before(&self, later: usize) -> &[f64] {
        &self.earlier_sums[later.min(self.earlier_sums.len() - 1)]
    }

    /// `count` points that `follower` may follow, in the order of their addresses. Each is its coordinates
    /// and its colour.
    fn by_address(&self, follower: usize, count: usize, random: &mut Random) -> Vec<f32> {
        let dim = self.starts.dim;
        let mut values = Vec::with_capacity(count * (dim + 1));
        // A shift of few bits keeps the sum below exact.
        let start = (random.below(1 << 24) as f64 + 0.5) / f64::from(1 << 24);
        let mut open = vec![Stratum {
            map: Affine::identity(self.system.dim()),
            color: ColorStep::UNCHANGED,
            innermost: follower,
            depth: 0,
            start,
            end: start + count as f64,
        }];
        while let Some(stratum) = open.pop() {
            let is_divisible = stratum.depth < DEEPEST_STRATUM && self.system.maps().len() > 1;
            if stratum.end - stratum.start > STRATUM_POINTS && is_divisible {
                self.split(&stratum, &mut open);
                continue;
            }
            for _ in stratum.start as usize..stratum.end as usize {
                let (point, color) = self.draw(stratum.innermost, random);
                values.extend(stratum.map.apply(&point)[..dim].iter().map(|&value| value as f32));
                values.push(stratum.color.apply(color) as f32);
            }
        }
        values
    }

    fn split(&self, parent: &Stratum, children: &mut Vec<Stratum>) {
        let sums = self.sums_before(parent.innermost);
        let total = sums[sums.len() - 1];
        let mut end = parent.start;
        for (map, &sum) in sums.iter().enumerate() {
            let start = end;
            end = if sum == total {
                parent.end
            } else {
                (parent.start + sum * (parent.end - parent.start)).min(parent.end)
            };
            if end as usize > start as usize {
                children.push(Stratum {
                    map: parent.map.after(&self.system.maps()[map].affine),
                    color: parent.color.after(self.colors[map]),
                    innermost: map,
                    depth: parent.depth + 1,
                    start,
                    end,
                });
            }
        }
    }

    /// A random point that `follower` may follow.
    #[inline]
    fn draw(&self, follower: usize, random: &mut Random) -> Sample {
        let start = |index: usize| {
            let (point, color, _) = self.starts.get(index);
            (point, color)
        };
        if self.starts_by_map.is_empty() {
            return start(random.bits() as usize);
        }
        // The chain is followed backward, past any maps that are too rare among the start points.
        let mut rare = Vec::new();
        loop {
            let sums = self.sums_before(rare.last().copied().unwrap_or(follower));
            let draw = random.unit() * sums[sums.len() - 1];
            let map = sums.partition_point(|&sum| sum <= draw).min(sums.len() - 1);
            let own = &self.starts_by_map[map];
            if own.len() >= LEAST_STARTS {
                let step = |(point, color): Sample, &map: &usize| {
                    (self.system.maps()[map].affine.apply(&point), self.colors[map].apply(color))
                };
                return rare.iter().rev().fold(start(own[random.below(own.len())]), step);
            }
            rare.push(map);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_aligned_stretch_of_the_order_has_one_index_in_each_range() {
        let order = scrambled_order(256, &mut Random::new(1));
        for count in [1, 2, 16, 256] {
            for stretch in order.chunks(count) {
                let mut ranges: Vec<usize> =
                    stretch.iter().map(|&index| index as usize * count / 256).collect();
                ranges.sort_unstable();
                assert_eq!(ranges, (0..count).collect::<Vec<_>>());
            }
        }
        assert_ne!(order, scrambled_order(256, &mut Random::new(2)));
    }
}
