//! Arithmetic on expressions. An f64 in a formula is a literal.

use std::ops::{Add, Div, Mul, Neg, Rem, Sub};

use super::operation::Operation;
use super::recorder::operate;
pub use super::recorder::{Expr, random};

/// The least base that [`Expr::pow`] tells from zero. It is a normal number in f32.
const TINY: f64 = 1e-37;

impl From<f64> for Expr {
    fn from(value: f64) -> Self {
        Self::Literal(value)
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident $operation:ident;)*) => {$(
        impl<T: Into<Expr>> $trait<T> for Expr {
            type Output = Expr;

            fn $method(self, other: T) -> Expr {
                operate(Operation::$operation, &[self, other.into()])
            }
        }

        impl $trait<Expr> for f64 {
            type Output = Expr;

            fn $method(self, other: Expr) -> Expr {
                Expr::Literal(self).$method(other)
            }
        }
    )*};
}

operators! {
    Add add Add;
    Sub sub Subtract;
    Mul mul Multiply;
    Div div Divide;
}

impl Neg for Expr {
    type Output = Self;

    fn neg(self) -> Self {
        operate(Operation::Negate, &[self])
    }
}

/// The remainder has the sign of the dividend, as for f64.
impl<T: Into<Expr>> Rem<T> for Expr {
    type Output = Self;

    fn rem(self, divisor: T) -> Self {
        let divisor = divisor.into();
        self + (self / divisor).trunc() * -divisor
    }
}

macro_rules! functions {
    ($($method:ident $operation:ident;)*) => {$(
        pub fn $method(self) -> Self {
            operate(Operation::$operation, &[self])
        }
    )*};
}

impl Expr {
    functions! {
        abs Abs;
        sqrt Sqrt;
        floor Floor;
        trunc Trunc;
        round_ties_even Round;
        sin Sin;
        cos Cos;
        exp Exp;
        ln Ln;
    }

    pub fn min(self, other: impl Into<Self>) -> Self {
        operate(Operation::Min, &[self, other.into()])
    }

    pub fn max(self, other: impl Into<Self>) -> Self {
        operate(Operation::Max, &[self, other.into()])
    }

    pub fn clamp(self, low: f64, high: f64) -> Self {
        self.max(low).min(high)
    }

    /// The angle of the point (`x`, `self`), from -π to π. It is 0 at the origin.
    pub fn atan2(self, x: Self) -> Self {
        operate(Operation::Atan2, &[self, x])
    }

    pub fn squared(self) -> Self {
        self * self
    }

    pub fn cubed(self) -> Self {
        self.squared() * self
    }

    /// From 0 up to 1, whatever its sign.
    pub fn fract(self) -> Self {
        self - self.floor()
    }

    /// From 0 up to a positive `period`, whatever its sign.
    pub fn modulo(self, period: impl Into<Self>) -> Self {
        let period = period.into();
        self + (self / period).floor() * -period
    }

    /// -1 below zero, and otherwise 1.
    pub fn sign(self) -> Self {
        self.below(0.0).pick(-1.0, 1.0)
    }

    /// Moves the fraction `part` of the way to `other`.
    pub fn toward(self, other: impl Into<Self>, part: impl Into<Self>) -> Self {
        self + (other.into() - self) * part
    }

    /// For any base.
    pub fn powi(self, power: u32) -> Self {
        match power {
            0 => 1.0.into(),
            _ if power.is_multiple_of(2) => self.powi(power / 2).squared(),
            _ => self.powi(power - 1) * self,
        }
    }

    /// For a base that is not negative.
    pub fn pow(self, power: impl Into<Self>) -> Self {
        (self.max(TINY).ln() * power).exp()
    }

    pub fn tan(self) -> Self {
        self.sin() / self.cos()
    }

    pub fn sinh(self) -> Self {
        (self.exp() - 1.0 / self.exp()) * 0.5
    }

    pub fn cosh(self) -> Self {
        (self.exp() + 1.0 / self.exp()) * 0.5
    }

    pub fn tanh(self) -> Self {
        1.0 - 2.0 / ((self.min(20.0) * 2.0).exp() + 1.0)
    }

    pub fn atan(self) -> Self {
        self.atan2(1.0.into())
    }

    /// Values that rounding has carried beyond ±1 count as ±1.
    pub fn asin(self) -> Self {
        self.atan2((1.0 - self.squared()).max(0.0).sqrt())
    }

    pub fn acos(self) -> Self {
        (1.0 - self.squared()).max(0.0).sqrt().atan2(self)
    }

    pub fn below(self, other: impl Into<Self>) -> Condition {
        Condition { operation: Operation::IfLess, less: self, greater: other.into() }
    }

    pub fn above(self, other: impl Into<Self>) -> Condition {
        other.into().below(self)
    }

    pub fn is_nonzero(self) -> Condition {
        self.abs().above(0.0)
    }

    /// For a whole number.
    pub fn is_odd(self) -> Condition {
        self.modulo(2.0).above(0.5)
    }

    /// That its size is below a positive `limit`. This is the one test for NaN that every device keeps.
    pub fn within(self, limit: f64) -> Condition {
        Condition { operation: Operation::IfWithin, ..self.below(limit) }
    }
}

/// That one expression is less than another. It is false if either is NaN.
#[derive(Clone, Copy, Debug)]
pub struct Condition {
    operation: Operation,
    less: Expr,
    greater: Expr,
}

impl Condition {
    /// Both values are always computed, so the one that is not picked may be NaN.
    pub fn pick(self, if_true: impl Into<Expr>, if_false: impl Into<Expr>) -> Expr {
        operate(self.operation, &[self.less, self.greater, if_true.into(), if_false.into()])
    }

    /// 1 if it holds, and otherwise 0.
    pub fn flag(self) -> Expr {
        self.pick(1.0, 0.0)
    }

    pub fn and(self, other: Self) -> Self {
        self.pick(other.flag(), 0.0).above(0.5)
    }

    pub fn or(self, other: Self) -> Self {
        self.pick(1.0, other.flag()).above(0.5)
    }

    pub fn fails(self) -> Self {
        self.flag().below(0.5)
    }
}
