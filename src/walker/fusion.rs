//! Joins a program's instructions into fewer, larger steps for the CPU.
//!
//! There every step loads its operands and stores its result, which costs more than its arithmetic. A GPU's
//! compiler keeps results in registers, and needs none of this.

use crate::formula::operation::Operation;
use crate::formula::program::{Instruction, Operand, Program};

/// What a step computes from its operands a, b, c, d and its factors p, q, r.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FusedOperation {
    /// As in the program.
    Plain(Operation),
    /// p a + r.
    Line,
    /// p a + q b + r.
    Plane,
    /// a b + c d.
    Dot,
    /// q / (p a + r).
    OverLine,
    SinOfLine,
    CosOfLine,
    ExpOfLine,
}

#[derive(Clone, Debug)]
pub struct FusedStep {
    pub operation: FusedOperation,
    pub operands: Vec<Operand>,
    pub factors: [f64; 3],
}

/// An offset plus multiples of values that vary.
#[derive(Clone, Debug, Default)]
struct LinearForm {
    terms: Vec<(Operand, f64)>,
    offset: f64,
}

impl LinearForm {
    fn of(operand: Operand) -> Self {
        Self { terms: vec![(operand, 1.0)], offset: 0.0 }
    }

    /// A term stays even when its factor is zero, so that it still passes on a NaN.
    fn add(&mut self, factor: f64, other: &Self) {
        self.offset += factor * other.offset;
        for &(operand, multiple) in &other.terms {
            match self.terms.iter_mut().find(|term| term.0 == operand) {
                Some(term) => term.1 += factor * multiple,
                None => self.terms.push((operand, factor * multiple)),
            }
        }
    }

    /// Whether one step can compute it in f32.
    fn fits_a_step(&self) -> bool {
        let mut numbers = self.terms.iter().map(|term| term.1).chain([self.offset]);
        (1..=2).contains(&self.terms.len())
            && numbers.all(|number| number == 0.0 || (number as f32).is_normal())
    }

    fn step(&self, operation: FusedOperation) -> FusedStep {
        let operands = self.terms.iter().map(|term| term.0).collect();
        FusedStep { operation, operands, factors: [self.factor(0), self.factor(1), self.offset] }
    }

    /// That of term `index`, or zero if there is no such term.
    fn factor(&self, index: usize) -> f64 {
        self.terms.get(index).map_or(0.0, |term| term.1)
    }
}

/// The step for each instruction, or `None` where the outputs have no more need of its result.
pub fn fuse(program: &Program) -> Vec<Option<FusedStep>> {
    let mut fuser = Fuser { program, forms: Vec::new() };
    let mut steps = Vec::new();
    for instruction in &program.instructions {
        let form = fuser.linear_form(instruction);
        steps.push(Some(match &form {
            Some(form) if form.terms.len() == 1 => form.step(FusedOperation::Line),
            Some(form) => form.step(FusedOperation::Plane),
            None => fuser.nonlinear_step(instruction),
        }));
        fuser.forms.push(form);
    }
    let mut is_needed = vec![false; steps.len()];
    mark_needed(&program.outputs, &mut is_needed);
    for (index, step) in steps.iter_mut().enumerate().rev() {
        let is_part_of_loop = matches!(program.instructions[index].operation, Operation::Loop(_));
        if !is_needed[index] && !is_part_of_loop {
            *step = None;
        } else if let Some(step) = step {
            mark_needed(&step.operands, &mut is_needed);
        }
    }
    steps
}

fn mark_needed(operands: &[Operand], is_needed: &mut [bool]) {
    for index in operands.iter().filter_map(Operand::result) {
        is_needed[index] = true;
    }
}

struct Fuser<'a> {
    program: &'a Program,
    /// For each instruction so far, its result as a linear form, if it is one.
    forms: Vec<Option<LinearForm>>,
}

