//! Notes down the operations of a formula as it is called.
//!
//! The notes are kept for each thread, so that an expression can be a plain copyable value.

use std::cell::RefCell;

use super::operation::{LoopPart, Operation};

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
    /// Whether the same operation may later take its result.
    is_shared: bool,
}

#[derive(Default)]
pub struct Recording {
    pub notes: Vec<Note>,
    pub table: Vec<f64>,
}

impl Note {
    fn is_draw(&self) -> bool {
        matches!(self.operation, Operation::Random(_))
    }
}

thread_local! {
    static NOTES: RefCell<Vec<Note>> = const { RefCell::new(Vec::new()) };
    static TABLE: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
}

/// Calls `formula`, and returns its result with the operations that it went through.
pub fn record<T>(formula: impl FnOnce() -> T) -> (T, Recording) {
    let outer = Recording { notes: NOTES.take(), table: TABLE.take() };
    let result = formula();
    (result, Recording { notes: NOTES.replace(outer.notes), table: TABLE.replace(outer.table) })
}

/// Adds `entries` to the program's table, and returns the operation that reads them.
pub fn add_table(entries: &[f64]) -> Operation {
    TABLE.with_borrow_mut(|table| {
        let start = table.len() as u32;
        table.extend(entries);
        Operation::LookUp { start, length: entries.len() as u32 }
    })
}

/// What has been noted since the last loop began is out of reach from now on.
pub fn close_loop() {
    NOTES.with_borrow_mut(|notes| {
        for note in
            notes.iter_mut().rev().take_while(|note| note.operation != Operation::Loop(LoopPart::Begin))
        {
            note.is_shared = false;
        }
    });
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
    let value = operation.apply(values);
    Some(if has_number(operands) { Expr::Number(value) } else { Expr::Literal(value) })
}

fn has_number(operands: &[Expr]) -> bool {
    operands.iter().any(|operand| matches!(operand, Expr::Number(_)))
}

fn factors_of(expr: Expr) -> Option<[Expr; 2]> {
    let Expr::Result(index) = expr else { return None };
    NOTES.with_borrow(|notes| {
        let Note { operation, operands, .. } = &notes[index];
        (*operation == Operation::Multiply).then(|| [operands[0], operands[1]])
    })
}

/// The result of `operation`, which is left for each point to work out.
pub fn note(operation: Operation, operands: &[Expr]) -> Expr {
    // Two numbers that happen to be equal must not change the structure.
    let is_shared = !has_number(operands) && !matches!(operation, Operation::Loop(_));
    let new = Note { operation, operands: operands.to_vec(), is_shared };
    NOTES.with_borrow_mut(|notes| {
        if is_shared && let Some(earlier) = notes.iter().position(|old| *old == new) {
            return Expr::Result(earlier);
        }
        notes.push(new);
        Expr::Result(notes.len() - 1)
    })
}
