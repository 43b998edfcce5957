//! Values as the command's flags spell them, for other front ends.
//!
//! ```
//! use fernery::parse;
//!
//! assert_eq!(parse::count::<u64>("1e8")?, 100_000_000);
//! assert_eq!(parse::size("640x480")?, [640, 480]);
//! assert_eq!(parse::bytes("2K")?, 2048);
//! # Ok::<(), fernery::Error>(())
//! ```

use std::ops::RangeInclusive;
use std::time::Duration;

use crate::error::{Error, Result};

/// A finite number.
pub fn number(text: &str) -> Result<f64> {
    let value = text.trim().replace('\u{2212}', "-").parse::<f64>().ok();
    value
        .filter(|value| value.is_finite())
        .ok_or_else(|| Error::usage(format!("{text:?} is not a finite number")))
}

/// Numbers apart by commas.
pub fn numbers(text: &str) -> Result<Vec<f64>> {
    text.split(',').map(number).collect()
}

/// Exactly `N` numbers apart by commas.
pub fn array<const N: usize>(text: &str) -> Result<[f64; N]> {
    exactly(N, text).map(|values| std::array::from_fn(|index| values[index]))
}

pub(crate) fn exactly(count: usize, text: &str) -> Result<Vec<f64>> {
    match numbers(text)? {
        values if values.len() == count => Ok(values),
        values => {
            Err(Error::usage(format!("expected {count} numbers apart by commas, not {}", values.len())))
        }
    }
}

/// A whole number, 0 or more, which may be written as `1e8`.
pub fn count<T: TryFrom<u64>>(text: &str) -> Result<T> {
    let whole = match text.trim().parse::<u64>() {
        Ok(whole) => whole,
        Err(_) => match number(text)? {
            value if value >= 0.0 && value.fract() == 0.0 && value < u64::MAX as f64 => value as u64,
            _ => return Err(Error::usage("expected a whole number, 0 or more, such as 500 or 1e8")),
        },
    };
    T::try_from(whole).map_err(|_| Error::usage(format!("{text} is too large")))
}

/// A whole number from 1.
pub fn positive_count<T: TryFrom<u64>>(text: &str) -> Result<T> {
    if count::<u64>(text)? == 0 { Err(Error::usage("it must be at least 1")) } else { count(text) }
}

/// A positive number of seconds.
pub fn seconds(text: &str) -> Result<Duration> {
    let time = Duration::try_from_secs_f64(number(text)?).ok().filter(|time| !time.is_zero());
    time.ok_or_else(|| Error::usage("expected a positive number of seconds, such as 30 or 0.5"))
}

/// `WxH`, or `N` for a square.
pub fn size(text: &str) -> Result<[u32; 2]> {
    let (width, height) = text.split_once(['x', 'X', '×']).unwrap_or((text, text));
    let side = |text: &str| {
        positive_count(text)
            .map_err(|cause| Error::usage(format!("{cause}; write WxH or N, as in 1920x1080")))
    };
    Ok([side(width)?, side(height)?])
}

/// Bytes, with an optional unit such as `512M` or `2GiB`. Units are powers of 1024.
pub fn bytes(text: &str) -> Result<u64> {
    // The leading zero lets `.5G` through.
    let digits = format!("0{}", text.trim().trim_start_matches('+'));
    match parse_size::Config::new().with_binary().parse_size(digits) {
        Ok(bytes) if bytes > 0 => Ok(bytes),
        Err(parse_size::Error::PosOverflow) => Ok(u64::MAX),
        _ => Err(Error::usage("expected a size such as 512M or 2G")),
    }
}

/// `I/N`, with I from 0.
pub fn shard(text: &str) -> Result<(usize, usize)> {
    let parts =
        text.split_once('/').and_then(|(index, total)| Some((count(index).ok()?, count(total).ok()?)));
    parts
        .filter(|(index, total)| index < total)
        .ok_or_else(|| Error::usage("expected I/N with I from 0 to N-1, as in 0/4"))
}

/// `A-B` with both ends included, or one number.
pub fn range(text: &str) -> Result<RangeInclusive<i64>> {
    // A flame file's frames may have negative numbers.
    let dash = text.match_indices('-').map(|(at, _)| at).find(|&at| at > 0);
    let (first, last) = dash.map_or((text, text), |at| (&text[..at], &text[at + 1..]));
    let signed = |text: &str| {
        text.strip_prefix('-').map_or(count::<i64>(text), |rest| count::<i64>(rest).map(|own| -own)).ok()
    };
    let ends = signed(first).zip(signed(last)).filter(|(first, last)| first <= last);
    ends.map(|(first, last)| first..=last)
        .ok_or_else(|| Error::usage("expected A-B with A no more than B, as in 0-99"))
}
