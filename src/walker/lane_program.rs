//! Runs a program on the CPU, for many walkers at once.
//!
//! Each instruction is a short SIMD loop over a block of walkers. That spreads the cost of reading
//! the instruction, and keeps the machine code small however many variations there are.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::cpu::hash;
use super::transcendental::{atan2, cos, exp, ln, sin};
use crate::device::cpu::vectorized;
use crate::formula::operation::Operation;
use crate::formula::program::{Operand, Program};

/// Walkers in a block. A dozen registers of this size stay in the CPU's first cache.
pub const BLOCK_WALKERS: usize = 256;
/// The lanes of the widest register.
const WIDEST: usize = 16;
/// What parts the random numbers of one step's draws: 2^32 over the golden ratio.
pub const DRAW_STRIDE: u32 = 0x9e37_79b9;
/// The top bits of a hash that make a random f32.
pub const RANDOM_BITS: u32 = 24;

#[derive(Clone, Copy)]
enum Slot {
    Register(usize),
    /// An index into [`LaneProgram::constants`].
    Constant(usize),
    Input(usize),
}

struct LaneInstruction {
    operation: Operation,
    operands: [Slot; 4],
    target: usize,
}

/// A [`Program`] whose results have been given registers.
pub struct LaneProgram {
    instructions: Vec<LaneInstruction>,
    outputs: Vec<Slot>,
    /// Each constant [`WIDEST`] times over, and then a block of padding.
    constants: Vec<f32>,
    registers: usize,
}

#[derive(Clone)]
#[repr(align(64))]
struct Register([f32; BLOCK_WALKERS]);

/// One thread's registers. Any program can use them.
pub struct Registers {
    // They are boxed so that a result can be swapped into its place, and not copied.
    #[expect(clippy::vec_box)]
    held: Vec<Box<Register>>,
    spare: Box<Register>,
}

impl Default for Registers {
    fn default() -> Self {
        Self { held: Vec::new(), spare: Box::new(Register([0.0; BLOCK_WALKERS])) }
    }
}

/// The walkers that a program reads. Each list must go on for a whole block beyond the last walker.
#[derive(Clone, Copy)]
pub struct LaneInputs<'a> {
    pub channels: &'a [Vec<f32>],
    /// Draw k of a walker is the hash of its id plus `key` plus k times [`DRAW_STRIDE`].
    pub ids: &'a [u32],
    pub key: u32,
}

impl LaneProgram {
    pub fn new(program: &Program) -> Self {
        let mut last_use = vec![0; program.instructions.len()];
        let users =
            program.instructions.iter().map(|instruction| &instruction.operands).chain([&program.outputs]);
        for (user, operands) in users.enumerate() {
            for operand in operands {
                if let Operand::Result(index) = *operand {
                    last_use[index] = user;
                }
            }
        }
        let mut compiled =
            Self { instructions: Vec::new(), outputs: Vec::new(), constants: Vec::new(), registers: 0 };
        // For each register, the last instruction that reads it.
        let mut busy_until: Vec<usize> = Vec::new();
        for (index, instruction) in program.instructions.iter().enumerate() {
            let mut operands = [Slot::Constant(0); 4];
            for (slot, &operand) in operands.iter_mut().zip(&instruction.operands) {
                *slot = compiled.slot(operand, program);
            }
            let target = busy_until.iter().position(|&until| until <= index).unwrap_or(busy_until.len());
            busy_until.resize(busy_until.len().max(target + 1), 0);
            busy_until[target] = last_use[index];
            compiled.instructions.push(LaneInstruction {
                operation: instruction.operation,
                operands,
                target,
            });
        }
        compiled.outputs = program.outputs.iter().map(|&output| compiled.slot(output, program)).collect();
        compiled.constants.extend([0.0; BLOCK_WALKERS]);
        compiled.registers = busy_until.len();
        compiled
    }

    fn slot(&mut self, operand: Operand, program: &Program) -> Slot {
        let constant = match operand {
            Operand::Input(index) => return Slot::Input(index),
            Operand::Result(index) => return Slot::Register(self.instructions[index].target),
            Operand::Literal(value) => value,
            Operand::Number(index) => program.numbers[index],
        };
        self.constants.extend([constant as f32; WIDEST]);
        Slot::Constant(self.constants.len() - WIDEST)
    }

