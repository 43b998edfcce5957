//! Runs a program in f64, for one point.

use super::operation::{DRAWS_A_TURN, LoopPart, Operation};
use super::program::{Operand, Program};

/// A program whose operands are all places in one list of *cells*: its constants, its inputs, and its results.
#[derive(Clone, Debug)]
pub struct Evaluation {
    constants: Vec<f64>,
    inputs: usize,
    steps: Vec<(Operation, [u32; 4])>,
    outputs: Vec<u32>,
    table: Vec<f64>,
}

impl Evaluation {
    pub fn new(program: &Program) -> Self {
        let constant_count = program.operands().filter_map(|operand| program.constant(operand)).count();
        let inputs =
            program.operands().filter_map(|operand| operand.input()).max().map_or(0, |last| last + 1);
        let mut constants = Vec::new();
        let mut cell_of = |operand: Operand| match operand {
            Operand::Input(index) => (constant_count + index) as u32,
            Operand::Result(index) => (constant_count + inputs + index) as u32,
            Operand::Literal(_) | Operand::Number(_) => {
                constants.extend(program.constant(operand));
                constants.len() as u32 - 1
            }
        };
        let mut steps = Vec::new();
        for instruction in &program.instructions {
            let mut cells = [0; 4];
            for (cell, &operand) in cells.iter_mut().zip(&instruction.operands) {
                *cell = cell_of(operand);
            }
            steps.push((instruction.operation, cells));
        }
        let outputs = program.outputs.iter().map(|&output| cell_of(output)).collect();
        Self { constants, inputs, steps, outputs, table: program.table.clone() }
    }

    /// The outputs for these `inputs`, in the memory of `cells`. `random` gives each numbered draw.
    pub fn run<'a>(
        &self,
        inputs: &[f64],
        mut random: impl FnMut(u32) -> f64,
        cells: &'a mut Vec<f64>,
    ) -> &'a [f64] {
        let first_result = self.constants.len() + self.inputs;
        let first_output = first_result + self.steps.len();
        let end = first_output + self.outputs.len();
        if cells.len() < end {
            cells.resize(end, 0.0);
        }
        let cells = &mut cells[..end];
        cells[..self.constants.len()].copy_from_slice(&self.constants);
        cells[self.constants.len()..first_result].copy_from_slice(&inputs[..self.inputs]);
        let mut index = 0;
        let mut loop_start = 0;
        let mut turn = 0;
        while let Some(&(operation, places)) = self.steps.get(index) {
            let operands = places.map(|place| cells[place as usize]);
            let result = &mut cells[first_result + index];
            match operation {
                Operation::Random(draw) => *result = random(draw + turn * DRAWS_A_TURN),
                Operation::LookUp { start, length } => {
                    *result = self.table[(start + (operands[0] as u32).min(length - 1)) as usize];
                }
                Operation::Loop(LoopPart::Begin) => loop_start = index,
                Operation::Loop(LoopPart::Update) => cells[places[0] as usize] = operands[1],
                Operation::Loop(LoopPart::Until(turns)) if operands[0] < 1.0 && turn + 1 < turns => {
                    turn += 1;
                    index = loop_start;
                }
                Operation::Loop(LoopPart::Until(_)) => turn = 0,
                _ => *result = operation.apply(operands),
            }
            index += 1;
        }
        for (output, &place) in (first_output..).zip(&self.outputs) {
            cells[output] = cells[place as usize];
        }
        &cells[first_output..]
    }
}