impl Fuser<'_> {
    fn form_of(&self, operand: Operand) -> Option<&LinearForm> {
        self.forms[operand.result()?].as_ref()
    }

    /// The instruction as a form that reaches back through as many earlier ones as a step can.
    fn linear_form(&self, instruction: &Instruction) -> Option<LinearForm> {
        let parts = match (instruction.operation, &instruction.operands[..]) {
            (Operation::Negate, &[a]) => vec![(a, -1.0)],
            (Operation::Add, &[a, b]) => vec![(a, 1.0), (b, 1.0)],
            (Operation::Subtract, &[a, b]) => vec![(a, 1.0), (b, -1.0)],
            (Operation::Multiply, &[a, b]) => vec![self.multiple(a, b)?],
            (Operation::MultiplyAdd, &[a, b, c]) => vec![(c, 1.0), self.multiple(a, b)?],
            _ => return None,
        };
        let expansions = [[true, true], [true, false], [false, true], [false, false]];
        expansions.into_iter().map(|expands| self.sum(&parts, expands)).find(LinearForm::fits_a_step)
    }

    /// The product of `a` and `b` as an operand and its factor, if either is constant.
    fn multiple(&self, a: Operand, b: Operand) -> Option<(Operand, f64)> {
        if let Some(factor) = self.program.constant(b) {
            return Some((a, factor));
        }
        Some((b, self.program.constant(a)?))
    }

    /// The sum of one or two multiples. A part that `expands` is replaced by its form, if it has one.
    fn sum(&self, parts: &[(Operand, f64)], expands: [bool; 2]) -> LinearForm {
        let mut sum = LinearForm::default();
        for (&(operand, factor), expands) in parts.iter().zip(expands) {
            if let Some(offset) = self.program.constant(operand) {
                sum.add(factor, &LinearForm { terms: Vec::new(), offset });
            } else if expands && let Some(form) = self.form_of(operand) {
                sum.add(factor, form);
            } else {
                sum.add(factor, &LinearForm::of(operand));
            }
        }
        sum
    }

    /// The operand as a form of one term.
    fn line(&self, operand: Operand) -> LinearForm {
        match self.form_of(operand) {
            Some(form) if form.terms.len() == 1 => form.clone(),
            _ => LinearForm::of(operand),
        }
    }

    /// The two factors of an operand that is a product of values that vary.
    fn factors_of(&self, operand: Operand) -> Option<&[Operand]> {
        let earlier = &self.program.instructions[operand.result()?];
        let is_product = earlier.operation == Operation::Multiply && self.form_of(operand).is_none();
        is_product.then_some(&earlier.operands)
    }

    fn nonlinear_step(&self, Instruction { operation, operands }: &Instruction) -> FusedStep {
        match (operation, &operands[..]) {
            (Operation::Sin, &[a]) => self.line(a).step(FusedOperation::SinOfLine),
            (Operation::Cos, &[a]) => self.line(a).step(FusedOperation::CosOfLine),
            (Operation::Exp, &[a]) => self.line(a).step(FusedOperation::ExpOfLine),
            (Operation::Divide, &[a, b]) if let Some(numerator) = self.program.constant(a) => {
                let mut step = self.line(b).step(FusedOperation::OverLine);
                step.factors[1] = numerator;
                step
            }
            (Operation::MultiplyAdd, &[a, b, c]) if let Some(others) = self.factors_of(c) => FusedStep {
                operation: FusedOperation::Dot,
                operands: [&[a, b], others].concat(),
                factors: [0.0; 3],
            },
            _ => FusedStep {
                operation: FusedOperation::Plain(*operation),
                operands: operands.clone(),
                factors: [0.0; 3],
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::expr::Expr;

    fn steps(formula: impl FnOnce(Expr, Expr) -> Expr) -> Vec<(FusedOperation, [f64; 3])> {
        let program = Program::record(|| vec![formula(Expr::Input(0), Expr::Input(1))]);
        fuse(&program).into_iter().flatten().map(|step| (step.operation, step.factors)).collect()
    }

    #[test]
    fn affine_maps_compose_into_one_step() {
        let composed = steps(|x, y| (x * 2.0 + y * 3.0 + 1.0) * 5.0 - (x - y));
        assert_eq!(composed, [(FusedOperation::Plane, [9.0, 16.0, 5.0])]);
        assert_eq!(steps(|x, _| (x * 2.0 + 1.0).sin()), [(FusedOperation::SinOfLine, [2.0, 0.0, 1.0])]);
    }

    #[test]
    fn factors_that_would_leave_f32_stay_apart() {
        assert_eq!(steps(|x, _| x * 1e30 * 1e30).len(), 2);
        assert_eq!(steps(|x, _| x * 1e-30 * 1e-30).len(), 2);
    }
}
