//! Transcendental functions on SIMD lanes, good to a few units in the last place of f32.
//!
//! Each brings its argument into a short range, and sums a Taylor series there.

use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_2, FRAC_PI_4, LN_2, LOG2_E, PI, SQRT_2, TAU};

use fearless_simd::prelude::*;

const MANTISSA_BITS: u32 = 23;
const EXPONENT_BIAS: i32 = 127;

/// `coefficients` are for the rising powers of `x`.
#[inline(always)]
fn polynomial<S: Simd, const N: usize>(simd: S, x: S::f32s, coefficients: [f32; N]) -> S::f32s {
    let mut sum = S::f32s::splat(simd, coefficients[N - 1]);
    for power in (0..N - 1).rev() {
        sum = sum.mul_add(x, coefficients[power]);
    }
    sum
}

/// The angle in turns, from -1/2 to 1/2. Its error is that of the angle's own last place.
#[inline(always)]
fn in_turns<S: Simd>(angle: S::f32s) -> S::f32s {
    let turns = angle * (1.0 / TAU);
    turns - turns.round_ties_even()
}

/// The sine of at most a quarter turn.
#[inline(always)]
fn sine_of_turns<S: Simd>(simd: S, turns: S::f32s) -> S::f32s {
    let x = turns * TAU;
    x * polynomial(
        simd,
        x * x,
        [1.0, -1.0 / 6.0, 1.0 / 120.0, -1.0 / 5040.0, 1.0 / 362_880.0, -1.0 / 39_916_800.0],
    )
}

#[inline(always)]
pub fn sin<S: Simd>(simd: S, angle: S::f32s) -> S::f32s {
    let turns = in_turns::<S>(angle);
    sine_of_turns(simd, turns.abs().min(-turns.abs() + 0.5).copysign(turns))
}

#[inline(always)]
pub fn cos<S: Simd>(simd: S, angle: S::f32s) -> S::f32s {
    sine_of_turns(simd, -in_turns::<S>(angle).abs() + 0.25)
}

#[inline(always)]
pub fn exp<S: Simd>(simd: S, x: S::f32s) -> S::f32s {
    // These exponents have the bits of zero and of infinity. Comparing, unlike `clamp`, keeps NaN.
    let least = S::f32s::splat(simd, -127.0);
    let most = S::f32s::splat(simd, 128.0);
    let doublings = x * LOG2_E;
    let doublings = doublings.simd_lt(least).select(least, doublings.simd_gt(most).select(most, doublings));
    let whole = doublings.round_ties_even();
    let power: S::f32s = ((whole.to_int::<S::i32s>() + EXPONENT_BIAS) << MANTISSA_BITS).bitcast();
    let rest = (doublings - whole) * LN_2;
    power * polynomial(simd, rest, [1.0, 1.0, 1.0 / 2.0, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 120.0, 1.0 / 720.0])
}

/// A subnormal number counts as zero.
#[inline(always)]
pub fn ln<S: Simd>(simd: S, x: S::f32s) -> S::f32s {
    // x = m 2^e, with m between √½ and √2.
    let bits: S::i32s = x.bitcast();
    let exponent = (bits - FRAC_1_SQRT_2.to_bits() as i32) >> MANTISSA_BITS;
    let mantissa: S::f32s = (bits - (exponent << MANTISSA_BITS)).bitcast();
    // ln m = 2 atanh s.
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let series = s * polynomial(simd, s * s, [2.0, 2.0 / 3.0, 2.0 / 5.0, 2.0 / 7.0]);
    let log = exponent.to_float::<S::f32s>().mul_add(LN_2, series);
    let too_small =
        x.simd_lt(0.0).select(S::f32s::splat(simd, f32::NAN), S::f32s::splat(simd, f32::NEG_INFINITY));
    x.simd_lt(f32::MIN_POSITIVE).select(too_small, x.simd_lt(f32::INFINITY).select(log, x))
}

#[inline(always)]
pub fn atan2<S: Simd>(simd: S, y: S::f32s, x: S::f32s) -> S::f32s {
    let is_steep = y.abs().simd_gt(x.abs());
    let short = is_steep.select(x.abs(), y.abs());
    let long = is_steep.select(y.abs(), x.abs());
    // At the origin the slope is then 0, and not NaN.
    let long = long.simd_eq(0.0).select(S::f32s::splat(simd, 1.0), long);
    // Beyond a sixteenth of a turn, the angle is measured from the diagonal.
    let is_far = short.simd_gt(long * (SQRT_2 - 1.0));
    let slope = is_far.select(short - long, short) / is_far.select(short + long, long);
    let series = [1.0, -1.0 / 3.0, 1.0 / 5.0, -1.0 / 7.0, 1.0 / 9.0, -1.0 / 11.0, 1.0 / 13.0];
    let mut angle = slope * polynomial(simd, slope * slope, series);
    angle = is_far.select(angle + FRAC_PI_4, angle);
    angle = is_steep.select(-angle + FRAC_PI_2, angle);
    x.simd_lt(0.0).select(-angle + PI, angle).copysign(y)
}
