//! A route: the last steps before a point is plotted, with their maps and their random numbers.
//!
//! A blur would make every point of such a route the same. So of a blur's draws only the leading bits are fixed, and
//! each *try* of the route draws the rest anew.

use super::code::{GuidedCode, StepProgram};
use crate::analysis::run::is_good;
use crate::formula::operation::DRAWS_A_TURN;
use crate::walker::lane_real::draw_of;

/// What parts the seeds of one try's steps. It is odd, and far from any small multiple of the stride of draws.
pub const DEPTH_STRIDE: u32 = 0x2c1b_3c6d;
/// A few bits of an f64 are left for a try to draw.
const MOST_FIXED_BITS: u16 = 48;

#[derive(Clone, Copy)]
pub struct RouteStep {
    /// An index into [`GuidedCode::programs`].
    pub program: u16,
    /// Of each of its blurs' draws.
    pub fixed_bits: u16,
    /// It gives the other draws.
    pub seed: u32,
}

impl RouteStep {
    /// The length of the range that each of its blurs is drawn from.
    #[inline]
    pub fn width(self) -> f64 {
        1.0 / (1u64 << self.fixed_bits) as f64
    }

    /// The start of the range that holds this `draw`.
    #[inline]
    pub fn range_start(self, draw: f64) -> f64 {
        (draw / self.width()).floor() * self.width()
    }

    pub fn fix_bits(&mut self, more: u16) {
        self.fixed_bits = MOST_FIXED_BITS.min(self.fixed_bits + more);
    }
}

#[derive(Clone, Default)]
pub struct Route {
    /// By *depth*: the plot, then the map before it, and so back to the first that a try takes.
    pub steps: Vec<RouteStep>,
    /// For each step in turn, the whole draws of its blurs in one try that has landed.
    pub blurs: Vec<f64>,
}

/// The seed of the draws that a try with this `seed` makes anew at this `depth`.
#[inline]
pub fn seed_at(seed: u32, depth: usize) -> u32 {
    seed.wrapping_add(DEPTH_STRIDE.wrapping_mul(depth as u32))
}

impl Route {
    /// Puts before it a step of a plain walk, whose draws came from this `seed`.
    pub fn extend(&mut self, code: &GuidedCode, program: usize, seed: u32) {
        self.steps.push(RouteStep { program: program as u16, fixed_bits: 0, seed });
        self.blurs.extend(code.programs[program].blur_draws().map(|draw| draw_of(seed, draw)));
    }

    /// The one that a try takes first.
    pub fn first_program(&self) -> usize {
        self.steps[self.steps.len() - 1].program.into()
    }

    /// Whether the step at this `depth` must give a bad point, since a restart follows it.
    #[inline]
    pub fn fails_at(&self, code: &GuidedCode, depth: usize) -> bool {
        usize::from(self.steps[depth - 1].program) == code.restart()
    }

    /// Keeps the blurs' draws of the try with this `seed`.
    pub fn adopt(&mut self, code: &GuidedCode, seed: u32) {
        let mut blurs = self.blurs.iter_mut();
        for (depth, &step) in self.steps.iter().enumerate() {
            for (draw, blur) in code.programs[usize::from(step.program)].blur_draws().zip(&mut blurs) {
                *blur = step.range_start(*blur) + step.width() * draw_of(seed_at(seed, depth), draw);
            }
        }
    }

    /// The outputs of `plot` for a try with this `seed`, unless it leaves the route. This is the plain f64 twin of
    /// retracer.rs.
    pub fn retrace(
        &self,
        code: &GuidedCode,
        plot: &StepProgram,
        start: &[f64],
        seed: u32,
    ) -> Option<Vec<f64>> {
        let mut walker = start.to_vec();
        let mut cells = Vec::new();
        let mut first_blur = self.blurs.len();
        for (depth, &step) in self.steps.iter().enumerate().rev() {
            let program = if depth == 0 { plot } else { &code.programs[usize::from(step.program)] };
            first_blur -= program.blur_count();
            let random = |draw: u32| {
                let fresh = draw_of(seed_at(seed, depth), draw);
                match program.blur_index(draw) {
                    Some(index) => step.range_start(self.blurs[first_blur + index]) + step.width() * fresh,
                    None if depth == 0 && draw % DRAWS_A_TURN >= code.plot_draws => fresh,
                    None => draw_of(step.seed, draw),
                }
            };
            let moved = program.evaluation.run(&walker, random, &mut cells);
            if depth > 0 && is_good(&moved[..code.walk.coordinates]) == self.fails_at(code, depth) {
                return None;
            }
            moved.clone_into(&mut walker);
        }
        Some(walker)
    }
}
