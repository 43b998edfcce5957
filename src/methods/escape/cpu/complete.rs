//! The complete search for one pixel. The twin of shaders/methods/escape/complete.wgsl.

use std::collections::VecDeque;

use fearless_simd::Simd;
use glam::DVec2;

use crate::device::cpu::vectorized;
use crate::methods::escape::plan::complete::{Candidate, CellOf, CompletePlan};
use crate::methods::escape::plan::copies::{CopyOf, MAX_WORK, NearestPoint, Probe, SearchedCode, Tolerances};

/// After splitting this many copies in a row, the search turns to another branch and comes back later. Where copies
/// overlap, one branch can hold a great many near misses while the next has a hit.
const PATIENCE: usize = 64;
/// Copies that the first round looks at, before a point somewhat further off is allowed to light the pixel.
const STRICT_WORK: usize = 1 << 15;

/// Copies that wait to be searched, each with its gap.
pub type Stack<Code> = VecDeque<(f64, CopyOf<Code>)>;

/// The nearest point of the attractor to `pixel` of `cell`, as far as the plan's tolerances care. `stack` is scratch.
pub fn search<Code: SearchedCode>(
    plan: &CompletePlan<Code>,
    cell: &CellOf<Code>,
    pixel: DVec2,
    stack: &mut Stack<Code>,
) -> NearestPoint {
    let code = &plan.code;
    let tolerances = plan.tolerances;
    let best = NearestPoint { distance: tolerances.lit, color: 0.0, is_certain: true };
    let nearest = vectorized!(simd => {
        let enough = tolerances.solid;
        let search = PixelSearch { simd, code, tolerances, enough, best, work_left: STRICT_WORK, stack };
        search.run_rounds(&cell.candidates, pixel)
    });
    NearestPoint { is_certain: nearest.is_certain && cell.is_complete, ..nearest }
}

#[derive(Clone, Copy, PartialEq)]
enum SearchRound {
    Strict,
    /// For a pixel that the strict round could neither light nor rule out.
    Loose,
    /// The distance of a pixel that is known to be dark.
    Measuring,
}

struct PixelSearch<'a, S, Code: SearchedCode> {
    simd: S,
    code: &'a Code,
    tolerances: Tolerances,
    /// The search ends at a point nearer than this.
    enough: f64,
    best: NearestPoint,
    /// Copies that this round may still look at.
    work_left: usize,
    stack: &'a mut Stack<Code>,
}

impl<S: Simd, Code: SearchedCode> PixelSearch<'_, S, Code> {
    #[inline(always)]
    fn run_rounds(mut self, candidates: &[Candidate<Code::Matrix>], pixel: DVec2) -> NearestPoint {
        let strict = self.tolerances;
        // All rounds go through one call, which is inlined whole.
        let mut round = SearchRound::Strict;
        loop {
            let is_finished = self.run(candidates, pixel);
            if round == SearchRound::Measuring {
                return NearestPoint { distance: self.best.distance.max(strict.lit), ..self.best };
            }
            if self.best.distance < self.tolerances.lit {
                return NearestPoint { distance: self.best.distance.min(0.999 * strict.lit), ..self.best };
            }
            if round == SearchRound::Strict && !is_finished {
                round = SearchRound::Loose;
                self.tolerances = strict.loosened();
                self.best.distance = self.tolerances.lit;
                self.work_left = MAX_WORK;
            } else if strict.wants_distance {
                round = SearchRound::Measuring;
                self.tolerances = strict;
                self.best = NearestPoint { distance: f64::MAX, is_certain: is_finished, ..self.best };
                self.work_left = STRICT_WORK;
                for copy in candidates.iter().filter(|copy| copy.segment.is_none()) {
                    self.offer(self.code.witness(&copy.node.seen_from(pixel)).length(), &copy.node);
                }
            } else {
                return NearestPoint { distance: strict.lit, is_certain: is_finished, ..self.best };
            }
            self.enough = self.tolerances.lit;
        }
    }

    /// Takes the candidates in order, and then the branches that were left, the oldest first.
    /// Returns false if the work ran out.
    #[inline(always)]
    fn run(&mut self, candidates: &[Candidate<Code::Matrix>], pixel: DVec2) -> bool {
        self.stack.clear();
        let mut candidates = candidates.iter();
        while self.best.distance >= self.enough {
            let branch = match candidates.next() {
                Some(candidate) => self.branch_of(candidate, pixel),
                None if self.stack.is_empty() => break,
                None if self.work_left == 0 => return false,
                None => self.stack.pop_front(),
            };
            if let Some(branch) = branch {
                self.descend(branch);
            }
        }
        true
    }

    #[inline(always)]
    fn branch_of(&mut self, copy: &Candidate<Code::Matrix>, pixel: DVec2) -> Option<(f64, CopyOf<Code>)> {
        let outside = (copy.bounds.min - pixel).max(pixel - copy.bounds.max).max(DVec2::ZERO);
        if outside.length_squared() >= self.best.distance * self.best.distance {
            return None;
        }
        if let Some(distance) = copy.segment_distance(pixel) {
            self.offer(distance, &copy.node);
            return None;
        }
        let node = copy.node.seen_from(pixel);
        let Probe { gap, witness } = self.code.probe(self.simd, &node);
        self.offer(witness, &node);
        (gap < self.tolerances.cutoff(self.best.distance)).then_some((gap, node))
    }

    #[inline(always)]
    fn offer(&mut self, distance: f64, node: &CopyOf<Code>) {
        if distance < self.best.distance {
            self.best.distance = distance;
            self.best.color = node.color.apply(0.5);
        }
    }

    /// Depth first, the nearest child first, backtracking to every copy that could still be nearer.
    /// What it has no patience for stays on the stack.
    #[inline(always)]
    fn descend(&mut self, branch: (f64, CopyOf<Code>)) {
        let floor = self.stack.len();
        self.stack.push_back(branch);
        let mut patience = if self.work_left == 0 { 0 } else { PATIENCE };
        while patience > 0
            && self.stack.len() > floor
            && self.best.distance >= self.enough
            && let Some((gap, node)) = self.stack.pop_back()
        {
            if gap >= self.tolerances.cutoff(self.best.distance) {
                continue;
            }
            patience -= 1;
            self.work_left = self.work_left.saturating_sub(self.code.map_count());
            let first = self.stack.len();
            let mut least_rank = f64::MAX;
            for map in 0..self.code.map_count() {
                let Some(child) = self.code.child(&node, map, self.tolerances.blur) else { continue };
                let Probe { gap, witness } = self.code.probe(self.simd, &child);
                self.offer(witness, &child);
                if self.best.distance < self.enough {
                    return;
                }
                if gap < self.tolerances.cutoff(self.best.distance) {
                    let rank = gap + 0.1 * witness;
                    self.stack.push_back((gap, child));
                    let top = self.stack.len() - 1;
                    if rank >= least_rank && top > first {
                        self.stack.swap(top, top - 1);
                    }
                    least_rank = least_rank.min(rank);
                }
            }
        }
    }
}
