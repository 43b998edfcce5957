//! Numbers that the host works out once, and that each point looks up.

use super::expr::Expr;
use super::operation::Operation;
use super::recorder::{add_table, note};
use super::xy::Xy;

#[derive(Clone, Copy)]
pub struct LookupTable(Operation);

impl LookupTable {
    /// It needs at least one entry.
    pub fn new(entries: &[f64]) -> Self {
        Self(add_table(entries))
    }

    /// `index` is a whole number from 0. Past either end, this gives the entry at that end.
    pub fn at(self, index: Expr) -> Expr {
        note(self.0, &[index])
    }
}

/// A number for each point of the plane whose coordinates are whole. Beyond a square about the origin, they repeat.
#[derive(Clone, Copy)]
pub struct PlaneTable {
    side: f64,
    entries: LookupTable,
}

impl PlaneTable {
    /// `entry` gets each x and y from -`reach` up to, and not including, `reach`.
    pub fn new(reach: i32, entry: impl Fn(f64, f64) -> f64) -> Self {
        let mut entries = Vec::new();
        for y in -reach..reach {
            entries.extend((-reach..reach).map(|x| entry(x.into(), y.into())));
        }
        Self { side: f64::from(2 * reach), entries: LookupTable::new(&entries) }
    }

    pub fn at(self, place: Xy) -> Expr {
        let within = place.map(|whole| (whole + self.side / 2.0).modulo(self.side).round_ties_even());
        self.entries.at(within.y * self.side + within.x)
    }
}
