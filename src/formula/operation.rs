//! The few operations that every formula is made of.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Negate,
    Abs,
    Sqrt,
    Floor,
    /// Toward zero.
    Trunc,
    /// To the nearest whole number, with ties to the even one.
    Round,
    Sin,
    Cos,
    Exp,
    Ln,
    Add,
    Subtract,
    Multiply,
    Divide,
    Min,
    Max,
    /// Its operands are y and then x.
    Atan2,
    /// a b + c.
    MultiplyAdd,
    /// c if a < b, and otherwise d.
    IfLess,
    /// c if |a| < b, and otherwise d. It gives d for NaN even where a compiler assumes that there is none.
    IfWithin,
    /// Uniform in [0, 1). The number tells the draws of one program apart.
    Random(u32),
}

impl Operation {
    /// Its result in f64. Operands that it does not take are ignored.
    #[inline]
    pub fn apply(self, [a, b, c, d]: [f64; 4], mut random: impl FnMut(u32) -> f64) -> f64 {
        match self {
            Self::Negate => -a,
            Self::Abs => a.abs(),
            Self::Sqrt => a.sqrt(),
            Self::Floor => a.floor(),
            Self::Trunc => a.trunc(),
            Self::Round => a.round_ties_even(),
            Self::Sin => a.sin(),
            Self::Cos => a.cos(),
            Self::Exp => a.exp(),
            Self::Ln => a.ln(),
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Atan2 => a.atan2(b),
            Self::MultiplyAdd => a * b + c,
            Self::IfLess if a < b => c,
            Self::IfWithin if a.abs() < b => c,
            Self::IfLess | Self::IfWithin => d,
            Self::Random(draw) => random(draw),
        }
    }
}
