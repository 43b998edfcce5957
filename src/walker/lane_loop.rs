//! A loop of a program, as a block of walkers goes through it on the CPU.
//!
//! Most walkers of a search are done long before the last. So whenever a good part of them is done, those change places
//! with others that are not, and later turns leave them out. After the loop, each goes back to its own lane.

use super::lane_real::LaneReal;

/// Walkers change places once at most this part of those in the turns has work left.
const WORTHWHILE_PART: f32 = 0.7;

#[derive(Default)]
pub struct LoopLanes {
    /// The turns that are done.
    pub turn: u32,
    /// The lanes that take turns are the first so many.
    pub count: usize,
    /// The walker in each lane, if any have changed places.
    pub ids: Vec<u32>,
    swaps: Vec<[usize; 2]>,
}

impl LoopLanes {
    pub fn begin(&mut self, count: usize) {
        self.count = count;
        self.ids.clear();
        self.swaps.clear();
    }

    /// Of the lanes that take turns, by their `done` flags.
    #[inline(always)]
    pub fn unfinished<R: LaneReal>(&self, done: &[R]) -> usize {
        done[..self.count].iter().map(|&flag| u32::from(flag < R::of(1.0))).sum::<u32>() as usize
    }

    /// Plans to move the `unfinished` walkers to the front, if that pays. Returns the lanes that must be swapped in
    /// every register. `ids` are those of the whole block.
    pub fn gather<R: LaneReal>(&mut self, done: &[R], unfinished: usize, ids: &[u32]) -> &[[usize; 2]] {
        if unfinished as f32 > WORTHWHILE_PART * self.count as f32 {
            return &[];
        }
        if self.ids.is_empty() {
            self.ids.extend(ids);
        }
        let earlier = self.swaps.len();
        let is_unfinished = |lane: &usize| done[*lane] < R::of(1.0);
        let vacant = (0..unfinished).filter(|lane| !is_unfinished(lane));
        for (front, back) in vacant.zip((unfinished..self.count).filter(is_unfinished)) {
            self.ids.swap(front, back);
            self.swaps.push([front, back]);
        }
        self.count = unfinished;
        &self.swaps[earlier..]
    }

    /// Returns the swaps that take each walker back. All the block's lanes, which are so many, count again.
    pub fn end(&mut self, count: usize) -> &[[usize; 2]] {
        self.turn = 0;
        self.count = count;
        self.ids.clear();
        self.swaps.reverse();
        &self.swaps
    }
}
