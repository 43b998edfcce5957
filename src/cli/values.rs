//! Parsers for the values of flags.

use std::ops::RangeInclusive;
use std::str::FromStr;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use strum::VariantNames;

type Parsed<T> = Result<T, String>;

/// One of an enum's names, listed in the help.
pub fn named<T>() -> impl TypedValueParser<Value = T>
where
    T: VariantNames + FromStr<Err: std::error::Error + Send + Sync> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(T::VARIANTS).try_map(|name| name.parse::<T>())
}

pub fn number(text: &str) -> Parsed<f64> {
    let value = text.trim().replace('\u{2212}', "-").parse::<f64>().ok();
    value.filter(|value| value.is_finite()).ok_or_else(|| format!("{text:?} is not a finite number"))
}

/// Numbers apart by commas.
pub fn numbers(text: &str) -> Parsed<Vec<f64>> {
    text.split(',').map(number).collect()
}

/// Exactly `N` numbers apart by commas.
pub fn array<const N: usize>(text: &str) -> Parsed<[f64; N]> {
    exactly(N, text).map(|values| std::array::from_fn(|index| values[index]))
}

/// Exactly `count` numbers apart by commas.
pub fn exactly(count: usize, text: &str) -> Parsed<Vec<f64>> {
    match numbers(text)? {
        values if values.len() == count => Ok(values),
        values => Err(format!("expected {count} numbers apart by commas, not {}", values.len())),
    }
}

/// A whole number, which may be written as `1e8`.
pub fn count<T: TryFrom<u64>>(text: &str) -> Parsed<T> {
    let whole = match text.trim().parse::<u64>() {
        Ok(whole) => whole,
        Err(_) => match number(text)? {
            value if value >= 0.0 && value.fract() == 0.0 && value < u64::MAX as f64 => value as u64,
            _ => return Err("expected a whole number, 0 or more, such as 500 or 1e8".into()),
        },
    };
    T::try_from(whole).map_err(|_| format!("{text} is too large"))
}

/// A whole number from 1.
pub fn positive_count<T: TryFrom<u64>>(text: &str) -> Parsed<T> {
    if count::<u64>(text)? == 0 { Err("it must be at least 1".into()) } else { count(text) }
}

pub fn seconds(text: &str) -> Parsed<Duration> {
    let time = Duration::try_from_secs_f64(number(text)?).ok().filter(|time| !time.is_zero());
    time.ok_or_else(|| "expected a positive number of seconds, such as 30 or 0.5".into())
}

/// `WxH`, or `N` for a square.
pub fn size(text: &str) -> Parsed<[u32; 2]> {
    let (width, height) = text.split_once(['x', 'X', '×']).unwrap_or((text, text));
    let side = |text: &str| {
        positive_count(text).map_err(|cause| format!("{cause}; write WxH or N, as in 1920x1080"))
    };
    Ok([side(width)?, side(height)?])
}

/// Bytes, with an optional unit such as `512M` or `2GiB`. Units are powers of 1024.
pub fn bytes(text: &str) -> Parsed<u64> {
    // The leading zero lets `.5G` through.
    let digits = format!("0{}", text.trim().trim_start_matches('+'));
    match parse_size::Config::new().with_binary().parse_size(digits) {
        Ok(bytes) if bytes > 0 => Ok(bytes),
        Err(parse_size::Error::PosOverflow) => Ok(u64::MAX),
        _ => Err("expected a size such as 512M or 2G".into()),
    }
}

/// `I/N`, with I from 0.
pub fn shard(text: &str) -> Parsed<(usize, usize)> {
    let parts =
        text.split_once('/').and_then(|(index, total)| Some((count(index).ok()?, count(total).ok()?)));
    parts
        .filter(|(index, total)| index < total)
        .ok_or_else(|| "expected I/N with I from 0 to N-1, as in 0/4".into())
}

/// `A-B` with both ends included, or one number.
pub fn range(text: &str) -> Parsed<RangeInclusive<i64>> {
    // A flame file's frames may have negative numbers.
    let dash = text.match_indices('-').map(|(at, _)| at).find(|&at| at > 0);
    let (first, last) = dash.map_or((text, text), |at| (&text[..at], &text[at + 1..]));
    let signed = |text: &str| {
        text.strip_prefix('-').map_or(count::<i64>(text), |rest| count::<i64>(rest).map(|own| -own)).ok()
    };
    let ends = signed(first).zip(signed(last)).filter(|(first, last)| first <= last);
    ends.map(|(first, last)| first..=last)
        .ok_or_else(|| "expected A-B with A no more than B, as in 0-99".into())
}
