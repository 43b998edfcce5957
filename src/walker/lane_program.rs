//! Runs a program on the CPU, for many walkers at once.
//!
//! Each instruction is a short SIMD loop over a block of walkers. That spreads the cost of reading
//! the instruction, and keeps the machine code small however many variations there are.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::fusion::{FusedOperation, fuse};
use super::lane_loop::LoopLanes;
use super::lane_real::{DRAW_STRIDE, LaneReal, Lanes};
use super::readers::readers_of;
use super::transcendental::{atan2, cos, exp, ln, sin};
use crate::device::cpu::vectorized;
use crate::device::prefetcher::Prefetcher;
use crate::formula::operation::{DRAWS_A_TURN, LoopPart, Operation};
use crate::formula::program::{Operand, Program};

/// Walkers in a block. A dozen registers of this size stay in the CPU's first cache.
pub const BLOCK_WALKERS: usize = 512;
/// Walkers in one turn of an instruction's loop: several registers, which spreads the loop's own cost.
const STRIDE: usize = 32;

#[derive(Clone, Copy)]
enum Slot {
    Register(usize),
    /// An index into [`LaneProgram::constants`].
    Constant(usize),
    Input(usize),
}

/// Where an instruction puts its result.
#[derive(Clone, Copy)]
enum Destination {
    Register(usize),
    /// For an output that no instruction reads.
    Output(usize),
}

struct LaneInstruction<R> {
    operation: FusedOperation,
    operands: [Slot; 4],
    factors: [R; 3],
    target: Destination,
}

/// A [`Program`] whose results have been given registers.
pub struct LaneProgram<R = f32> {
    instructions: Vec<LaneInstruction<R>>,
    /// The outputs that no instruction writes itself, each with its number.
    copied_outputs: Vec<(usize, Slot)>,
    /// Each is repeated [`STRIDE`] times. They end with a block of padding.
    constants: Vec<CacheLine>,
    table: Vec<R>,
    registers: usize,
    /// Walkers change lanes in the registers alone. If any loop reads an input, they stay where they are in all loops.
    has_input_in_loop: bool,
}

#[derive(Clone)]
#[repr(align(64))]
struct Register<R>([R; BLOCK_WALKERS]);

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
struct CacheLine([u8; 64]);

/// One thread's registers. Any program can use them.
pub struct Registers<R = f32> {
    // They are boxed so that a result can be swapped into its place, and not copied.
    held: Vec<Box<Register<R>>>,
    spare: Box<Register<R>>,
    lanes: LoopLanes,
}

impl<R: LaneReal> Default for Registers<R> {
    fn default() -> Self {
        let spare = Box::new(Register([R::zeroed(); BLOCK_WALKERS]));
        Self { held: Vec::new(), spare, lanes: LoopLanes::default() }
    }
}

fn swap_lanes<R>(registers: &mut [Box<Register<R>>], swaps: &[[usize; 2]]) {
    for register in registers {
        for &[one, other] in swaps {
            register.0.swap(one, other);
        }
    }
}

/// The walkers that a program reads. Each list must go on for a whole block beyond the last walker.
#[derive(Clone, Copy)]
pub struct LaneInputs<'a, R = f32> {
    pub channels: &'a [Vec<R>],
    /// Draw k of a walker is the hash of its id plus `key` plus k times [`DRAW_STRIDE`].
    pub ids: &'a [u32],
    pub key: u32,
}

