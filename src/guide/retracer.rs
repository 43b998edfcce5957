//! Takes many walkers along routes, in f64 on SIMD lanes. Its twins are `Route::retrace` and
//! shaders/methods/chaos/retrace.wgsl.
//!
//! A *bundle* is `LANES` tries of one route. At each depth the bundles are sorted by their programs, so that each
//! program runs once, on full registers.

use super::code::{GuidedCode, StepProgram};
use super::route::{Route, seed_at};
use crate::analysis::run::is_good;
use crate::device::cpu::vectorized;
use crate::device::prefetcher::Prefetcher;
use crate::walker::lane_program::{BLOCK_WALKERS, LaneInputs, Registers};
use crate::walker::lane_real::draw_of;

/// Tries that go down their routes together. Their walkers stay in the CPU's second cache.
pub const TRIES_TOGETHER: usize = 4096;
/// The most outputs of a plot.
const PLOT_OUTPUTS: usize = 4;

#[derive(Clone, Copy)]
pub struct Bundle<'a, const LANES: usize> {
    pub route: &'a Route,
    /// Each try's seed.
    pub seeds: [u32; LANES],
    /// For each try, a depth at which it draws other blurs than its seed gives. Any depth beyond the route is none.
    pub varied: [u32; LANES],
}

impl<'a, const LANES: usize> Bundle<'a, LANES> {
    pub fn new(route: &'a Route, seeds: [u32; LANES]) -> Self {
        Self { route, seeds, varied: [u32::MAX; LANES] }
    }
}

#[derive(Clone)]
#[repr(align(64))]
struct BundleValues<const LANES: usize>([f64; LANES]);

/// One thread's working memory.
pub struct Retracer<'a, const LANES: usize> {
    code: &'a GuidedCode,
    plot: &'a StepProgram,
    /// For each channel, those of each bundle's tries. They begin as the starts, and end as the plot's outputs.
    channels: Vec<Vec<BundleValues<LANES>>>,
    /// For each bundle, which tries have left the route.
    strays: Vec<[bool; LANES]>,
    /// Whether any of the routes has one.
    has_restarts: bool,
    /// For each bundle, where the blurs of its latest step begin.
    first_blurs: Vec<usize>,
    /// For each program, the bundles that take it at this depth.
    takers: Vec<Vec<usize>>,
    /// What one block of a program reads and writes.
    inputs: Vec<Vec<f64>>,
    ids: Vec<u32>,
    outputs: Vec<Vec<f64>>,
    registers: Registers<f64>,
}

impl<'a, const LANES: usize> Retracer<'a, LANES> {
    /// The most bundles in one run.
    pub const BUNDLES: usize = TRIES_TOGETHER / LANES;

    /// `plot` stands in for the code's own.
    pub fn new(code: &'a GuidedCode, plot: &'a StepProgram) -> Self {
        let channels = code.inputs().max(PLOT_OUTPUTS + code.walk.plot_memory);
        let draws = code.programs.iter().chain([plot]).map(|program| program.draws.len()).max().unwrap_or(0);
        Self {
            code,
            plot,
            channels: vec![vec![BundleValues([0.0; LANES]); Self::BUNDLES]; channels],
            strays: vec![[false; LANES]; Self::BUNDLES],
            has_restarts: false,
            first_blurs: vec![0; Self::BUNDLES],
            takers: vec![Vec::new(); code.programs.len()],
            inputs: vec![vec![0.0; BLOCK_WALKERS]; code.inputs() + draws],
            ids: vec![0; BLOCK_WALKERS],
            outputs: vec![vec![0.0; BLOCK_WALKERS]; channels],
            registers: Registers::default(),
        }
    }

    /// Sets the `walker` that a try starts from. With none, it does not land.
    #[inline]
    pub fn start(&mut self, bundle: usize, lane: usize, walker: Option<impl Iterator<Item = f64>>) {
        self.strays[bundle][lane] = walker.is_none();
        for (channel, value) in self.channels.iter_mut().zip(walker.into_iter().flatten()) {
            channel[bundle].0[lane] = value;
        }
    }

    /// The plot's outputs for a try that has been run, unless it has left its route.
    #[inline]
    pub fn plotted(&self, bundle: usize, lane: usize) -> Option<[f64; PLOT_OUTPUTS]> {
        (!self.strays[bundle][lane])
            .then(|| std::array::from_fn(|output| self.channels[output][bundle].0[lane]))
    }

