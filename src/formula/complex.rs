//! Functions of a complex number. One with several branches gives its principal value.

use super::expr::Expr;
use super::xy::{Xy, cis, xy};

/// Beyond this, sinh and cosh are far past any point that counts, and their squares would overflow f32.
pub const LARGEST_EXPONENT: f64 = 40.0;
/// About the largest number of f32.
pub const LARGEST_NUMBER: f64 = 1e38;
/// The least square that is told from zero. It is a normal number in f32.
const TINY_SQUARE: f64 = 1e-37;

/// Its real part is not negative. On the negative axis its imaginary part is positive.
pub fn sqrt(z: Xy) -> Xy {
    // The smaller part comes from the larger by dividing, since subtracting would lose its digits.
    let larger = ((z.length() + z.x.abs()) * 0.5).sqrt();
    let smaller = z.y * 0.5 / larger.max(TINY_SQUARE);
    z.x.below(0.0).pick_xy(xy(smaller.abs(), larger * z.y.sign()), xy(larger, smaller))
}

/// From above -π to π. Unlike [`Xy::angle`] it takes no notice of the sign of a zero, and every device passes NaN on.
pub fn arg(z: Xy) -> Expr {
    let angle = z.y.is_nonzero().pick(z.y, 0.0).atan2(z.x);
    let size = z.x.abs() + z.y.abs();
    match size.constant() {
        Some(size) if !size.is_nan() => angle,
        _ => size.within(LARGEST_NUMBER).pick(angle, size),
    }
}

pub fn exp(z: Xy) -> Xy {
    cis(z.y) * z.x.exp()
}

pub fn ln(z: Xy) -> Xy {
    xy(z.length_squared().ln() * 0.5, arg(z))
}

/// A base of zero counts as a tiny one.
pub fn pow(base: Xy, exponent: Xy) -> Xy {
    exp(xy(base.length_squared().max(TINY_SQUARE).ln() * 0.5, arg(base)).times(exponent))
}

pub fn sin(z: Xy) -> Xy {
    let y = z.y.clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT);
    xy(z.x.sin() * y.cosh(), z.x.cos() * y.sinh())
}

pub fn cos(z: Xy) -> Xy {
    let y = z.y.clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT);
    xy(z.x.cos() * y.cosh(), -z.x.sin() * y.sinh())
}

pub fn tan(z: Xy) -> Xy {
    sin(z).over(cos(z))
}

pub fn sinh(z: Xy) -> Xy {
    sin(z.swapped()).swapped()
}

pub fn cosh(z: Xy) -> Xy {
    cos(z.swapped()).conjugate()
}

pub fn tanh(z: Xy) -> Xy {
    sinh(z).over(cosh(z))
}

pub fn asin(z: Xy) -> Xy {
    asinh(z.swapped()).swapped()
}

pub fn atan(z: Xy) -> Xy {
    atanh(z.swapped()).swapped()
}

pub fn asinh(z: Xy) -> Xy {
    // It is odd, and on the left the sum would lose its digits.
    let side = z.x.sign();
    ln(z * side + sqrt(z.times(z) + xy(1.0, 0.0))) * side
}

pub fn acosh(z: Xy) -> Xy {
    ln(z + sqrt(z + xy(1.0, 0.0)).times(sqrt(z - xy(1.0, 0.0))))
}

pub fn atanh(z: Xy) -> Xy {
    (ln(xy(1.0, 0.0) + z) - ln(xy(1.0, 0.0) - z)) * 0.5
}