impl<R: LaneReal> LaneProgram<R> {
    pub fn new(program: &Program) -> Self {
        let steps = fuse(program);
        let count = steps.len();
        let readers = readers_of(&steps, &program.outputs);
        // For each result, its register. One that goes straight to an output has none.
        let mut places = vec![None; count];
        let mut compiled = Self {
            instructions: Vec::new(),
            copied_outputs: Vec::new(),
            constants: Vec::new(),
            table: program.table.iter().map(|&entry| R::of(entry)).collect(),
            registers: 0,
            has_input_in_loop: false,
        };
        // For each register, its last reader.
        let mut busy_until: Vec<usize> = Vec::new();
        for (index, (step, readers)) in steps.iter().zip(&readers).enumerate() {
            let Some(step) = step else { continue };
            let mut operands = [Slot::Constant(0); 4];
            for (slot, &operand) in operands.iter_mut().zip(&step.operands) {
                *slot = compiled.slot(operand, program, &places).expect("an instruction reads no output");
            }
            let target = match (&readers[..], step.operation, operands[0]) {
                (_, FusedOperation::Plain(Operation::Loop(LoopPart::Update)), Slot::Register(carry)) => {
                    Destination::Register(carry)
                }
                (&[only], ..) if only >= count => Destination::Output(only - count),
                _ => {
                    let free = busy_until.iter().position(|&until| until <= index);
                    let register = free.unwrap_or(busy_until.len());
                    if free.is_none() {
                        busy_until.push(0);
                    }
                    busy_until[register] = readers.iter().copied().max().unwrap_or(0);
                    places[index] = Some(register);
                    Destination::Register(register)
                }
            };
            compiled.instructions.push(LaneInstruction {
                operation: step.operation,
                operands,
                factors: step.factors.map(R::of),
                target,
            });
        }
        for (number, &output) in program.outputs.iter().enumerate() {
            if let Some(slot) = compiled.slot(output, program, &places) {
                compiled.copied_outputs.push((number, slot));
            }
        }
        compiled.add_constants(&[R::zeroed(); BLOCK_WALKERS]);
        compiled.registers = busy_until.len();
        compiled.has_input_in_loop = has_input_in_loop(&compiled.instructions);
        compiled
    }

    /// `None` for a result that goes straight to an output.
    fn slot(&mut self, operand: Operand, program: &Program, places: &[Option<usize>]) -> Option<Slot> {
        match operand {
            Operand::Input(index) => Some(Slot::Input(index)),
            Operand::Result(index) => places[index].map(Slot::Register),
            Operand::Literal(_) | Operand::Number(_) => {
                Some(Slot::Constant(self.add_constants(&[R::of(program.constant(operand)?); STRIDE])))
            }
        }
    }

    /// Returns the index of their first line.
    fn add_constants(&mut self, values: &[R]) -> usize {
        let first = self.constants.len();
        self.constants.extend(bytemuck::pod_collect_to_vec::<R, CacheLine>(values));
        first
    }

    /// Runs the walkers in `range`, and puts output k of each at its own index in `outputs[k]`.
    /// Those lists must be padded like the inputs, and a few numbers just after the range may be overwritten.
    /// The `prefetcher` gets a turn after each instruction.
    pub fn run(
        &self,
        inputs: LaneInputs<R>,
        range: Range<usize>,
        outputs: &mut [Vec<R>],
        registers: &mut Registers<R>,
        prefetcher: &mut Prefetcher,
    ) {
        if registers.held.len() < self.registers {
            registers.held.resize(self.registers, registers.spare.clone());
        }
        for first in range.clone().step_by(BLOCK_WALKERS) {
            let count = BLOCK_WALKERS.min(range.end - first);
            vectorized!(simd => self.run_block(simd, inputs, first..first + count, outputs, registers, prefetcher));
            for &(number, slot) in &self.copied_outputs {
                let output = &mut outputs[number][first..first + count];
                if let Slot::Constant(index) = slot {
                    output.fill(bytemuck::cast_slice(&self.constants[index..])[0]);
                } else {
                    let column = self.column(slot, inputs, first, &registers.held);
                    output.copy_from_slice(&column.values[..count]);
                }
            }
        }
    }

