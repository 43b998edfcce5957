//! Whole numbers of 32 bits in a formula, for hashes. Their arithmetic wraps round.

use std::ops::{Add, BitAnd, BitXor, Mul};

use super::expr::Expr;
use super::operation::{Operation, WholeOperation};
use super::recorder::note;

#[derive(Clone, Copy)]
pub struct Whole(Expr);

impl Whole {
    /// `real` rounded toward zero. Past 2²⁴ it differs between devices.
    pub fn of(real: Expr) -> Self {
        Self(operate(WholeOperation::FromReal, &[real]))
    }

    pub fn to_real(self) -> Expr {
        operate(WholeOperation::ToReal, &[self.0])
    }
}

impl From<i32> for Whole {
    fn from(value: i32) -> Self {
        Self(operate(WholeOperation::Literal(value), &[]))
    }
}

/// Nothing is folded, since a device would get the result as an f32.
fn operate(operation: WholeOperation, operands: &[Expr]) -> Expr {
    note(Operation::Whole(operation), operands)
}

macro_rules! operators {
    ($($trait:ident $method:ident $operation:ident;)*) => {$(
        impl<T: Into<Whole>> $trait<T> for Whole {
            type Output = Self;

            fn $method(self, other: T) -> Self {
                Self(operate(WholeOperation::$operation, &[self.0, other.into().0]))
            }
        }
    )*};
}

operators! {
    Add add Add;
    Mul mul Multiply;
    BitAnd bitand And;
    BitXor bitxor Xor;
}
