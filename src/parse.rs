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
    match text.trim().replace('\u{2212}', "-").parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(value),
        _ => Err(Error::usage(format!("{text:?} is not a finite number"))),
    }
}

/// Numbers apart by commas.
pub fn numbers(text: &str) -> Result<Vec<f64>> {
    text.split(',').map(number).collect()
}

/// Exactly `N` numbers apart by commas.
pub fn array<const N: usize>(text: &str) -> Result<[f64; N]> {
    let values = exactly(N, text)?;
    Ok(std::array::from_fn(|index| values[index]))
}

pub(crate) fn exactly(count: usize, text: &str) -> Result<Vec<f64>> {
    let values = numbers(text)?;
    if values.len() != count {
        return Err(Error::usage(format!("expected {count} numbers apart by commas, not {}", values.len())));
    }
    Ok(values)
}

/// A whole number, 0 or more, which may be written as `1e8`.
pub fn count<T: TryFrom<u64>>(text: &str) -> Result<T> {
    let whole = match text.trim().parse::<u64>() {
        Ok(whole) => whole,
        Err(_) => {
            let value = number(text)?;
            if value < 0.0 || value.fract() != 0.0 || value >= u64::MAX as f64 {
                return Err(Error::usage("expected a whole number, 0 or more, such as 500 or 1e8"));
            }
            value as u64
        }
    };
    T::try_from(whole).map_err(|_| Error::usage(format!("{text} is too large")))
}

/// A whole number from 1.
pub fn positive_count<T: TryFrom<u64>>(text: &str) -> Result<T> {
    if count::<u64>(text)? == 0 {
        return Err(Error::usage("it must be at least 1"));
    }
    count(text)
}

/// A positive number of seconds.
pub fn seconds(text: &str) -> Result<Duration> {
    match Duration::try_from_secs_f64(number(text)?) {
        Ok(time) if !time.is_zero() => Ok(time),
        _ => Err(Error::usage("expected a positive number of seconds, such as 30 or 0.5")),
    }
}

/// `WxH`, or `N` for a square.
pub fn size(text: &str) -> Result<[u32; 2]> {
    let (width, height) = text.split_once(['x', 'X', '×']).unwrap_or((text, text));
    Ok([side(width)?, side(height)?])
}

fn side(text: &str) -> Result<u32> {
    positive_count(text)
        .map_err(|cause| Error::usage(format!("{cause}; write WxH or N, as in 1920x1080")).with_source(cause))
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
    if let Some((index, total)) = text.split_once('/')
        && let (Ok(index), Ok(total)) = (count(index), count(total))
        && index < total
    {
        return Ok((index, total));
    }
    Err(Error::usage("expected I/N with I from 0 to N-1, as in 0/4"))
}

/// `A-B` with both ends included, or one number.
pub fn range(text: &str) -> Result<RangeInclusive<i64>> {
    // A flame file's frames may have negative numbers.
    let dash = text.match_indices('-').map(|(at, _)| at).find(|&at| at > 0);
    let (first, last) = dash.map_or((text, text), |at| (&text[..at], &text[at + 1..]));
    match (signed(first), signed(last)) {
        (Ok(first), Ok(last)) if first <= last => Ok(first..=last),
        _ => Err(Error::usage("expected A-B with A no more than B, as in 0-99")),
    }
}

fn signed(text: &str) -> Result<i64> {
    match text.strip_prefix('-') {
        Some(digits) => Ok(-count::<i64>(digits)?),
        None => count(text),
    }
}
