//! Sets of pixels, and the score of one against another.

/// Pixels are `[column, row]`, and row 0 is the top.
#[derive(Clone, Debug, PartialEq)]
pub struct Mask {
    pub size: [usize; 2],
    pub filled: Vec<bool>,
}

impl Mask {
    pub fn new(size: [usize; 2]) -> Self {
        Self { size, filled: vec![false; size[0] * size[1]] }
    }

    /// Whether the pixel is filled. Pixels off the grid are not.
    pub fn has(&self, [column, row]: [usize; 2]) -> bool {
        column < self.size[0] && row < self.size[1] && self.filled[row * self.size[0] + column]
    }

    pub fn fill(&mut self, [column, row]: [usize; 2]) {
        self.filled[row * self.size[0] + column] = true;
    }

    pub fn pixels(&self) -> impl Iterator<Item = [usize; 2]> + '_ {
        self.filled.chunks(self.size[0]).enumerate().flat_map(|(row, line)| {
            line.iter().enumerate().filter(|(_, filled)| **filled).map(move |(column, _)| [column, row])
        })
    }

    /// For this pixel and each of its eight neighbours, whether it is filled.
    pub fn around(&self, [column, row]: [usize; 2]) -> impl Iterator<Item = bool> + '_ {
        [0, -1, 1].into_iter().flat_map(move |down| {
            [0, -1, 1]
                .map(|right| self.has([column.wrapping_add_signed(right), row.wrapping_add_signed(down)]))
        })
    }

    pub fn is_near(&self, pixel: [usize; 2]) -> bool {
        self.has(pixel) || self.around(pixel).any(|filled| filled)
    }

    fn fraction_near(&self, other: &Self) -> f64 {
        let mut near = 0u32;
        let mut all = 0u32;
        for pixel in self.pixels() {
            all += 1;
            if other.is_near(pixel) {
                near += 1;
            }
        }
        f64::from(near) / f64::from(all.max(1))
    }
}

/// A pixel is right when it lies within 1.5 pixels of one of the other set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Score {
    /// The fraction of the attractor's pixels that are right.
    pub precision: f64,
    /// The fraction of the target's pixels that are right.
    pub recall: f64,
}

impl Score {
    pub fn of(attractor: &Mask, target: &Mask) -> Self {
        Self { precision: attractor.fraction_near(target), recall: target.fraction_near(attractor) }
    }

    pub fn f_measure(self) -> f64 {
        2.0 * self.precision * self.recall / (self.precision + self.recall).max(f64::MIN_POSITIVE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_diagonal_neighbour_is_right_and_two_steps_are_wrong() {
        let mut target = Mask::new([9, 9]);
        let mut attractor = Mask::new([9, 9]);
        target.fill([0, 0]);
        for pixel in [[1, 1], [2, 0], [8, 0], [0, 8]] {
            attractor.fill(pixel);
        }
        let score = Score::of(&attractor, &target);
        assert_eq!(score, Score { precision: 0.25, recall: 1.0 });
        assert_eq!(score.f_measure(), 0.4);
    }
}
