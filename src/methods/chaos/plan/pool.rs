//! The pool: points of the attractor, in an order that spreads any stretch of them evenly over the measure.
//!
//! A piece plots its own copy of a random stretch. That needs no random number for each point, and leaves far
//! less noise than independent points would. Every point is equally likely to be in it, so there is no bias.

use rayon::prelude::*;

use super::strata::Strata;
use crate::geometry::hilbert;
use crate::random::{Random, derive_seed};

/// A vector of the widest SIMD register can be loaded from any point.
const PADDING: usize = 16;

/// In more dimensions a coordinate has 16 bits, which halves what a GPU must read. That moves a point by
/// less than a hundredth of a pixel in a piece of 1024².
pub const MOST_EXACT_DIM: usize = 3;

/// A coordinate from -1 to 1 in 16 bits.
pub fn in_steps(coordinate: f32) -> i16 {
    (coordinate.clamp(-1.0, 1.0) * f32::from(i16::MAX) + 0.5f32.copysign(coordinate)) as i16
}

pub struct Pool {
    /// The points in each section. It is a power of two.
    pub length: usize,
    /// Under a table, each map needs the points that it may follow, so there is a section for each such need.
    sections: Vec<usize>,
    /// One for each coordinate and one for the colour, with the sections end to end.
    pub columns: Vec<Vec<f32>>,
}

impl Pool {
    /// The system of the `strata` is in unit coordinates.
    pub fn new(strata: &Strata, length: usize, seed: u64) -> Self {
        let (sections, followers) = strata.system.chain().contexts();
        let starts = strata.starts;
        let made: Vec<PoolSection> = followers
            .par_iter()
            .enumerate()
            .map(|(index, &follower)| section(strata, follower, length, seed, index as u64))
            .collect();
        let columns = (0..=starts.dim).into_par_iter().map(|slot| {
            let mut column = Vec::with_capacity(made.len() * length + PADDING);
            for (columns, order) in &made {
                column.extend(order.iter().map(|&index| columns[slot][index as usize]));
            }
            if starts.dim > MOST_EXACT_DIM && slot < starts.dim {
                for value in &mut column {
                    *value = f32::from(in_steps(*value)) / f32::from(i16::MAX);
                }
            }
            column.extend([0.0; PADDING]);
            column
        });
        Self { length, sections, columns: columns.collect() }
    }

    /// The length of a column, with its padding. It is a multiple of four.
    pub fn points(&self) -> usize {
        self.columns[0].len()
    }

    /// The index of the first of the points that `map` may follow.
    pub fn start_for(&self, map: usize) -> usize {
        self.sections[map] * self.length
    }
}

/// Columns of points, and the order in which they are to be taken.
type PoolSection = (Vec<Vec<f32>>, Vec<u32>);

/// The section with this `index`, of points that `follower` may follow.
fn section(strata: &Strata, follower: usize, length: usize, seed: u64, index: u64) -> PoolSection {
    let (columns, mut order) = rayon::join(
        || strata.by_address(follower, length, derive_seed(seed, 2 * index)),
        || scrambled_order(length, &mut Random::new(derive_seed(seed, 2 * index + 1))),
    );
    // Where copies overlap, points of distant addresses are neighbours. In the plane that can be seen.
    if let [x, y, _color] = &columns[..] {
        let sorted = hilbert::order(x, y);
        for index in &mut order {
            *index = sorted[*index as usize];
        }
    }
    (columns, order)
}

/// The van der Corput sequence with Owen's scrambling, as indices below `length`. Each aligned stretch of 2^k
/// of them has one in each of 2^k equal ranges, at a random place in it.
fn scrambled_order(length: usize, random: &mut Random) -> Vec<u32> {
    let mut order = vec![0; length];
    for level in 0..length.ilog2() {
        let (earlier, later) = order.split_at_mut(1 << level);
        for (index, twin) in earlier.iter_mut().zip(later) {
            *index = 2 * *index + (random.bits() & 1) as u32;
            *twin = *index ^ 1;
        }
    }
    order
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
