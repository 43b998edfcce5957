//! A code as routes need it: its steps' programs, which of their draws are blurs, and its gates.

use glam::DVec2;

use crate::analysis::forgetting::steps_to_forget;
use crate::analysis::programs::WalkPrograms;
use crate::analysis::run::{FUSE_STEPS, Run};
use crate::formula::evaluation::Evaluation;
use crate::formula::expr::{Expr, random};
use crate::formula::operation::{LoopPart, Operation};
use crate::formula::program::{Operand, Program};
use crate::model::Affine;
use crate::random::Random;
use crate::walker::lane_program::LaneProgram;

/// A draw is tested on this many points, by changing it this much.
const TRIAL_POINTS: usize = 256;
const NUDGE: f64 = 1e-9;
/// A start counts as forgotten once it matters by less than this, in a walker's coordinates.
const FORGOTTEN: f64 = 1e-3;
/// The warm-up of a walker that never forgets.
const LONGEST_WARM_UP: u32 = 500;

/// The program of one kind of step.
pub struct StepProgram {
    pub evaluation: Evaluation,
    /// It reads its `draws` as inputs, after the walker's.
    pub lanes: LaneProgram<f64>,
    /// The numbers of those that are outside any loop.
    pub draws: Vec<u32>,
    /// A bit for each draw that moves the point smoothly. Any other only chooses, as among the roots of `julia`.
    pub blurs: u32,
    /// Whether it has any draws, in a loop or not.
    pub is_random: bool,
}

impl StepProgram {
    /// For a walker with these many `inputs`.
    pub fn new(program: &Program, inputs: usize, blurs: u32) -> Self {
        let (given, draws) = with_given_draws(program, inputs);
        Self {
            evaluation: Evaluation::new(program),
            lanes: LaneProgram::new(&given),
            draws,
            blurs,
            is_random: draw_count(program) > 0,
        }
    }

    pub fn blur_count(&self) -> usize {
        self.blurs.count_ones() as usize
    }

    /// The place of `draw` among the blurs, if it is one.
    #[inline]
    pub fn blur_index(&self, draw: u32) -> Option<usize> {
        let bit = 1u32.checked_shl(draw)?;
        (self.blurs & bit != 0).then_some((self.blurs & (bit - 1)).count_ones() as usize)
    }

    /// The numbers of the blurs' draws, in order.
    pub fn blur_draws(&self) -> impl Iterator<Item = u32> {
        self.draws.iter().copied().filter(|&draw| self.blur_index(draw).is_some())
    }
}

pub struct GuidedCode {
    pub walk: WalkPrograms,
    /// The maps, then the [restart](Self::restart), and then the [plot](Self::plot). That gives x and y from the
    /// anchor, and the visibility.
    pub programs: Vec<StepProgram>,
    /// A picture's own plot draws more random numbers than these, and the others are no part of a route.
    pub plot_draws: u32,
    /// The steps that a walker takes before its points serve as starts.
    pub warm_up: u32,
    /// For each map, the greatest chance that it has after any other.
    peaks: Vec<f64>,
}

impl GuidedCode {
    pub fn new(walk: WalkPrograms, anchored_from_state: &Affine) -> Self {
        let inputs = walk.channels() + 1;
        let plot =
            walk.plot(anchored_from_state, |point| vec![point.place[0], point.place[1], point.visibility]);
        let mut run = Run::new(&walk, 0, FUSE_STEPS);
        let mut walkers = Vec::new();
        for _ in 0..TRIAL_POINTS {
            run.step();
            walkers.push(run.walker().to_vec());
        }
        let mut programs = Vec::new();
        for program in walk.maps.iter().chain([&restart(&walk)]) {
            programs.push(StepProgram::new(program, inputs, blurs_of(program, walk.coordinates, &walkers)));
        }
        programs.push(StepProgram::new(&plot, inputs, blurs_of(&plot, 2, &walkers)));

        let chain = walk.system.chain();
        let mut peaks = vec![0.0; walk.maps.len()];
        for last in chain.live_maps() {
            for (peak, &chance) in peaks.iter_mut().zip(chain.after(last)) {
                *peak = chance.max(*peak);
            }
        }
        Self {
            programs,
            plot_draws: draw_count(&plot),
            warm_up: steps_to_forget(&[&walk], FORGOTTEN).unwrap_or(LONGEST_WARM_UP),
            peaks,
            walk,
        }
    }

