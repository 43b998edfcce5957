//! The grids of square cells that a picture is compared in.

use crate::model::PixelRect;

/// The finest grid has at most this many cells along the picture's longer side.
const MOST_CELLS: u32 = 256;
/// Each grid's cells are this many times as wide as those of the one before.
const COARSENING: u32 = 4;

#[derive(Clone, Copy)]
pub struct CellGrid {
    /// The picture's, in pixels.
    size: [u32; 2],
    /// A cell's, in pixels. Those at the right and at the bottom may be cut short.
    pub side: u32,
}

impl CellGrid {
    pub fn new(size: [u32; 2], side: u32) -> Self {
        Self { size, side }
    }

    /// From the finest to the one whose only cell is the whole picture.
    pub fn scales(size: [u32; 2]) -> Vec<Self> {
        let mut grid = Self::new(size, size[0].max(size[1]).div_ceil(MOST_CELLS));
        let mut scales = vec![grid];
        while grid.count() > 1 {
            grid.side *= COARSENING;
            scales.push(grid);
        }
        scales
    }

    fn columns(&self) -> u32 {
        self.size[0].div_ceil(self.side)
    }

    pub fn count(&self) -> usize {
        (self.columns() * self.size[1].div_ceil(self.side)) as usize
    }

    /// The number of the cell that holds this pixel.
    pub fn cell_at(&self, column: u32, row: u32) -> usize {
        (row / self.side * self.columns() + column / self.side) as usize
    }

    pub fn pixels_of(&self, cell: usize) -> PixelRect {
        let left = cell as u32 % self.columns() * self.side;
        let top = cell as u32 / self.columns() * self.side;
        let width = self.side.min(self.size[0] - left);
        let height = self.side.min(self.size[1] - top);
        PixelRect { left: left as i32, top: top as i32, width, height }
    }
}