    /// Every try of the `bundles` must have been given its start.
    pub fn run(&mut self, bundles: &[Bundle<LANES>]) {
        for (first_blur, bundle) in self.first_blurs.iter_mut().zip(bundles) {
            *first_blur = bundle.route.blurs.len();
        }
        let restart = self.code.restart() as u16;
        self.has_restarts =
            bundles.iter().flat_map(|bundle| &bundle.route.steps).any(|step| step.program == restart);
        let mut longest_first: Vec<usize> = (0..bundles.len()).collect();
        longest_first.sort_by_key(|&index| std::cmp::Reverse(bundles[index].route.steps.len()));
        let longest = longest_first.first().map_or(0, |&index| bundles[index].route.steps.len());
        let mut takers = std::mem::take(&mut self.takers);
        for depth in (0..longest).rev() {
            for &index in &longest_first {
                let Some(step) = bundles[index].route.steps.get(depth) else { break };
                takers[usize::from(step.program)].push(index);
            }
            for (number, takers) in takers.iter_mut().enumerate() {
                let program = if depth == 0 { self.plot } else { &self.code.programs[number] };
                for block in takers.chunks(BLOCK_WALKERS / LANES) {
                    self.step(program, bundles, block, depth);
                }
                takers.clear();
            }
        }
        self.takers = takers;
    }

    /// Those of the `bundles` that are in `block` take their step at this `depth`.
    fn step(&mut self, program: &StepProgram, bundles: &[Bundle<LANES>], block: &[usize], depth: usize) {
        vectorized!(_ => self.gather(program, bundles, block, depth));
        let inputs = LaneInputs { channels: &self.inputs, ids: &self.ids, key: 0 };
        let lanes = 0..block.len() * LANES;
        program.lanes.run(inputs, lanes, &mut self.outputs, &mut self.registers, &mut Prefetcher::default());
        vectorized!(_ => self.scatter(bundles, block, depth));
    }

    #[inline(always)]
    fn gather(&mut self, program: &StepProgram, bundles: &[Bundle<LANES>], block: &[usize], depth: usize) {
        let (walkers, draws) = self.inputs.split_at_mut(self.code.inputs());
        let read = self.code.walk.channels() + usize::from(depth == 0 || self.has_restarts);
        for (input, channel) in walkers.iter_mut().zip(&self.channels).take(read) {
            for (lanes, &index) in input.as_chunks_mut().0.iter_mut().zip(block) {
                *lanes = channel[index].0;
            }
        }
        if !program.is_random {
            return;
        }
        for (place, &index) in block.iter().enumerate() {
            let Bundle { route, seeds, varied } = &bundles[index];
            let step = route.steps[depth];
            self.ids.as_chunks_mut().0[place] = [step.seed; LANES];
            self.first_blurs[index] -= program.blur_count();
            for (input, &draw) in draws.iter_mut().zip(&program.draws) {
                let lanes: &mut [f64; LANES] = &mut input.as_chunks_mut().0[place];
                let [low, width] = match program.blur_index(draw) {
                    Some(blur) => {
                        [step.range_start(route.blurs[self.first_blurs[index] + blur]), step.width()]
                    }
                    None if depth == 0 && draw >= self.code.plot_draws => [0.0, 1.0],
                    None => {
                        lanes.fill(draw_of(step.seed, draw));
                        continue;
                    }
                };
                for lane in 0..LANES {
                    let seed = if varied[lane] == depth as u32 { !seeds[lane] } else { seeds[lane] };
                    lanes[lane] = low + width * draw_of(seed_at(seed, depth), draw);
                }
            }
        }
    }

    #[inline(always)]
    fn scatter(&mut self, bundles: &[Bundle<LANES>], block: &[usize], depth: usize) {
        // Only the plot reads the visibility, and a restart passes it on.
        let outputs = match depth {
            0 => PLOT_OUTPUTS,
            _ if depth == 1 || self.has_restarts => self.code.inputs(),
            _ => self.code.walk.channels(),
        };
        for (output, channel) in self.outputs.iter().zip(&mut self.channels).take(outputs) {
            for (lanes, &index) in output.as_chunks().0.iter().zip(block) {
                channel[index].0 = *lanes;
            }
        }
        let mut are_all_good = true;
        for output in &self.outputs[..self.code.walk.coordinates] {
            // Without an early exit, this is a few SIMD instructions.
            are_all_good &=
                output[..block.len() * LANES].iter().fold(true, |all, &value| all & is_good(&[value]));
        }
        if depth > 0 && (self.has_restarts || !are_all_good) {
            self.find_strays(bundles, block, depth);
        }
    }

    /// A point must be bad just where a restart follows.
    #[inline(always)]
    fn find_strays(&mut self, bundles: &[Bundle<LANES>], block: &[usize], depth: usize) {
        for &index in block {
            let mut are_good = [true; LANES];
            for channel in &self.channels[..self.code.walk.coordinates] {
                for (all, coordinate) in are_good.iter_mut().zip(channel[index].0) {
                    *all &= is_good(&[coordinate]);
                }
            }
            let must_fail = bundles[index].route.fails_at(self.code, depth);
            for (is_stray, is_good) in self.strays[index].iter_mut().zip(are_good) {
                *is_stray |= is_good == must_fail;
            }
        }
    }
}