    /// Runs the walkers in `range`, and puts output k of each at its own index in `outputs[k]`.
    pub fn run(
        &self,
        inputs: LaneInputs,
        range: Range<usize>,
        outputs: &mut [Vec<f32>],
        registers: &mut Registers,
    ) {
        if registers.held.len() < self.registers {
            registers.held.resize(self.registers, registers.spare.clone());
        }
        for first in range.clone().step_by(BLOCK_WALKERS) {
            let count = BLOCK_WALKERS.min(range.end - first);
            vectorized!(simd => self.run_block(simd, inputs, first, count, registers));
            for (&slot, output) in self.outputs.iter().zip(outputs.iter_mut()) {
                let output = &mut output[first..first + count];
                match slot {
                    Slot::Constant(index) => output.fill(self.constants[index]),
                    _ => output
                        .copy_from_slice(&self.column(slot, inputs, first, &registers.held).values[..count]),
                }
            }
        }
    }

    #[inline(always)]
    fn column<'a>(
        &'a self,
        slot: Slot,
        inputs: LaneInputs<'a>,
        first: usize,
        held: &'a [Box<Register>],
    ) -> LaneColumn<'a> {
        let (values, mask) = match slot {
            Slot::Register(index) => (&held[index].0[..], usize::MAX),
            Slot::Input(index) => (&inputs.channels[index][first..], usize::MAX),
            Slot::Constant(index) => (&self.constants[index..], 0),
        };
        LaneColumn { values: values.first_chunk().expect("every list is padded by a block"), mask }
    }

    #[inline(always)]
    fn run_block<S: Simd>(
        &self,
        simd: S,
        inputs: LaneInputs,
        first: usize,
        count: usize,
        registers: &mut Registers,
    ) {
        let lanes = S::f32s::LEN;
        let count = count.min(BLOCK_WALKERS);
        for &LaneInstruction { operation, operands, target } in &self.instructions {
            let result = &mut registers.spare.0;
            // Sets each lane of the result to `$value`, with the operands loaded under these names.
            macro_rules! each {
                ($($slot:literal: $name:ident),* $(; $at:ident)? => $value:expr) => {{
                    $(let $name = self.column(operands[$slot], inputs, first, &registers.held);)*
                    let mut at = 0;
                    while at < count {
                        $(let $name = $name.load(simd, at);)*
                        $(let $at = at;)?
                        let value: S::f32s = $value;
                        value.store_slice(&mut result[at & (BLOCK_WALKERS - lanes)..][..lanes]);
                        at += lanes;
                    }
                }};
            }
            match operation {
                Operation::Negate => each!(0: a => -a),
                Operation::Abs => each!(0: a => a.abs()),
                Operation::Sqrt => each!(0: a => a.sqrt()),
                Operation::Floor => each!(0: a => a.floor()),
                Operation::Trunc => each!(0: a => a.trunc()),
                Operation::Round => each!(0: a => a.round_ties_even()),
                Operation::Sin => each!(0: a => sin(simd, a)),
                Operation::Cos => each!(0: a => cos(simd, a)),
                Operation::Exp => each!(0: a => exp(simd, a)),
                Operation::Ln => each!(0: a => ln(simd, a)),
                Operation::Add => each!(0: a, 1: b => a + b),
                Operation::Subtract => each!(0: a, 1: b => a - b),
                Operation::Multiply => each!(0: a, 1: b => a * b),
                Operation::Divide => each!(0: a, 1: b => a / b),
                Operation::Min => each!(0: a, 1: b => a.min(b)),
                Operation::Max => each!(0: a, 1: b => a.max(b)),
                Operation::Atan2 => each!(0: a, 1: b => atan2(simd, a, b)),
                Operation::MultiplyAdd => each!(0: a, 1: b, 2: c => a.mul_add(b, c)),
                Operation::IfLess => each!(0: a, 1: b, 2: c, 3: d => a.simd_lt(b).select(c, d)),
                Operation::Random(draw) => {
                    let key = inputs.key.wrapping_add(draw.wrapping_mul(DRAW_STRIDE));
                    each!(; at => {
                        let bits = hash::<S>(S::u32s::from_slice(simd, &inputs.ids[first + at..][..lanes]) + key);
                        let whole: S::i32s = (bits >> (32 - RANDOM_BITS)).bitcast();
                        whole.to_float::<S::f32s>() * (1.0 / (1 << RANDOM_BITS) as f32)
                    })
                }
            }
            std::mem::swap(&mut registers.held[target], &mut registers.spare);
        }
    }
}

/// An operand's values for a block.
#[derive(Clone, Copy)]
struct LaneColumn<'a> {
    values: &'a [f32; BLOCK_WALKERS],
    /// Zero for a constant, so that every walker reads its first lanes.
    mask: usize,
}

impl LaneColumn<'_> {
    #[inline(always)]
    fn load<S: Simd>(self, simd: S, at: usize) -> S::f32s {
        // The second mask changes nothing, but it lets the compiler drop the bounds check.
        S::f32s::from_slice(
            simd,
            &self.values[at & self.mask & (BLOCK_WALKERS - S::f32s::LEN)..][..S::f32s::LEN],
        )
    }
}
