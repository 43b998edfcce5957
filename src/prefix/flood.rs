//! Exact points all over a planar attractor, at most one in each cell of a grid.
//!
//! It is feedback that follows only what each pass newly lights. So it costs one step for each map and
//! each cell, however much the copies overlap and however slowly they shrink.

use std::collections::VecDeque;

use glam::{DAffine2, DVec2};

use super::attractor::Attractor;

/// Near its fixed point, a slow map is repeated up to this often to leave a cell.
const MOST_REPEATS: usize = 64;

/// Shows `found` the index, in rows, of each cell that is reached, and the point in it. The grid of `size`
/// cells must hold the attractor. Some cells that the attractor touches are missed, mostly along its rim.
pub fn flood(
    attractor: &Attractor,
    size: [u32; 2],
    cell_from_unit: DAffine2,
    mut found: impl FnMut(usize, DVec2),
) {
    let unit_from_cell = cell_from_unit.inverse();
    let maps: Vec<DAffine2> = attractor
        .unit
        .maps()
        .iter()
        .map(|map| cell_from_unit * map.affine.to_glam() * unit_from_cell)
        .collect();
    let mut grid = FloodGrid::new(size);
    let mut fresh = VecDeque::new();
    for &vertex in attractor.unit_hull.iter().flat_map(|hull| &hull.vertices) {
        let point = cell_from_unit.transform_point2(vertex);
        let cell = grid.cell_of(point);
        if grid.claim(cell) {
            found(cell, point);
            fresh.push_back(point);
        }
    }
    while let Some(point) = fresh.pop_front() {
        let start = grid.cell_of(point);
        for map in &maps {
            if let Some((cell, image)) = grid.leave(start, point, map)
                && grid.claim(cell)
            {
                found(cell, image);
                fresh.push_back(image);
            }
        }
    }
}

struct FloodGrid {
    width: i32,
    height: i32,
    /// A bit for each cell.
    taken: Vec<u64>,
}

impl FloodGrid {
    fn new(size: [u32; 2]) -> Self {
        let [width, height] = size.map(|side| side as i32);
        Self { width, height, taken: vec![0; (width * height) as usize / 64 + 1] }
    }

    #[inline(always)]
    fn cell_of(&self, point: DVec2) -> usize {
        let row = (point.y as i32).clamp(0, self.height - 1);
        let column = (point.x as i32).clamp(0, self.width - 1);
        (row * self.width + column) as usize
    }

    /// Takes `cell`, and says whether it was free.
    #[inline(always)]
    fn claim(&mut self, cell: usize) -> bool {
        let word = &mut self.taken[cell / 64];
        let bit = 1 << (cell % 64);
        if *word & bit != 0 {
            return false;
        }
        *word |= bit;
        true
    }

    /// Repeats `map` until `point` is out of the cell `start`, and gives its new cell and place.
    #[inline(always)]
    fn leave(&self, start: usize, mut point: DVec2, map: &DAffine2) -> Option<(usize, DVec2)> {
        for _ in 0..MOST_REPEATS {
            point = map.transform_point2(point);
            let cell = self.cell_of(point);
            if cell != start {
                return Some((cell, point));
            }
        }
        None
    }
}
