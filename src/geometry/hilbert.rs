//! Hilbert's curve through the square [-1, 1]². Points that are near along it are near in the plane.

const LEVELS: u32 = 10;
const SIDE: u32 = 1 << LEVELS;

/// The number of cells that the curve passes before the one that holds `point`.
#[inline]
pub fn place(point: [f32; 2]) -> u32 {
    let [mut x, mut y] = point.map(|value| (((value + 1.0) * (SIDE / 2) as f32) as u32).min(SIDE - 1));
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_curve_visits_each_cell_once_and_steps_to_a_neighbour() {
        let middle = |cell: i32| (cell as f32 + 0.5) / 16.0 - 1.0;
        let mut cells: Vec<(u32, i32, i32)> = (0..1024)
            .map(|index| (index % 32, index / 32))
            .map(|(x, y)| (place([middle(x), middle(y)]) / 1024, x, y))
            .collect();
        cells.sort_unstable();
        for pair in cells.windows(2) {
            assert_eq!(pair[1].0, pair[0].0 + 1);
            assert_eq!((pair[1].1 - pair[0].1).abs() + (pair[1].2 - pair[0].2).abs(), 1);
        }
    }
}
