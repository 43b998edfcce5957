//! The two precisions that SIMD lanes come in. Walkers step in f32, and a guided walk's last steps are in f64.

use fearless_simd::SimdFloatElement;
use fearless_simd::prelude::*;

use super::cpu::hash;
use super::ensemble::HASH_FACTORS;
use crate::formula::operation::{Operation, WholeOperation};

/// What parts the random numbers of one step's draws: 2^32 over the golden ratio.
pub const DRAW_STRIDE: u32 = 0x9e37_79b9;
/// The top bits of a hash that make a random number.
pub const RANDOM_BITS: u32 = 24;

/// One register of `R`.
pub type Lanes<R, S> = <R as SimdFloatElement>::Native<S>;

/// Draw `number` of the step that has this `seed`, uniform in [0, 1). Its twin is in shaders/walker/program.wgsl.
#[inline(always)]
pub fn draw_of(seed: u32, number: u32) -> f64 {
    let mut bits = seed.wrapping_add(number.wrapping_mul(DRAW_STRIDE));
    bits = (bits ^ (bits >> 16)).wrapping_mul(HASH_FACTORS[0]);
    bits = (bits ^ (bits >> 15)).wrapping_mul(HASH_FACTORS[1]);
    f64::from(((bits ^ (bits >> 16)) >> (32 - RANDOM_BITS)) as i32) * (1.0 / f64::from(1 << RANDOM_BITS))
}

/// The terms of each Taylor series that a precision needs.
pub struct SeriesTerms {
    pub sine: usize,
    pub exp: usize,
    pub ln: usize,
    pub atan: usize,
}

pub trait LaneReal: SimdFloatElement + bytemuck::Pod + Into<f64> {
    const TERMS: SeriesTerms;
    const EXPONENT_BIAS: i32;
    const LEAST_NORMAL: f64;

    /// The nearest to `value`.
    fn of(value: f64) -> Self;

    /// 2 to a `whole` power. That is zero at minus the bias, and infinite at the bias plus 1.
    fn power_of_two<S: Simd>(whole: Lanes<Self, S>) -> Lanes<Self, S>;

    /// m and e such that a normal, positive `x` is m 2^e, with m between √½ and √2.
    fn split<S: Simd>(x: Lanes<Self, S>) -> [Lanes<Self, S>; 2];

    /// For each of the first `ids`, draw 0 of that id plus `key`.
    fn random<S: Simd>(simd: S, ids: &[u32], key: u32) -> Lanes<Self, S>;

    fn on_wholes<S: Simd>(
        simd: S,
        operation: WholeOperation,
        operands: [Lanes<Self, S>; 2],
    ) -> Lanes<Self, S>;
}

impl LaneReal for f32 {
    const TERMS: SeriesTerms = SeriesTerms { sine: 6, exp: 7, ln: 4, atan: 7 };
    const EXPONENT_BIAS: i32 = Self::MAX_EXP - 1;
    const LEAST_NORMAL: f64 = Self::MIN_POSITIVE as f64;

    #[inline(always)]
    fn of(value: f64) -> Self {
        value as Self
    }

    #[inline(always)]
    fn power_of_two<S: Simd>(whole: S::f32s) -> S::f32s {
        ((whole.to_int::<S::i32s>() + Self::EXPONENT_BIAS) << (Self::MANTISSA_DIGITS - 1)).bitcast()
    }

    #[inline(always)]
    fn split<S: Simd>(x: S::f32s) -> [S::f32s; 2] {
        let shift = Self::MANTISSA_DIGITS - 1;
        let bits: S::i32s = x.bitcast();
        let exponent = (bits - std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32) >> shift;
        [(bits - (exponent << shift)).bitcast(), exponent.to_float()]
    }

    #[inline(always)]
    fn random<S: Simd>(simd: S, ids: &[u32], key: u32) -> S::f32s {
        let bits = hash::<S>(S::u32s::from_slice(simd, &ids[..S::u32s::LEN]) + key);
        let whole: S::i32s = (bits >> (32 - RANDOM_BITS)).bitcast();
        whole.to_float::<S::f32s>() * (1.0 / (1 << RANDOM_BITS) as Self)
    }

    /// A lane holds a whole number as its bits.
    #[inline(always)]
    fn on_wholes<S: Simd>(simd: S, operation: WholeOperation, [a, b]: [S::f32s; 2]) -> S::f32s {
        let [left, right]: [S::i32s; 2] = [a.bitcast(), b.bitcast()];
        let whole = match operation {
            WholeOperation::Literal(value) => S::i32s::splat(simd, value),
            WholeOperation::FromReal => a.to_int(),
            WholeOperation::ToReal => return left.to_float(),
            WholeOperation::Add => left + right,
            WholeOperation::Multiply => left * right,
            WholeOperation::And => left & right,
            WholeOperation::Xor => left ^ right,
        };
        whole.bitcast()
    }
}

/// Added to a small whole number, it leaves that in the low bits. Before AVX-512 nothing else converts 64 bits.
const WHOLE_SHIFTER: f64 = (1u64 << (f64::MANTISSA_DIGITS - 1)) as f64;

impl LaneReal for f64 {
    const TERMS: SeriesTerms = SeriesTerms { sine: 11, exp: 13, ln: 10, atan: 19 };
    const EXPONENT_BIAS: i32 = Self::MAX_EXP - 1;
    const LEAST_NORMAL: f64 = Self::MIN_POSITIVE;

    #[inline(always)]
    fn of(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn power_of_two<S: Simd>(whole: S::f64s) -> S::f64s {
        let biased = whole + (WHOLE_SHIFTER + Self::from(Self::EXPONENT_BIAS));
        (biased.to_bits() << (Self::MANTISSA_DIGITS - 1)).bitcast()
    }

    #[inline(always)]
    fn split<S: Simd>(x: S::f64s) -> [S::f64s; 2] {
        let shift = Self::MANTISSA_DIGITS - 1;
        let one = 1f64.to_bits();
        let biased = (x.to_bits() + (one - std::f64::consts::FRAC_1_SQRT_2.to_bits())) >> shift;
        let shifted: S::f64s = (biased | WHOLE_SHIFTER.to_bits()).bitcast();
        [
            (x.to_bits() - (biased << shift) + one).bitcast(),
            shifted - (WHOLE_SHIFTER + Self::from(Self::EXPONENT_BIAS)),
        ]
    }

    #[inline(always)]
    fn random<S: Simd>(simd: S, ids: &[u32], key: u32) -> S::f64s {
        S::f64s::from_fn(simd, |lane| draw_of(ids[lane].wrapping_add(key), 0))
    }

    /// A lane holds a whole number as its value.
    #[inline(always)]
    fn on_wholes<S: Simd>(simd: S, operation: WholeOperation, [a, b]: [S::f64s; 2]) -> S::f64s {
        S::f64s::from_fn(simd, |lane| Operation::Whole(operation).apply([a[lane], b[lane], 0.0, 0.0]))
    }
}
