//! Draws points that are stratified by address: by their last map, then by the one before, and so on.

use std::array::from_fn;

use crate::analysis::orbit::running_sums;
use crate::model::{AffineSystem, ColorStep};
use crate::random::Random;
use crate::walker::start_points::StartPoints;

/// Prefixes are split until they have this many points, which are then drawn independently.
const STRATUM_POINTS: f64 = 12.0;
/// Limits the work where one map has nearly all the weight.
const DEEPEST_STRATUM: u32 = 20_000;
/// Start points stand for a map only if this many came from it. Under the limit on a table's maps, some map has.
const LEAST_STARTS: usize = 64;
/// Once maps have shrunk the attractor this much, f32 cannot tell which point they began with.
const FORGOTTEN: f64 = 1e-8;

pub struct Strata<'a> {
    pub system: &'a AffineSystem,
    pub starts: &'a StartPoints,
    /// For each map, running sums of the chances of the map before it. One row serves independent draws.
    earlier_sums: Vec<Vec<f64>>,
    /// Under a table, the start points that each map made.
    starts_by_map: Vec<Vec<usize>>,
}

/// A map and its colour step, with the dimension fixed at compile time.
#[derive(Clone, Copy)]
struct FixedMap<const D: usize> {
    matrix: [[f64; D]; D],
    offset: [f64; D],
    color: ColorStep,
}

impl<const D: usize> FixedMap<D> {
    #[inline]
    fn apply(&self, point: &[f64; D]) -> [f64; D] {
        from_fn(|row| (0..D).fold(self.offset[row], |sum, axis| sum + self.matrix[row][axis] * point[axis]))
    }

    #[inline]
    fn after(&self, inner: &Self) -> Self {
        let matrix = from_fn(|row| {
            from_fn(|column| {
                (0..D).fold(0.0, |sum, axis| sum + self.matrix[row][axis] * inner.matrix[axis][column])
            })
        });
        Self { matrix, offset: self.apply(&inner.offset), color: self.color.after(inner.color) }
    }

    fn is_forgetful(&self) -> bool {
        self.matrix.as_flattened().iter().all(|entry| entry.abs() < FORGOTTEN)
    }
}

/// A prefix, which has one point for each whole number from `start` to `end`.
struct Stratum<const D: usize> {
    map: FixedMap<D>,
    innermost: usize,
    depth: u32,
    start: f64,
    end: f64,
}

impl<'a> Strata<'a> {
    pub fn new(system: &'a AffineSystem, starts: &'a StartPoints) -> Self {
        let chain = system.chain();
        let maps = system.maps().len();
        let mut starts_by_map = Vec::new();
        if chain.has_memory() {
            starts_by_map.resize(maps, Vec::new());
            for index in 0..starts.len() {
                starts_by_map[starts.get(index).2].push(index);
            }
        }
        let mut earlier_sums = Vec::new();
        for later in 0..starts_by_map.len().max(1) {
            earlier_sums
                .push(running_sums(&(0..maps).map(|map| chain.before(later, map)).collect::<Vec<_>>()));
        }
        Self { system, starts, earlier_sums, starts_by_map }
    }

    /// `count` points that `follower` may follow, in the order of their addresses. They come as a column for each
    /// coordinate and one for the colour.
    pub fn by_address(&self, follower: usize, count: usize, seed: u64) -> Vec<Vec<f32>> {
        let random = &mut Random::new(seed);
        match self.starts.dim {
            2 => self.in_dimension::<2>(follower, count, random),
            3 => self.in_dimension::<3>(follower, count, random),
            4 => self.in_dimension::<4>(follower, count, random),
            _ => self.in_dimension::<6>(follower, count, random),
        }
    }

