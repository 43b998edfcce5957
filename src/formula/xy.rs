//! Points of the plane in a formula, which also serve as complex numbers.

use std::ops::{Add, Div, Mul, Sub};

use super::expr::{Condition, Expr};

#[derive(Clone, Copy, Debug)]
pub struct Xy {
    pub x: Expr,
    pub y: Expr,
}

pub fn xy(x: impl Into<Expr>, y: impl Into<Expr>) -> Xy {
    Xy { x: x.into(), y: y.into() }
}

/// The point of the unit circle at `angle`, in radians from the x axis.
pub fn cis(angle: Expr) -> Xy {
    xy(angle.cos(), angle.sin())
}

impl Xy {
    pub fn length_squared(self) -> Expr {
        self.x.squared() + self.y.squared()
    }

    pub fn length(self) -> Expr {
        self.length_squared().sqrt()
    }

    /// In radians from the x axis.
    pub fn angle(self) -> Expr {
        self.y.atan2(self.x)
    }

    /// The larger of the coordinates' sizes.
    pub fn square_radius(self) -> Expr {
        self.x.abs().max(self.y.abs())
    }

    pub fn swapped(self) -> Self {
        xy(self.y, self.x)
    }

    pub fn conjugate(self) -> Self {
        xy(self.x, -self.y)
    }

    /// The complex product.
    pub fn times(self, other: Self) -> Self {
        xy(self.x * other.x - self.y * other.y, self.x * other.y + self.y * other.x)
    }

    /// The complex quotient.
    pub fn over(self, other: Self) -> Self {
        xy(self.x * other.x + self.y * other.y, self.y * other.x - self.x * other.y) / other.length_squared()
    }

    /// The complex inverse.
    pub fn reciprocal(self) -> Self {
        self.conjugate() / self.length_squared()
    }

    pub fn dot(self, other: Self) -> Expr {
        self.x * other.x + self.y * other.y
    }

    /// Each coordinate times the same one of `factors`.
    pub fn scaled(self, factors: Self) -> Self {
        xy(self.x * factors.x, self.y * factors.y)
    }

    /// Turned counter-clockwise about the origin, in radians.
    pub fn turned(self, angle: Expr) -> Self {
        self.times(cis(angle))
    }

    /// Applies `function` to each coordinate.
    pub fn map(self, function: impl Fn(Expr) -> Expr) -> Self {
        xy(function(self.x), function(self.y))
    }
}

impl Condition {
    pub fn pick_xy(self, if_true: Xy, if_false: Xy) -> Xy {
        xy(self.pick(if_true.x, if_false.x), self.pick(if_true.y, if_false.y))
    }
}

impl Add for Xy {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        xy(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Xy {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        xy(self.x - other.x, self.y - other.y)
    }
}

impl<T: Into<Expr>> Mul<T> for Xy {
    type Output = Self;

    fn mul(self, factor: T) -> Self {
        let factor = factor.into();
        self.map(|coordinate| coordinate * factor)
    }
}

impl<T: Into<Expr>> Div<T> for Xy {
    type Output = Self;

    fn div(self, divisor: T) -> Self {
        self * (1.0 / divisor.into())
    }
}
