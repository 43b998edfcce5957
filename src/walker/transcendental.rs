//! Transcendental functions on SIMD lanes, good to a few units in the last place.
//!
//! Each brings its argument into a short range, and sums a Taylor series there.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, LN_2, LOG2_E, PI, SQRT_2, TAU};

use fearless_simd::prelude::*;

use super::lane_real::{LaneReal, Lanes};

/// The coefficients of a series, for the rising powers. No precision needs more.
type TaylorSeries = [f64; 20];

/// Of sin(x) / x, atanh(x) / x and atan(x) / x in x², and of exp(x) in x.
const SINE: TaylorSeries = inverse_factorials(2, -1.0);
const ATANH: TaylorSeries = inverse_odd_numbers(1.0);
const ATAN: TaylorSeries = inverse_odd_numbers(-1.0);
const EXP: TaylorSeries = inverse_factorials(1, 1.0);

/// Each term has `stride` more factors than the one before, and one more of `sign`.
const fn inverse_factorials(stride: usize, sign: f64) -> TaylorSeries {
    let mut series: TaylorSeries = [1.0; _];
    let mut term = 1;
    while term < series.len() {
        let factors = if stride == 1 { term } else { 2 * term * (2 * term + 1) };
        series[term] = sign * series[term - 1] / factors as f64;
        term += 1;
    }
    series
}

/// Each odd term has this `sign`.
const fn inverse_odd_numbers(sign: f64) -> TaylorSeries {
    let mut series: TaylorSeries = [1.0; _];
    let mut term = 1;
    while term < series.len() {
        series[term] = if term % 2 == 1 { sign } else { 1.0 } / (2 * term + 1) as f64;
        term += 1;
    }
    series
}

#[inline(always)]
fn splat<R: LaneReal, S: Simd>(simd: S, value: f64) -> Lanes<R, S> {
    Lanes::<R, S>::splat(simd, R::of(value))
}

/// `coefficients` are for the rising powers of `x`.
#[inline(always)]
fn polynomial<R: LaneReal, S: Simd>(simd: S, x: Lanes<R, S>, coefficients: &[f64]) -> Lanes<R, S> {
    let last = coefficients.len() - 1;
    let mut sum = splat::<R, S>(simd, coefficients[last]);
    for power in (0..last).rev() {
        sum = sum.mul_add(x, R::of(coefficients[power]));
    }
    sum
}

/// The angle in turns, from -1/2 to 1/2. Its error is that of the angle's own last place.
#[inline(always)]
fn in_turns<R: LaneReal, S: Simd>(angle: Lanes<R, S>) -> Lanes<R, S> {
    let turns = angle * R::of(1.0 / TAU);
    turns - turns.round_ties_even()
}

/// The sine of at most a quarter turn.
#[inline(always)]
fn sine_of_turns<R: LaneReal, S: Simd>(simd: S, turns: Lanes<R, S>) -> Lanes<R, S> {
    let x = turns * R::of(TAU);
    x * polynomial::<R, S>(simd, x * x, &SINE[..R::TERMS.sine])
}

#[inline(always)]
pub fn sin<R: LaneReal, S: Simd>(simd: S, angle: Lanes<R, S>) -> Lanes<R, S> {
    let turns = in_turns::<R, S>(angle);
    sine_of_turns::<R, S>(simd, turns.abs().min(-turns.abs() + R::of(0.5)).copysign(turns))
}

#[inline(always)]
pub fn cos<R: LaneReal, S: Simd>(simd: S, angle: Lanes<R, S>) -> Lanes<R, S> {
    sine_of_turns::<R, S>(simd, -in_turns::<R, S>(angle).abs() + R::of(0.25))
}

#[inline(always)]
pub fn exp<R: LaneReal, S: Simd>(simd: S, x: Lanes<R, S>) -> Lanes<R, S> {
    // These exponents have the bits of zero and of infinity. Comparing, unlike `clamp`, keeps NaN.
    let least = splat::<R, S>(simd, -f64::from(R::EXPONENT_BIAS));
    let most = splat::<R, S>(simd, f64::from(R::EXPONENT_BIAS + 1));
    let doublings = x * R::of(LOG2_E);
    let doublings = doublings.simd_lt(least).select(least, doublings.simd_gt(most).select(most, doublings));
    let whole = doublings.round_ties_even();
    let rest = (doublings - whole) * R::of(LN_2);
    R::power_of_two::<S>(whole) * polynomial::<R, S>(simd, rest, &EXP[..R::TERMS.exp])
}

/// A subnormal number counts as zero.
#[inline(always)]
pub fn ln<R: LaneReal, S: Simd>(simd: S, x: Lanes<R, S>) -> Lanes<R, S> {
    let [mantissa, exponent] = R::split::<S>(x);
    // ln m = 2 atanh s.
    let s = (mantissa - R::of(1.0)) / (mantissa + R::of(1.0));
    let series = (s + s) * polynomial::<R, S>(simd, s * s, &ATANH[..R::TERMS.ln]);
    let log = exponent.mul_add(R::of(LN_2), series);
    let too_small =
        x.simd_lt(R::of(0.0)).select(splat::<R, S>(simd, f64::NAN), splat::<R, S>(simd, f64::NEG_INFINITY));
    x.simd_lt(R::of(R::LEAST_NORMAL)).select(too_small, x.simd_lt(R::of(f64::INFINITY)).select(log, x))
}

#[inline(always)]
pub fn atan2<R: LaneReal, S: Simd>(simd: S, y: Lanes<R, S>, x: Lanes<R, S>) -> Lanes<R, S> {
    let is_steep = y.abs().simd_gt(x.abs());
    let short = is_steep.select(x.abs(), y.abs());
    let long = is_steep.select(y.abs(), x.abs());
    // At the origin the slope is then 0, and not NaN.
    let long = long.simd_eq(R::of(0.0)).select(splat::<R, S>(simd, 1.0), long);
    // Beyond a sixteenth of a turn, the angle is measured from the diagonal.
    let is_far = short.simd_gt(long * (R::of(SQRT_2) - R::of(1.0)));
    let slope = is_far.select(short - long, short) / is_far.select(short + long, long);
    let mut angle = slope * polynomial::<R, S>(simd, slope * slope, &ATAN[..R::TERMS.atan]);
    angle = is_far.select(angle + R::of(FRAC_PI_4), angle);
    angle = is_steep.select(-angle + R::of(FRAC_PI_2), angle);
    x.simd_lt(R::of(0.0)).select(-angle + R::of(PI), angle).copysign(y)
}
