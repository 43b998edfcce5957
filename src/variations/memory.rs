//! What some variations keep from one step of a walker to the next.

use std::cell::RefCell;

use crate::formula::expr::Expr;

/// The most numbers that a walker remembers. Variations that come later do without.
const MOST_REMEMBERED: usize = 256;

/// Hands out a walker's channels to the variations of one recording, in the order that they ask.
pub struct VariationMemory {
    /// The input that holds the first number of any map, and how many numbers earlier maps have taken.
    first_input: usize,
    taken: usize,
    kept: RefCell<Vec<Expr>>,
}

impl VariationMemory {
    pub fn new(first_input: usize, taken: usize) -> Self {
        Self { first_input, taken, kept: RefCell::default() }
    }

    /// One in which every step is a walker's first.
    #[cfg(test)]
    pub fn blank() -> Self {
        Self::new(0, MOST_REMEMBERED)
    }

    /// Gives `step` what it kept the last time, which is all zeros at first. It returns what to keep, and its result.
    pub fn recall<const N: usize, T>(&self, step: impl FnOnce([Expr; N]) -> ([Expr; N], T)) -> T {
        let first = self.taken + self.kept.borrow().len();
        if first + N > MOST_REMEMBERED {
            return step([0.0.into(); N]).1;
        }
        let (kept, result) = step(std::array::from_fn(|index| Expr::Input(self.first_input + first + index)));
        self.kept.borrow_mut().extend(kept);
        result
    }

    pub fn into_kept(self) -> Vec<Expr> {
        self.kept.into_inner()
    }
}
