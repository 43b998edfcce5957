//! Notes down the operations of a formula as it is called.
//!
//! The notes are kept for each thread, so that an expression can be a plain copyable value.

use std::cell::RefCell;

use super::operation::Operation;

/// A real number in a formula.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Expr {
    /// A number in the formula's own text, such as 2 or π.
    Literal(f64),
    /// One of a code's numbers, or a value that follows from those alone. It is no part of a
    /// program's structure, so a shader can take it from a buffer.
    Number(f64),
    /// One of the program's inputs, counted from 0.
    Input(usize),
    /// The result of a recorded operation, counted from 0.
    Result(usize),
}

impl Expr {
    /// Its value, if that is the same for every point.
    pub fn constant(self) -> Option<f64> {
        match self {
            Self::Literal(value) | Self::Number(value) => Some(value),
            Self::Input(_) | Self::Result(_) => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Note {
    pub operation: Operation,
    pub operands: Vec<Expr>,
}

impl Note {
    fn is_draw(&self) -> bool {
        matches!(self.operation, Operation::Random(_))
    }
}

thread_local! {
    static NOTES: RefCell<Vec<Note>> = const { RefCell::new(Vec::new()) };
}

/// Calls `formula`, and returns its result with the operations that it went through.
pub fn record<T>(formula: impl FnOnce() -> T) -> (T, Vec<Note>) {
    let outer = NOTES.take();
    let result = formula();
    (result, NOTES.replace(outer))
}

/// A fresh random number, uniform in [0, 1).
pub fn random() -> Expr {
    let draws = NOTES.with_borrow(|notes| notes.iter().filter(|note| note.is_draw()).count());
    note(Operation::Random(draws as u32), &[])
}

/// The result of `operation`, with as little as possible left to do for each point.
pub fn operate(operation: Operation, operands: &[Expr]) -> Expr {
    use Expr::Literal;
    use Operation::{Add, Divide, IfLess, Multiply, MultiplyAdd, Subtract};

    match (operation, operands) {
        (Add, &[Literal(0.0), other] | &[other, Literal(0.0)])
        | (Subtract, &[other, Literal(0.0)])
        | (Multiply, &[Literal(1.0), other] | &[other, Literal(1.0)]) => return other,
        (Multiply | Divide, &[Literal(0.0), _]) | (Multiply, &[_, Literal(0.0)]) => return Literal(0.0),
        _ => {}
    }
    if let Some(constant) = folded(operation, operands) {
        return constant;
    }
    match (operation, operands) {
        (IfLess, &[a, b, then, otherwise]) if a.constant().is_some() && b.constant().is_some() => {
            if a.constant() < b.constant() { then } else { otherwise }
        }
        (Divide, &[above, below]) if below.constant().is_some() => {
            operate(Multiply, &[above, operate(Divide, &[Literal(1.0), below])])
        }
        (Add, &[left, right]) => match (factors_of(left), factors_of(right)) {
            (_, Some([a, b])) => note(MultiplyAdd, &[a, b, left]),
            (Some([a, b]), _) => note(MultiplyAdd, &[a, b, right]),
            _ => note(Add, operands),
        },
        _ => note(operation, operands),
    }
}

/// The result itself, if all the operands are constant.
fn folded(operation: Operation, operands: &[Expr]) -> Option<Expr> {
    let mut values = [0.0; 4];
    for (value, operand) in values.iter_mut().zip(operands) {
        *value = operand.constant()?;
    }
    let value = operation.apply(values, |_| f64::NAN);
    Some(if has_number(operands) { Expr::Number(value) } else { Expr::Literal(value) })
}

fn has_number(operands: &[Expr]) -> bool {
    operands.iter().any(|operand| matches!(operand, Expr::Number(_)))
}

fn factors_of(expr: Expr) -> Option<[Expr; 2]> {
    let Expr::Result(index) = expr else { return None };
    NOTES.with_borrow(|notes| {
        let Note { operation, operands } = &notes[index];
        (*operation == Operation::Multiply).then(|| [operands[0], operands[1]])
    })
}

fn note(operation: Operation, operands: &[Expr]) -> Expr {
    let new = Note { operation, operands: operands.to_vec() };
    NOTES.with_borrow_mut(|notes| {
        // Two numbers that happen to be equal must not change the structure.
        if !has_number(operands)
            && let Some(earlier) = notes.iter().position(|old| *old == new)
        {
            return Expr::Result(earlier);
        }
        notes.push(new);
        Expr::Result(notes.len() - 1)
    })
}
