//! Parsers for the values of flags.

use std::str::FromStr;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::error::Error;

type Parsed<T> = Result<T, String>;

/// One of an enum's names, listed in the help.
pub fn named<T>(names: &'static [&'static str]) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err = Error> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).try_map(|name| name.parse::<T>())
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
    let values = numbers(text)?;
    let count = values.len();
    values.try_into().map_err(|_| format!("expected {N} numbers apart by commas, not {count}"))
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
    let upper = text.trim().to_ascii_uppercase();
    let bare = upper.trim_end_matches('B').trim_end_matches('I');
    let power = bare.chars().last().and_then(|unit| "KMGT".find(unit)).map_or(0, |index| index + 1);
    match number(&bare[..bare.len() - power.min(1)]) {
        Ok(value) if value > 0.0 => Ok((value * 1024f64.powi(power as i32)) as u64),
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
