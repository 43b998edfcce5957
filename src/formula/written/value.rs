//! What a part of a written formula stands for, and its arithmetic. Whatever is known to be real costs no more than that.

use crate::formula::complex;
use crate::formula::expr::{Condition, Expr};
use crate::formula::xy::{Xy, xy};

/// Up to this a whole power is taken by multiplying.
const MOST_FACTORS: f64 = 1024.0;

/// What a root or a logarithm of a negative number is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    /// It is NaN.
    Real,
    /// It is the principal value.
    Complex,
}

#[derive(Clone, Copy, Debug)]
pub enum Quantity {
    Real(Expr),
    /// A real number that is never negative, so that its roots are real too.
    Size(Expr),
    /// As a number it is 1 or 0.
    Truth(Condition),
    Complex(Xy),
}

impl Quantity {
    pub fn of_complex(z: Xy) -> Self {
        if z.y.constant() == Some(0.0) { Self::Real(z.x) } else { Self::Complex(z) }
    }

    pub fn real(self) -> Option<Expr> {
        match self {
            Self::Real(value) | Self::Size(value) => Some(value),
            Self::Truth(condition) => Some(condition.flag()),
            Self::Complex(_) => None,
        }
    }

    pub fn complex(self) -> Xy {
        match self {
            Self::Real(value) | Self::Size(value) => xy(value, 0.0),
            Self::Truth(condition) => xy(condition.flag(), 0.0),
            Self::Complex(z) => z,
        }
    }

    /// Its value, if that is real and the same for every point.
    pub fn constant(self) -> Option<f64> {
        self.real()?.constant()
    }

    pub fn is_size(self) -> bool {
        matches!(self, Self::Size(_) | Self::Truth(_)) || self.constant().is_some_and(|value| value >= 0.0)
    }

    /// That it is not zero.
    pub fn truth(self) -> Condition {
        match self {
            Self::Truth(condition) => condition,
            _ => self.complex().square_radius().above(0.0),
        }
    }

    /// It holds `result`, which is not negative if neither of the two is.
    fn joint(self, other: Self, result: Xy) -> Self {
        if self.is_size() && other.is_size() { Self::Size(result.x) } else { Self::of_complex(result) }
    }

    pub fn plus(self, other: Self) -> Self {
        self.joint(other, self.complex() + other.complex())
    }

    pub fn minus(self, other: Self) -> Self {
        Self::of_complex(self.complex() - other.complex())
    }

    pub fn times(self, other: Self) -> Self {
        match (self.real(), other.real()) {
            (Some(first), Some(second)) if first == second => Self::Size(first.squared()),
            _ => self.joint(other, self.complex().times(other.complex())),
        }
    }

    pub fn over(self, other: Self) -> Self {
        match (self.real(), other.real()) {
            (Some(above), Some(below)) => self.joint(other, xy(above / below, 0.0)),
            (None, Some(below)) => Self::of_complex(self.complex() / below),
            (_, None) => Self::of_complex(self.complex().over(other.complex())),
        }
    }

    /// It if `condition` holds, and otherwise `other`.
    pub fn or_else(self, other: Self, condition: Condition) -> Self {
        match (self.real(), other.real()) {
            (Some(first), Some(second)) => self.joint(other, xy(condition.pick(first, second), 0.0)),
            _ => Self::of_complex(condition.pick_xy(self.complex(), other.complex())),
        }
    }

    pub fn root(self, domain: Domain) -> Self {
        match self.real() {
            Some(value) if domain == Domain::Real || self.is_size() => Self::Size(value.sqrt()),
            _ => Self::of_complex(complex::sqrt(self.complex())),
        }
    }

    pub fn power(self, exponent: Self, domain: Domain) -> Self {
        if let (Some(base), Some(exponent)) = (self.constant(), exponent.constant())
            && !base.powf(exponent).is_nan()
        {
            return Self::Real(Expr::Number(base.powf(exponent)));
        }
        match (exponent.constant(), self.real(), exponent.real()) {
            (Some(0.5), ..) => self.root(domain),
            (Some(whole), ..) if whole.fract() == 0.0 && whole.abs() <= MOST_FACTORS => {
                let product = self.whole_power(whole.abs() as u32);
                if whole < 0.0 { Self::Size(1.0.into()).over(product) } else { product }
            }
            (_, Some(base), Some(exponent)) if self.is_size() => Self::Size(base.pow(exponent)),
            (_, Some(base), Some(exponent)) if domain == Domain::Real => {
                Self::Real(signed_power(base, exponent))
            }
            _ => Self::of_complex(complex::pow(self.complex(), exponent.complex())),
        }
    }

    fn whole_power(self, factors: u32) -> Self {
        if factors == 0 {
            return Self::Size(1.0.into());
        }
        let half = self.whole_power(factors / 2);
        if factors.is_multiple_of(2) { half.times(half) } else { half.times(half).times(self) }
    }
}

/// A negative base has only whole powers.
fn signed_power(base: Expr, exponent: Expr) -> Expr {
    let size = base.abs().pow(exponent);
    let of_negative = exponent.fract().above(0.0).pick(base.sqrt(), exponent.is_odd().pick(-size, size));
    base.below(0.0).pick(of_negative, size)
}
