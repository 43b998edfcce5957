//! A set of cells in a grid of any size.

use foldhash::HashMap;
use glam::IVec2;

use crate::model::PixelRect;

/// It keeps a bit for each cell, in blocks of 8 by 8.
#[derive(Clone, Default)]
pub struct CellSet(HashMap<IVec2, u64>);

fn bit_of(cell: IVec2) -> u64 {
    1 << ((cell.y & 7) * 8 + (cell.x & 7))
}

impl CellSet {
    pub fn holds(&self, cell: IVec2) -> bool {
        self.0.get(&(cell >> 3)).is_some_and(|bits| bits & bit_of(cell) != 0)
    }

    /// Returns whether it is new.
    pub fn insert(&mut self, cell: IVec2) -> bool {
        let bits = self.0.entry(cell >> 3).or_default();
        let is_new = *bits & bit_of(cell) == 0;
        *bits |= bit_of(cell);
        is_new
    }

    /// In no fixed order.
    pub fn iter(&self) -> impl Iterator<Item = IVec2> {
        self.0.iter().flat_map(|(&block, &bits)| cells_of(block, bits))
    }

    /// Those that lie in `area`.
    pub fn within(&self, area: PixelRect) -> Vec<IVec2> {
        let [first, last] = [area.origin(), area.last()];
        let mut cells = Vec::new();
        for row in first.y >> 3..=last.y >> 3 {
            for column in first.x >> 3..=last.x >> 3 {
                let block = IVec2::new(column, row);
                cells.extend(self.0.get(&block).into_iter().flat_map(|&bits| cells_of(block, bits)));
            }
        }
        cells.retain(|cell| cell.cmpge(first).all() && cell.cmple(last).all());
        cells
    }

    pub fn len(&self) -> u64 {
        self.0.values().map(|bits| u64::from(bits.count_ones())).sum()
    }
}

fn cells_of(block: IVec2, bits: u64) -> impl Iterator<Item = IVec2> {
    (0..64).filter(move |bit| bits >> bit & 1 == 1).map(move |bit| block * 8 + IVec2::new(bit & 7, bit >> 3))
}
