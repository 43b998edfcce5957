//! Tables that give the nearest filled cell of a grid in one look-up.

use glam::{Affine2, Mat2, Vec2, Vec4};

/// Adding 2^23 rounds to a whole number and leaves it in the low bits, with no slow cast.
const BIAS: f32 = 8_388_608.0;

/// Four points, with their x coordinates in one vector and their y coordinates in another.
#[derive(Clone, Copy, Default)]
pub struct Quad {
    pub x: Vec4,
    pub y: Vec4,
}

impl Quad {
    pub fn new(points: [Vec2; 4]) -> Self {
        Self { x: points.map(|point| point.x).into(), y: points.map(|point| point.y).into() }
    }

    #[inline(always)]
    pub fn mapped(self, map: &Affine2) -> Self {
        let [a, c, b, d, e, f] = map.to_cols_array();
        Self { x: self.x * a + self.y * b + e, y: self.x * c + self.y * d + f }
    }

    #[inline(always)]
    pub fn minus(self, other: Self) -> Self {
        Self { x: self.x - other.x, y: self.y - other.y }
    }

    #[inline(always)]
    pub fn lengths(self) -> Vec4 {
        (self.x * self.x + self.y * self.y).to_array().map(f32::sqrt).into()
    }
}

/// Cell (column, row) covers `column..column + 1` by `row..row + 1`.
pub struct NearestTable {
    width: usize,
    last: Vec2,
    cells: Vec<[i16; 2]>,
}

impl NearestTable {
    /// The squared length of a step v is v·(`metric` v). Answers spread from neighbour to neighbour,
    /// so now and then one is only nearly the nearest. `points` lie in the grid; there is at least one.
    pub fn new([width, height]: [usize; 2], points: &[Vec2], metric: Mat2) -> Self {
        let mut cells = vec![[i16::MIN; 2]; width * height];
        let mut distances = vec![f32::INFINITY; width * height];
        for point in points {
            let index = point.y as usize * width + point.x as usize;
            cells[index] = [point.x as i16, point.y as i16];
            distances[index] = 0.0;
        }
        let mut sweep = NearestSweep { width, metric, cells, distances };
        let downward = (0..height).map(|row| (row, row.saturating_sub(1)));
        for (row, before) in downward.chain((1..height).rev().map(|row| (row - 1, row))) {
            for column in 0..width {
                for beside in column.saturating_sub(1)..width.min(column + 2) {
                    sweep.offer(column, row, before * width + beside);
                }
                sweep.offer(column, row, row * width + column.saturating_sub(1));
            }
            for column in (1..width).rev() {
                sweep.offer(column - 1, row, row * width + column);
            }
        }
        Self { width, last: Vec2::new(width as f32, height as f32) - 1.0, cells: sweep.cells }
    }

    /// The least corner of the filled cell nearest to a point, which may lie off the grid.
    #[inline(always)]
    fn cell(&self, point: Vec2) -> Vec2 {
        let inside = point.max(Vec2::ZERO).min(self.last).as_ivec2();
        Vec2::from(self.cells[inside.y as usize * self.width + inside.x as usize].map(f32::from))
    }

    /// The nearest point of a filled cell: the point itself when it lies in one.
    pub fn point(&self, point: Vec2) -> Vec2 {
        let cell = self.cell(point);
        point.max(cell).min(cell + 1.0)
    }

    /// [`Self::point`] four at a time.
    #[inline(always)]
    pub fn quad(&self, points: Quad) -> Quad {
        let rows = biased_floor(points.y, self.last.y) - BIAS;
        let biased_indices = rows * self.width as f32 + biased_floor(points.x, self.last.x);
        let cells = biased_indices.to_array().map(|biased| {
            let index = (biased.to_bits() & 0x7f_ffff) as usize;
            self.cells.get(index).copied().unwrap_or_default()
        });
        let x = Vec4::from(cells.map(|cell| f32::from(cell[0])));
        let y = Vec4::from(cells.map(|cell| f32::from(cell[1])));
        Quad { x: points.x.max(x).min(x + 1.0), y: points.y.max(y).min(y + 1.0) }
    }
}

/// The cells, from 0 to `last`, that hold `values`, each plus [`BIAS`].
#[inline(always)]
fn biased_floor(values: Vec4, last: f32) -> Vec4 {
    (values - 0.5).max(Vec4::ZERO).min(Vec4::splat(last)) + BIAS
}

/// A [`NearestTable`] while its answers spread.
struct NearestSweep {
    width: usize,
    metric: Mat2,
    cells: Vec<[i16; 2]>,
    /// The squared distance from each cell to its answer so far.
    distances: Vec<f32>,
}

impl NearestSweep {
    /// Gives a cell the answer of the one with the index `from`, if that is nearer.
    #[inline]
    fn offer(&mut self, column: usize, row: usize, from: usize) {
        let index = row * self.width + column;
        let cell = self.cells[from];
        let step = Vec2::new(f32::from(cell[0]) - column as f32, f32::from(cell[1]) - row as f32);
        let distance = step.dot(self.metric * step);
        if distance < self.distances[index] {
            self.cells[index] = cell;
            self.distances[index] = distance;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn tables_agree_with_trying_every_cell() {
        let mut random = Random::new(1);
        let mut centre = || Vec2::new(random.below(50) as f32, random.below(30) as f32) + 0.5;
        let filled: Vec<Vec2> = (0..25).map(|_| centre()).collect();
        for metric in [Mat2::IDENTITY, Mat2::from_cols_array(&[2.0, 1.0, 1.0, 1.0])] {
            let table = NearestTable::new([50, 30], &filled, metric);
            for query in (0..300).map(|_| centre()) {
                let distance = |point: Vec2| (point - query).dot(metric * (point - query)).sqrt();
                let least = filled.iter().map(|&point| distance(point)).fold(f32::INFINITY, f32::min);
                assert!(distance(table.cell(query) + 0.5) <= least + 0.5, "{query}");
                let four = table.quad(Quad::new([query; 4]));
                assert_eq!(Vec2::new(four.x.w, four.y.w), table.point(query));
            }
        }
    }
}
