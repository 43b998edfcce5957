//! An image cut into square tiles, and the tiles divided among shards.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::model::PixelRect;

/// Tiles are numbered row by row from the top left. Those on the far edges are cut short.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TileGrid {
    pub size: [u32; 2],
    pub side: u32,
}

impl TileGrid {
    pub fn columns(&self) -> usize {
        self.size[0].div_ceil(self.side) as usize
    }

    pub fn rows(&self) -> usize {
        self.size[1].div_ceil(self.side) as usize
    }

    pub fn count(&self) -> usize {
        self.columns() * self.rows()
    }

    pub fn tile(&self, index: usize) -> PixelRect {
        let [left, top] =
            [index % self.columns(), index / self.columns()].map(|step| step as u32 * self.side);
        let [width, height] = [self.size[0] - left, self.size[1] - top].map(|rest| rest.min(self.side));
        PixelRect { left: left as i32, top: top as i32, width, height }
    }

    /// The tiles of one row, from the left.
    pub fn row(&self, row: usize) -> Vec<PixelRect> {
        (0..self.columns()).map(|column| self.tile(row * self.columns() + column)).collect()
    }

    /// One row of tiles as a single block.
    pub fn band(&self, row: usize) -> PixelRect {
        PixelRect { width: self.size[0], ..self.tile(row * self.columns()) }
    }
}

/// The tiles, in order, that fall to shard `index` of `count`. The costliest tile left always
/// goes to the shard with the least so far, so no two shards differ by more than one tile's cost.
pub fn tiles_of_shard(costs: &[f64], (index, count): (usize, usize)) -> Vec<usize> {
    let mut by_cost: Vec<usize> = (0..costs.len()).collect();
    by_cost.sort_by(|&a, &b| costs[b].total_cmp(&costs[a]));
    // Positive floats sort as their bits do.
    let mut loads: BinaryHeap<_> = (0..count.min(costs.len())).map(|shard| Reverse((0u64, shard))).collect();
    let mut tiles = Vec::new();
    for tile in by_cost {
        if let Some(mut least) = loads.peek_mut() {
            let Reverse((load, shard)) = &mut *least;
            *load = (f64::from_bits(*load) + costs[tile]).to_bits();
            if *shard == index {
                tiles.push(tile);
            }
        }
    }
    tiles.sort_unstable();
    tiles
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::with_cases(64) })]

        #[test]
        fn tiles_cover_each_pixel_once(width in 1u32..70, height in 1u32..70, side in 1u32..80) {
            let grid = TileGrid { size: [width, height], side };
            let mut covers = vec![0; (width * height) as usize];
            for tile in (0..grid.rows()).flat_map(|row| grid.row(row)) {
                for offset in 0..tile.area() as u32 {
                    let x = tile.left as u32 + offset % tile.width;
                    let y = tile.top as u32 + offset / tile.width;
                    prop_assert!(x < width);
                    covers[(y * width + x) as usize] += 1;
                }
            }
            prop_assert!(covers.iter().all(|&count| count == 1));
        }

        #[test]
        fn shards_are_disjoint_complete_and_even(roots in prop::collection::vec(0.1f64..10.0, 1..60), count in 1usize..9) {
            let costs: Vec<f64> = roots.iter().map(|root| root.powi(4)).collect();
            let shards: Vec<_> = (0..count).map(|index| tiles_of_shard(&costs, (index, count))).collect();
            let mut all = shards.concat();
            all.sort_unstable();
            prop_assert_eq!(all, (0..costs.len()).collect::<Vec<_>>());
            let loads = shards.iter().map(|tiles| tiles.iter().map(|&tile| costs[tile]).sum::<f64>());
            let spread = loads.clone().fold(0.0, f64::max) - loads.fold(f64::MAX, f64::min);
            prop_assert!(spread <= costs.iter().copied().fold(0.0, f64::max) + 1e-6);
        }
    }
}