    /// The program that puts a walker at a random place, after a map has given a bad one.
    pub fn restart(&self) -> usize {
        self.walk.maps.len()
    }

    pub fn plot(&self) -> usize {
        self.restart() + 1
    }

    /// A walker's channels and its visibility.
    pub fn inputs(&self) -> usize {
        self.walk.channels() + 1
    }

    /// The greatest chance that `program` has after any map. It is 0 if it is not a map that is taken.
    pub fn peak(&self, program: usize) -> f64 {
        self.peaks.get(program).copied().unwrap_or(0.0)
    }

    /// Under xaos, a route that begins with `program` takes only some of the walkers whose last map was `last`: this part.
    pub fn gate(&self, last: usize, program: usize) -> f64 {
        let peak = self.peak(program);
        if peak > 0.0 { self.walk.system.chain().after(last)[program] / peak } else { 1.0 }
    }

    /// Whether a walker passes the gate of a route that begins with `program`. `draw` is uniform.
    #[inline]
    pub fn lets_through(&self, last: Option<usize>, program: usize, draw: impl FnOnce() -> f64) -> bool {
        !self.walk.system.chain().has_memory() || last.is_some_and(|last| draw() < self.gate(last, program))
    }
}

/// The point that a plot's `outputs` give, unless it is not shown.
pub fn shown_place(outputs: &[f64]) -> Option<DVec2> {
    let place = DVec2::from_slice(outputs);
    (outputs[2] > 0.0 && place.is_finite()).then_some(place)
}

/// Its draws have the numbers that `scattered` in runs.wgsl gives them.
fn restart(walk: &WalkPrograms) -> Program {
    Program::record(|| {
        let [_, x, y] = std::array::from_fn(|_| random() * 2.0 - 1.0);
        let mut outputs = vec![x, y];
        outputs.resize(walk.coordinates, 0.0.into());
        outputs.extend((walk.coordinates..=walk.channels()).map(Expr::Input));
        outputs
    })
}

fn draw_count(program: &Program) -> u32 {
    let mut count = 0;
    for instruction in &program.instructions {
        if let Operation::Random(draw) = instruction.operation {
            count = draw + 1;
        }
    }
    count
}

/// `program` with inputs from number `first` on in place of the draws outside its loops, and the numbers of those.
fn with_given_draws(program: &Program, first: usize) -> (Program, Vec<u32>) {
    let mut draws = Vec::new();
    // For each instruction, what stands for its result.
    let mut results = Vec::new();
    let mut is_in_loop = false;
    for (index, instruction) in program.instructions.iter().enumerate() {
        results.push(Operand::Result(index));
        match instruction.operation {
            Operation::Loop(part) => is_in_loop = matches!(part, LoopPart::Begin | LoopPart::Update),
            Operation::Random(draw) if !is_in_loop => {
                results[index] = Operand::Input(first + draws.len());
                draws.push(draw);
            }
            _ => {}
        }
    }
    let mut given = program.clone();
    let operands = given.instructions.iter_mut().flat_map(|instruction| &mut instruction.operands);
    for operand in operands.chain(&mut given.outputs) {
        *operand = operand.result().map_or(*operand, |index| results[index]);
    }
    (given, draws)
}

/// A bit for each draw whose slightest change moves the first `coordinates` outputs, for any of the `walkers`.
fn blurs_of(program: &Program, coordinates: usize, walkers: &[Vec<f64>]) -> u32 {
    let evaluation = Evaluation::new(program);
    let [mut cells, mut nudged_cells] = [Vec::new(), Vec::new()];
    let mut blurs = 0;
    for tested in with_given_draws(program, 0).1.into_iter().filter(|&draw| draw < u32::BITS) {
        for (seed, walker) in (0..).zip(walkers) {
            let [mut random, mut again] = [Random::new(seed), Random::new(seed)];
            let plain = evaluation.run(walker, |_| random.unit(), &mut cells);
            let nudged = evaluation.run(
                walker,
                |draw| again.unit() + if draw == tested { NUDGE } else { 0.0 },
                &mut nudged_cells,
            );
            if (0..coordinates).any(|axis| (plain[axis] - nudged[axis]).abs() > 0.0) {
                blurs |= 1 << tested;
                break;
            }
        }
    }
    blurs
}