    #[inline(always)]
    fn column<'a>(
        &'a self,
        slot: Slot,
        inputs: LaneInputs<'a, R>,
        first: usize,
        held: &'a [Box<Register<R>>],
    ) -> LaneColumn<'a, R> {
        let (values, mask) = match slot {
            Slot::Register(index) => (&held[index].0[..], usize::MAX),
            Slot::Input(index) => (&inputs.channels[index][first..], usize::MAX),
            Slot::Constant(index) => (bytemuck::cast_slice(&self.constants[index..]), 0),
        };
        LaneColumn { values: values.first_chunk().expect("every list is padded by a block"), mask }
    }

    #[inline(always)]
    fn run_block<S: Simd>(
        &self,
        simd: S,
        inputs: LaneInputs<R>,
        block: Range<usize>,
        outputs: &mut [Vec<R>],
        registers: &mut Registers<R>,
        prefetcher: &mut Prefetcher,
    ) {
        let lanes = Lanes::<R, S>::LEN;
        let first = block.start;
        let mut count = block.len().min(BLOCK_WALKERS);
        let mut next = 0;
        let mut loop_start = 0;
        while let Some(&LaneInstruction { operation, operands, factors: [p, q, r], target }) =
            self.instructions.get(next)
        {
            next += 1;
            let result = match target {
                Destination::Register(_) => &mut registers.spare.0,
                Destination::Output(number) => {
                    outputs[number][first..].first_chunk_mut().expect("every list is padded by a block")
                }
            };
            // Sets each lane of the result to `$value`, with the operands loaded under these names.
            macro_rules! each {
                ($($slot:literal: $name:ident),* $(; $at:ident)? => $value:expr) => {{
                    $(let $name = self.column(operands[$slot], inputs, first, &registers.held);)*
                    let mut start = 0;
                    while start < count {
                        $(let $name = $name.from(start);)*
                        let result = &mut result[start & (BLOCK_WALKERS - STRIDE)..][..STRIDE];
                        for register in 0..STRIDE / lanes {
                            let offset = register * lanes;
                            $(let $name = Lanes::<R, S>::from_slice(simd, &$name[offset..][..lanes]);)*
                            $(let $at = start + offset;)?
                            let value: Lanes<R, S> = $value;
                            value.store_slice(&mut result[offset..][..lanes]);
                        }
                        start += STRIDE;
                    }
                }};
            }
            match operation {
                FusedOperation::Line => each!(0: a => a.mul_add(p, r)),
                FusedOperation::Plane => each!(0: a, 1: b => b.mul_add(q, a.mul_add(p, r))),
                FusedOperation::Dot => each!(0: a, 1: b, 2: c, 3: d => a.mul_add(b, c * d)),
                FusedOperation::OverLine => each!(0: a => Lanes::<R, S>::splat(simd, q) / a.mul_add(p, r)),
                FusedOperation::SinOfLine => each!(0: a => sin::<R, S>(simd, a.mul_add(p, r))),
                FusedOperation::CosOfLine => each!(0: a => cos::<R, S>(simd, a.mul_add(p, r))),
                FusedOperation::ExpOfLine => each!(0: a => exp::<R, S>(simd, a.mul_add(p, r))),
                FusedOperation::Plain(operation) => match operation {
                    Operation::Negate | Operation::Sin | Operation::Cos | Operation::Exp => {
                        unreachable!("these are always fused")
                    }
                    Operation::Abs => each!(0: a => a.abs()),
                    Operation::Sqrt => each!(0: a => a.sqrt()),
                    Operation::Floor => each!(0: a => a.floor()),
                    Operation::Trunc => each!(0: a => a.trunc()),
                    Operation::Round => each!(0: a => a.round_ties_even()),
                    Operation::Ln => each!(0: a => ln::<R, S>(simd, a)),
                    Operation::Add => each!(0: a, 1: b => a + b),
                    Operation::Subtract => each!(0: a, 1: b => a - b),
                    Operation::Multiply => each!(0: a, 1: b => a * b),
                    Operation::Divide => each!(0: a, 1: b => a / b),
                    Operation::Min => each!(0: a, 1: b => a.min(b)),
                    Operation::Max => each!(0: a, 1: b => a.max(b)),
                    Operation::Atan2 => each!(0: a, 1: b => atan2::<R, S>(simd, a, b)),
                    Operation::MultiplyAdd => each!(0: a, 1: b, 2: c => a.mul_add(b, c)),
                    Operation::IfLess => each!(0: a, 1: b, 2: c, 3: d => a.simd_lt(b).select(c, d)),
                    Operation::IfWithin => each!(0: a, 1: b, 2: c, 3: d => a.abs().simd_lt(b).select(c, d)),
                    Operation::Random(draw) => {
                        let LoopLanes { turn, ids: moved_ids, .. } = &registers.lanes;
                        let ids = if moved_ids.is_empty() { &inputs.ids[first..] } else { moved_ids };
                        let key =
                            inputs.key.wrapping_add((draw + turn * DRAWS_A_TURN).wrapping_mul(DRAW_STRIDE));
                        each!(; at => R::random(simd, &ids[at..], key))
                    }
                    Operation::LookUp { start, length } => {
                        let entries = &self.table[start as usize..][..length as usize];
                        each!(0: a => Lanes::<R, S>::from_fn(simd, |lane| entries[(a[lane].into() as usize).min(entries.len() - 1)]))
                    }
                    Operation::Whole(operation) => each!(0: a, 1: b => R::on_wholes(simd, operation, [a, b])),
                    Operation::Loop(LoopPart::Carry | LoopPart::Last) => each!(0: a => a),
                    Operation::Loop(LoopPart::Update) => {
                        each!(1: b => b);
                        // In place, since the lanes that are left out must keep what they have.
                        if let Destination::Register(carry) = target {
                            registers.held[carry].0[..count].copy_from_slice(&registers.spare.0[..count]);
                        }
                        continue;
                    }
                    Operation::Loop(LoopPart::Begin) => {
                        loop_start = next;
                        registers.lanes.begin(count);
                        continue;
                    }
                    Operation::Loop(LoopPart::Until(turns)) => {
                        if self.end_turn(operands[0], turns, inputs, block.clone(), registers) {
                            next = loop_start;
                        }
                        count = registers.lanes.count.min(BLOCK_WALKERS);
                        continue;
                    }
                },
            }
            prefetcher.advance();
            if let Destination::Register(register) = target {
                std::mem::swap(&mut registers.held[register], &mut registers.spare);
            }
        }
    }

    /// Returns whether the loop goes on. It has at most so many `turns`.
    #[inline(always)]
    fn end_turn(
        &self,
        done: Slot,
        turns: u32,
        inputs: LaneInputs<R>,
        block: Range<usize>,
        Registers { held, lanes, .. }: &mut Registers<R>,
    ) -> bool {
        let done = self.column(done, inputs, block.start, held).values;
        let unfinished = lanes.unfinished(done);
        lanes.turn += 1;
        if lanes.turn >= turns || unfinished == 0 {
            swap_lanes(&mut held[..self.registers], lanes.end(block.len()));
            return false;
        }
        if !self.has_input_in_loop {
            let swaps = lanes.gather(done, unfinished, &inputs.ids[block.start..][..BLOCK_WALKERS]);
            swap_lanes(&mut held[..self.registers], swaps);
        }
        true
    }
}

fn has_input_in_loop<R>(instructions: &[LaneInstruction<R>]) -> bool {
    let mut is_in_loop = false;
    for LaneInstruction { operation, operands, .. } in instructions {
        if is_in_loop && operands.iter().any(|operand| matches!(operand, Slot::Input(_))) {
            return true;
        }
        if let FusedOperation::Plain(Operation::Loop(part)) = operation {
            is_in_loop = matches!(part, LoopPart::Begin | LoopPart::Update);
        }
    }
    false
}

/// An operand's values for a block.
#[derive(Clone, Copy)]
struct LaneColumn<'a, R> {
    values: &'a [R; BLOCK_WALKERS],
    /// Zero for a constant, so that every walker reads its first lanes.
    mask: usize,
}

impl<'a, R> LaneColumn<'a, R> {
    /// The values of the [`STRIDE`] walkers from `start`, which is a multiple of that.
    #[inline(always)]
    fn from(self, start: usize) -> &'a [R] {
        // The second mask changes nothing, but it lets the compiler drop the bounds check.
        &self.values[start & self.mask & (BLOCK_WALKERS - STRIDE)..][..STRIDE]
    }
}
