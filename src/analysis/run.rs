//! A run of flam3's chaos game, in f64: one walker from a random start.

use super::programs::{LARGEST_COORDINATE_OF_A_RUN, WalkPrograms};
use crate::formula::evaluation::Evaluation;
use crate::random::Random;

/// The steps that flam3 plots in one run, and those that it takes before them.
pub const RUN_STEPS: u64 = 10_000;
pub const FUSE_STEPS: u32 = 15;
/// A bad result is replaced by a random point and the step is tried again, this many times in all.
pub const MOST_TRIES: u32 = 5;

/// Whether no coordinate is NaN or too large.
#[inline(always)]
pub fn is_good(place: &[f64]) -> bool {
    place.iter().all(|value| value.abs() <= LARGEST_COORDINATE_OF_A_RUN)
}

#[derive(Clone)]
pub struct Run<'a> {
    programs: &'a WalkPrograms,
    random: Random,
    /// The walker's channels, and then its visibility.
    walker: Vec<f64>,
    last_map: Option<usize>,
    scratch: Vec<f64>,
}

impl<'a> Run<'a> {
    /// A walker that has taken `warm_up` steps from a point of the square [-1, 1]².
    pub fn new(programs: &'a WalkPrograms, seed: u64, warm_up: u32) -> Self {
        let mut random = Random::new(seed);
        let mut walker = vec![0.0; programs.channels() + 1];
        walker[programs.coordinates] = random.unit();
        let mut run = Self { programs, random, walker, last_map: None, scratch: Vec::new() };
        run.scatter();
        for _ in 0..warm_up {
            run.step();
        }
        run
    }

    fn scatter(&mut self) {
        self.walker[..self.programs.coordinates].fill(0.0);
        self.walker[..2].fill_with(|| self.random.between(-1.0, 1.0));
    }

    /// Its channels, and then its visibility.
    pub fn walker(&self) -> &[f64] {
        &self.walker
    }

    pub fn last_map(&self) -> Option<usize> {
        self.last_map
    }

    pub fn place(&self) -> &[f64] {
        &self.walker[..self.programs.coordinates]
    }

    pub fn place_mut(&mut self) -> &mut [f64] {
        &mut self.walker[..self.programs.coordinates]
    }

    pub fn color(&self) -> f64 {
        self.walker[self.programs.coordinates]
    }

    pub fn step(&mut self) {
        let map = self.choose_map();
        self.step_by(map);
    }

    /// Takes a step, and so does `other`. Both choose by the map that `other` took last, and by the random numbers of `seed`.
    pub fn step_with(&mut self, other: &mut Self, seed: u64) {
        self.last_map = other.last_map;
        self.random = Random::new(seed);
        other.random = Random::new(seed);
        self.step();
        other.step();
    }

    /// A step whose first try is with this `map`.
    pub fn step_by(&mut self, mut map: usize) {
        for tries in 1..=MOST_TRIES {
            let moved =
                self.programs.evaluations[map].run(&self.walker, |_| self.random.unit(), &mut self.scratch);
            self.walker.copy_from_slice(moved);
            let is_good = is_good(self.place());
            if !is_good {
                self.scatter();
            }
            if is_good || tries == MOST_TRIES {
                self.last_map = Some(map);
                return;
            }
            map = self.choose_map();
        }
    }

    fn choose_map(&mut self) -> usize {
        self.programs.system.chain().choose(self.last_map, self.random.unit())
    }

    /// The caller's own outputs of a program from [`WalkPrograms::plot`].
    pub fn plot(&mut self, program: &Evaluation) -> &[f64] {
        let outputs = program.run(&self.walker, |_| self.random.unit(), &mut self.scratch);
        let (outputs, kept) = outputs.split_at(outputs.len() - self.programs.plot_memory);
        let end = self.programs.channels();
        self.walker[end - kept.len()..end].copy_from_slice(kept);
        outputs
    }
}
