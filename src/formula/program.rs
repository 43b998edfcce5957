//! A recorded formula as a list of instructions.

use super::operation::{LoopPart, Operation};
use super::recorder::{Expr, Note, Recording, record};

/// Where an instruction finds a value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operand {
    Literal(f64),
    /// An index into [`Program::numbers`].
    Number(usize),
    Input(usize),
    /// The result of an earlier instruction.
    Result(usize),
}

impl Operand {
    /// The number of the instruction whose result it is, if it is one.
    pub fn result(&self) -> Option<usize> {
        if let Self::Result(index) = *self { Some(index) } else { None }
    }

    pub fn input(&self) -> Option<usize> {
        if let Self::Input(index) = *self { Some(index) } else { None }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Instruction {
    pub operation: Operation,
    pub operands: Vec<Operand>,
}

/// The instructions and the outputs are its structure. Codes of one structure differ only in `numbers` and `table`.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub instructions: Vec<Instruction>,
    pub outputs: Vec<Operand>,
    pub numbers: Vec<f64>,
    /// The entries of all its tables, end to end.
    pub table: Vec<f64>,
}

impl Program {
    /// Records `formula`, and keeps only what its outputs depend on.
    pub fn record(formula: impl FnOnce() -> Vec<Expr>) -> Self {
        let (outputs, Recording { notes, table }) = record(formula);
        let mut is_needed = vec![false; notes.len()];
        let mut open = outputs.clone();
        while let Some(expr) = open.pop() {
            if let Expr::Result(index) = expr
                && !is_needed[index]
            {
                is_needed[index] = true;
                open.extend(&notes[index].operands);
                open.extend(earlier_part_of_loop(&notes, index).map(Expr::Result));
            }
        }
        let mut program = Self { table, ..Self::default() };
        // For each note, the instruction that it became.
        let mut places = Vec::new();
        for (note, is_needed) in notes.iter().zip(is_needed) {
            places.push(program.instructions.len());
            if is_needed {
                let operands = note.operands.iter().map(|&expr| program.operand(expr, &places)).collect();
                program.instructions.push(Instruction { operation: note.operation, operands });
            }
        }
        program.outputs = outputs.iter().map(|&expr| program.operand(expr, &places)).collect();
        program
    }

    fn operand(&mut self, expr: Expr, places: &[usize]) -> Operand {
        match expr {
            Expr::Literal(value) => Operand::Literal(value),
            Expr::Input(index) => Operand::Input(index),
            Expr::Result(note) => Operand::Result(places[note]),
            Expr::Number(value) => {
                self.numbers.push(value);
                Operand::Number(self.numbers.len() - 1)
            }
        }
    }

    /// The operand's value, if that is the same for every point.
    pub fn constant(&self, operand: Operand) -> Option<f64> {
        match operand {
            Operand::Literal(value) => Some(value),
            Operand::Number(index) => Some(self.numbers[index]),
            Operand::Input(_) | Operand::Result(_) => None,
        }
    }

    pub fn has_structure_of(&self, other: &Self) -> bool {
        self.instructions == other.instructions
            && self.outputs == other.outputs
            && self.table.len() == other.table.len()
    }

    /// Those of its instructions, and then its outputs.
    pub fn operands(&self) -> impl Iterator<Item = Operand> {
        self.instructions.iter().flat_map(|instruction| &instruction.operands).chain(&self.outputs).copied()
    }

    pub fn reads_input(&self, index: usize) -> bool {
        self.operands().any(|operand| operand == Operand::Input(index))
    }

    /// The most turns that all its loops can take.
    pub fn most_turns(&self) -> u32 {
        let mut sum = 0;
        for instruction in &self.instructions {
            if let Operation::Loop(LoopPart::Until(turns)) = instruction.operation {
                sum += turns;
            }
        }
        sum
    }

    /// The most instructions that all those turns can run.
    pub fn most_loop_work(&self) -> u64 {
        let mut sum = 0;
        let mut loop_start = 0;
        for (index, instruction) in (0..).zip(&self.instructions) {
            match instruction.operation {
                Operation::Loop(LoopPart::Begin) => loop_start = index,
                Operation::Loop(LoopPart::Until(turns)) => sum += u64::from(turns) * (index - loop_start),
                _ => {}
            }
        }
        sum
    }
}

/// Each part of a loop that follows its body needs the part before it, and so a loop is kept whole.
fn earlier_part_of_loop(notes: &[Note], index: usize) -> Option<usize> {
    use LoopPart::{Begin, Last, Until, Update};
    if !matches!(notes[index].operation, Operation::Loop(Update | Until(_) | Last)) {
        return None;
    }
    notes[..index]
        .iter()
        .rposition(|note| matches!(note.operation, Operation::Loop(Begin | Update | Until(_))))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::evaluation::Evaluation;
    use crate::formula::expr::random;

    fn operations(program: &Program) -> Vec<Operation> {
        program.instructions.iter().map(|instruction| instruction.operation).collect()
    }

    #[test]
    fn recording_shares_folds_and_drops() {
        let with = |first: f64, second: f64| {
            Program::record(|| {
                let x = Expr::Input(0);
                let _unused = x.exp();
                vec![
                    x.sin() * Expr::Number(first).sqrt()
                        + x.sin() * Expr::Number(second)
                        + Expr::Input(1) * 0.0,
                ]
            })
        };
        let program = with(9.0, 3.0);
        assert_eq!(operations(&program), [Operation::Sin, Operation::Multiply, Operation::MultiplyAdd]);
        assert!(program.reads_input(0) && !program.reads_input(1));
        assert_eq!(
            Evaluation::new(&program).run(&[0.5, 7.0], |_| 0.0, &mut Vec::new()),
            [6.0 * 0.5f64.sin()]
        );
        assert_eq!(program.instructions, with(1.0, 0.0).instructions);
    }

    #[test]
    fn each_draw_is_its_own() {
        let program = Program::record(|| vec![random() - random()]);
        assert_eq!(
            Evaluation::new(&program).run(&[], |draw| [0.75, 0.5][draw as usize], &mut Vec::new()),
            [0.25]
        );
    }
}