    fn in_dimension<const D: usize>(
        &self,
        follower: usize,
        count: usize,
        random: &mut Random,
    ) -> Vec<Vec<f32>> {
        let maps: Vec<FixedMap<D>> = (self.system.maps().iter().zip(self.system.color_steps()))
            .map(|(map, color)| FixedMap {
                matrix: from_fn(|row| from_fn(|column| map.affine.matrix[row][column])),
                offset: from_fn(|row| map.affine.offset[row]),
                color,
            })
            .collect();
        let identity = FixedMap {
            matrix: from_fn(|row| from_fn(|column| f64::from(row == column))),
            offset: [0.0; D],
            color: ColorStep::UNCHANGED,
        };
        // A shift of few bits keeps the sum below exact.
        let start = (random.below(1 << 24) as f64 + 0.5) / f64::from(1 << 24);
        let mut open =
            vec![Stratum { map: identity, innermost: follower, depth: 0, start, end: start + count as f64 }];
        // Each is allocated by itself, since a clone would write to all of its fresh pages.
        let mut columns: Vec<Vec<f32>> = (0..=D).map(|_| vec![0.0; count]).collect();
        while let Some(stratum) = open.pop() {
            if stratum.end - stratum.start > STRATUM_POINTS
                && stratum.depth < DEEPEST_STRATUM
                && maps.len() > 1
            {
                self.split(&stratum, &maps, &mut open);
                continue;
            }
            for index in stratum.start as usize..stratum.end as usize {
                let (point, color) = self.draw(stratum.innermost, &maps, random);
                for (column, value) in columns.iter_mut().zip(stratum.map.apply(&point)) {
                    column[index] = value as f32;
                }
                columns[D][index] = stratum.map.color.apply(color) as f32;
            }
        }
        columns
    }

    fn sums_before(&self, later: usize) -> &[f64] {
        &self.earlier_sums[later.min(self.earlier_sums.len() - 1)]
    }

    fn split<const D: usize>(
        &self,
        parent: &Stratum<D>,
        maps: &[FixedMap<D>],
        children: &mut Vec<Stratum<D>>,
    ) {
        let sums = self.sums_before(parent.innermost);
        let mut end = parent.start;
        for (innermost, (&sum, map)) in sums.iter().zip(maps).enumerate() {
            let start = end;
            let is_last = sum == sums[sums.len() - 1];
            end = if is_last {
                parent.end
            } else {
                (parent.start + sum * (parent.end - parent.start)).min(parent.end)
            };
            if end as i64 > start as i64 {
                children.push(Stratum {
                    map: parent.map.after(map),
                    innermost,
                    depth: parent.depth + 1,
                    start,
                    end,
                });
            }
        }
    }

    /// A random point that `follower` may follow, and its colour.
    #[inline]
    fn draw<const D: usize>(
        &self,
        follower: usize,
        maps: &[FixedMap<D>],
        random: &mut Random,
    ) -> ([f64; D], f64) {
        if self.starts_by_map.is_empty() {
            return self.start(random.bits() as usize & (self.starts.values.len() / (D + 2) - 1));
        }
        // The chain is followed backward, past any maps that are too rare among the start points.
        let mut rare: Option<FixedMap<D>> = None;
        let mut later = follower;
        let mut steps = 0;
        let index = loop {
            let sums = self.sums_before(later);
            let draw = random.unit() * sums[sums.len() - 1];
            later = sums.partition_point(|&sum| sum <= draw).min(sums.len() - 1);
            let starts = &self.starts_by_map[later];
            if starts.len() >= LEAST_STARTS {
                break starts[random.below(starts.len())];
            }
            if rare.is_some_and(|map| map.is_forgetful() || steps > DEEPEST_STRATUM) {
                break 0;
            }
            rare = Some(rare.map_or(maps[later], |outer| outer.after(&maps[later])));
            steps += 1;
        };
        let (point, color) = self.start(index);
        rare.map_or((point, color), |map| (map.apply(&point), map.color.apply(color)))
    }

    #[inline]
    fn start<const D: usize>(&self, index: usize) -> ([f64; D], f64) {
        let values = &self.starts.values[index * (D + 2)..][..D + 1];
        (from_fn(|axis| values[axis].into()), values[D].into())
    }
}
