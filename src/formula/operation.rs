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
    /// Entry a of the `length` entries from `start` in the program's table. Past either end it is the entry there.
    LookUp {
        start: u32,
        length: u32,
    },
    Whole(WholeOperation),
    Loop(LoopPart),
}

/// Arithmetic on whole numbers of 32 bits with a sign, which wraps round.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum WholeOperation {
    Literal(i32),
    /// Rounds a real number toward zero.
    FromReal,
    ToReal,
    Add,
    Multiply,
    And,
    Xor,
}

/// A loop is its `Carry` instructions, `Begin`, its body, an `Update` for each carry, `Until`, and then a `Last` for any
/// carry that is read afterwards. Nothing else reads a result from within it. Loops do not nest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LoopPart {
    /// A value that goes from turn to turn. It starts as a.
    Carry,
    Begin,
    /// The carry a becomes b.
    Update,
    /// Goes back to `Begin` unless a is 1 or these many turns are done. Once a is 1 a turn changes nothing, so a device
    /// may take more.
    Until(u32),
    /// The carry a, after the loop.
    Last,
}

/// Each turn of a loop adds this to the numbers of its draws.
pub const DRAWS_A_TURN: u32 = 1 << 16;

impl WholeOperation {
    fn apply(self, a: f64, b: f64) -> f64 {
        let [a, b] = [a as i32, b as i32];
        f64::from(match self {
            Self::Literal(value) => value,
            Self::FromReal | Self::ToReal => a,
            Self::Add => a.wrapping_add(b),
            Self::Multiply => a.wrapping_mul(b),
            Self::And => a & b,
            Self::Xor => a ^ b,
        })
    }
}

impl Operation {
    /// Its result in f64. Operands that it does not take are ignored. One that needs more than its operands gives a.
    #[inline(always)]
    pub fn apply(self, [a, b, c, d]: [f64; 4]) -> f64 {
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
            Self::Whole(operation) => operation.apply(a, b),
            Self::Random(_) | Self::LookUp { .. } | Self::Loop(_) => a,
        }
    }
}
