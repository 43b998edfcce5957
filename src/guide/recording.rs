//! A plain walk in f64 that keeps every step. Its points are the starts of a search's tries, and a route grows by the
//! steps that led to one of them.

use super::code::GuidedCode;
use super::route::Route;
use crate::analysis::run::{MOST_TRIES, is_good};
use crate::random::Random;
use crate::walker::lane_real::draw_of;

/// The starts in one run. Short runs are many, which matters where a walker keeps to one part of a flame.
pub const RUN_STARTS: usize = 256;
/// A gate is narrow if it passes less than this part of what the usual one does.
const NARROW_PART: f64 = 0.25;
/// A gate that hardly any walker passes gets this many chances to find one.
const MOST_GATE_TRIES: usize = 1 << 12;

/// A walker's state, and the step that led to it.
struct RecordedStep {
    /// `None` at the beginning of a run.
    program: Option<usize>,
    seed: u32,
    /// `None` in the middle of a step that is tried again.
    last_map: Option<usize>,
}

pub struct RecordedWalk {
    steps: Vec<RecordedStep>,
    /// The walker after each step, end to end.
    walkers: Vec<f64>,
    inputs: usize,
    /// The numbers of the whole steps that follow a warm-up.
    pub starts: Vec<u32>,
    /// For each program, the part of the starts that pass its gate.
    pub pass_rates: Vec<f64>,
    /// A gate with a lower rate is narrow.
    narrow_gate: f64,
}

impl RecordedWalk {
    /// With at least these many `starts`.
    pub fn new(code: &GuidedCode, starts: usize, random: &mut Random) -> Self {
        let mut walk = Self {
            steps: Vec::new(),
            walkers: Vec::new(),
            inputs: code.inputs(),
            starts: Vec::new(),
            pass_rates: Vec::new(),
            narrow_gate: 0.0,
        };
        while walk.starts.len() < starts {
            walk.add_run(code, random);
        }
        let mut frequencies = vec![0.0; code.walk.maps.len()];
        for last in walk.starts.iter().filter_map(|&start| walk.steps[start as usize].last_map) {
            frequencies[last] += 1.0 / walk.starts.len() as f64;
        }
        for program in 0..code.programs.len() {
            let passing = frequencies.iter().enumerate().map(|(last, part)| part * code.gate(last, program));
            walk.pass_rates.push(passing.sum());
        }
        let usual_rate: f64 = frequencies.iter().zip(&walk.pass_rates).map(|(part, rate)| part * rate).sum();
        walk.narrow_gate = NARROW_PART * usual_rate;
        walk
    }

    /// It steps as `Run` does.
    fn add_run(&mut self, code: &GuidedCode, random: &mut Random) {
        let mut cells = Vec::new();
        let mut walker = vec![0.0; self.inputs];
        walker[..2].fill_with(|| random.between(-1.0, 1.0));
        walker[code.walk.coordinates] = random.unit();
        self.walkers.extend(walker);
        self.steps.push(RecordedStep { program: None, seed: 0, last_map: None });
        let mut last_map = None;
        for step in 0..code.warm_up as usize + RUN_STARTS {
            for tries in 1..=MOST_TRIES {
                let map = code.walk.system.chain().choose(last_map, random.unit());
                self.take(code, map, random, &mut cells);
                let is_good = is_good(&self.walker(self.latest())[..code.walk.coordinates]);
                if !is_good {
                    self.take(code, code.restart(), random, &mut cells);
                }
                if is_good || tries == MOST_TRIES {
                    last_map = Some(map);
                    break;
                }
            }
            let latest = self.latest();
            self.steps[latest as usize].last_map = last_map;
            if step >= code.warm_up as usize {
                self.starts.push(latest);
            }
        }
    }

    fn latest(&self) -> u32 {
        self.steps.len() as u32 - 1
    }

    fn take(&mut self, code: &GuidedCode, program: usize, random: &mut Random, cells: &mut Vec<f64>) {
        let seed = random.bits() as u32;
        let evaluation = &code.programs[program].evaluation;
        let moved = evaluation.run(self.walker(self.latest()), |draw| draw_of(seed, draw), cells);
        self.walkers.extend(moved);
        self.steps.push(RecordedStep { program: Some(program), seed, last_map: None });
    }

    /// After the step with this number.
    #[inline]
    pub fn walker(&self, step: u32) -> &[f64] {
        &self.walkers[step as usize * self.inputs..][..self.inputs]
    }

    pub fn is_behind_narrow_gate(&self, route: &Route) -> bool {
        self.pass_rates[route.first_program()] < self.narrow_gate
    }

    /// A random start for `route`, unless none passes its gate.
    #[inline]
    pub fn pick(&self, code: &GuidedCode, route: &Route, random: &mut Random) -> Option<u32> {
        let program = route.first_program();
        for _ in 0..MOST_GATE_TRIES {
            let start = self.starts[random.below(self.starts.len())];
            if code.lets_through(self.steps[start as usize].last_map, program, || random.unit()) {
                return Some(start);
            }
        }
        None
    }

    /// Puts before `route` the whole step that led to `start`, and returns the start before that, if there is one.
    pub fn step_back(&self, code: &GuidedCode, route: &mut Route, mut start: u32) -> Option<u32> {
        loop {
            let RecordedStep { program, seed, .. } = self.steps[start as usize];
            route.extend(code, program?, seed);
            start -= 1;
            let before = &self.steps[start as usize];
            if before.last_map.is_some() || before.program.is_none() {
                return Some(start);
            }
        }
    }
}
