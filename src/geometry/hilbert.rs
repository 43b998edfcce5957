//! Hilbert's curve through the square [-1, 1]². Points that are near along it are near in the plane.

use bytemuck::Pod;
use rayon::prelude::*;

/// The points that a thread takes at a time.
const PART: usize = 1 << 14;
const LEVELS: u32 = 10;
const SIDE: u32 = 1 << LEVELS;

/// The indices of the points with these coordinates, in their order along the curve. Those of one cell keep their order.
pub fn order(xs: &[f32], ys: &[f32]) -> Vec<u32> {
    let mut places = vec![0; xs.len()];
    let parts = places.par_chunks_mut(PART).zip(xs.par_chunks(PART).zip(ys.par_chunks(PART)));
    parts.for_each(|(places, (xs, ys))| {
        for (slot, (&x, &y)) in places.iter_mut().zip(xs.iter().zip(ys)) {
            *slot = place([x, y]);
        }
    });
    // A radix sort, with half of a place for a digit. Each index carries its place along, which saves looking it up.
    let keyed = (0..).zip(&places).map(|(index, &place)| (place, [place, index]));
    let by_low_digit = sorted_by_digit(keyed, 0);
    sorted_by_digit(by_low_digit.iter().map(|&[place, index]| (place, index)), LEVELS)
}

/// A stable counting sort of values, by the digit of their places that begins at bit `shift`.
fn sorted_by_digit<T: Pod>(values: impl Iterator<Item = (u32, T)> + Clone, shift: u32) -> Vec<T> {
    let mut next = [0; SIDE as usize];
    for (place, _) in values.clone() {
        next[digit(place, shift)] += 1;
    }
    let mut count = 0;
    for slot in &mut next {
        count += std::mem::replace(slot, count);
    }
    let mut sorted = bytemuck::zeroed_vec(count);
    for (place, value) in values {
        let slot = &mut next[digit(place, shift)];
        sorted[*slot] = value;
        *slot += 1;
    }
    sorted
}

#[inline]
fn digit(place: u32, shift: u32) -> usize {
    ((place >> shift) % SIDE) as usize
}

/// The number of cells that the curve passes before the one that holds `point`.
#[inline]
fn place(point: [f32; 2]) -> u32 {
    let [mut x, mut y] = point.map(cell_of);
    let mut place = 0;
    for level in (0..LEVELS).rev() {
        let is_right = (x >> level) & 1;
        let is_upper = (y >> level) & 1;
        place = 4 * place + 2 * is_right + (is_right ^ is_upper);
        // The lower quarters hold the curve mirrored in a diagonal. Masks do that without a branch.
        let in_lower = is_upper.wrapping_sub(1);
        let change = ((x ^ y) & in_lower) ^ (in_lower & is_right.wrapping_neg());
        x ^= change;
        y ^= change;
    }
    place
}

/// Adding 2^23 leaves a rounded number in the low bits. Unlike a cast, that can be done in vectors.
#[inline]
fn cell_of(coordinate: f32) -> u32 {
    let cells = ((coordinate + 1.0) * (SIDE / 2) as f32 - 0.5).clamp(0.0, (SIDE - 1) as f32);
    (cells + (1 << 23) as f32).to_bits() % SIDE
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_curve_visits_each_cell_once_and_steps_to_a_neighbour() {
        let middle = |cell: u32| (cell as f32 + 0.5) / 16.0 - 1.0;
        let (xs, ys): (Vec<f32>, Vec<f32>) =
            (0..1024).map(|index| (middle(index % 32), middle(index / 32))).unzip();
        let mut order = order(&xs, &ys);
        for pair in order.windows(2) {
            assert_eq!((pair[0] % 32).abs_diff(pair[1] % 32) + (pair[0] / 32).abs_diff(pair[1] / 32), 1);
        }
        order.sort_unstable();
        assert!(order.into_iter().eq(0..1024));
    }
}
