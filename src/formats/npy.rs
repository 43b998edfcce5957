//! NumPy's `.npy` arrays, which are read as the nested lists that they stand for.

use std::io;

use npyz::{DType, Deserialize, NpyFile, Order, TypeChar};

use super::text::Text;
use crate::error::{Error, Result, bail};

const SIGNATURE: &[u8] = b"\x93NUMPY";
const MAX_NUMBERS: u64 = 200_000;
/// NumPy itself refuses a longer header.
const LONGEST_HEADER: usize = 10_000;

/// The arrays that a reader can use.
pub struct Shapes {
    /// The lengths that the last of several axes may have.
    widths: &'static [usize],
    advice: &'static str,
}

pub const CODES: Shapes = Shapes {
    widths: &[3, 6, 7, 8, 9, 10, 12, 13],
    advice: "a code has the shape (n, 6), (n, 7) or (n, 2, 3)",
};
pub const PALETTES: Shapes = Shapes { widths: &[3, 4], advice: "a palette has the shape (n, 3) or (n, 4)" };

/// The text of a file's `bytes`. A NumPy array is written out as lists.
pub fn text_in(name: &str, bytes: Vec<u8>, shapes: &Shapes) -> Result<Text> {
    if bytes.starts_with(SIGNATURE) { as_text(name, &bytes, shapes) } else { Text::from_bytes(name, bytes) }
}

/// A line for each item along the first axis.
fn as_text(name: &str, bytes: &[u8], shapes: &Shapes) -> Result<Text> {
    check_header(name, bytes, shapes)?;
    let file = NpyFile::new(bytes).map_err(|cause| damaged(name, cause))?;
    let shape: Vec<usize> = file.shape().iter().map(|&length| length as usize).collect();
    let is_by_columns = file.order() == Order::Fortran;
    let numbers = match file.dtype() {
        DType::Plain(kind) => match (kind.type_char(), kind.size_field()) {
            (TypeChar::Float, 8) => spelled::<f64>(file),
            (TypeChar::Float, 4) => spelled::<f32>(file),
            (TypeChar::Int, 8) => spelled::<i64>(file),
            (TypeChar::Int, 4) => spelled::<i32>(file),
            (TypeChar::Uint, 1) => spelled::<u8>(file),
            _ => bail!("{name} is a NumPy array of the type {kind}; save it as float64"),
        },
        _ => bail!("{name} is a NumPy array of records; save it as a plain array of float64"),
    };
    let numbers = numbers.map_err(|cause| damaged(name, cause))?;
    let mut axes = Vec::new();
    for (axis, &length) in shape.iter().enumerate() {
        let faster_axes = if is_by_columns { &shape[..axis] } else { &shape[axis + 1..] };
        axes.push((length, faster_axes.iter().product()));
    }
    Ok(Text::new(name, nested(&numbers, &axes, if axes.len() > 1 { ",\n" } else { ", " })))
}

fn damaged(name: &str, cause: io::Error) -> Error {
    Error::new(format!("{name} is a damaged NumPy file ({cause}); save it again")).with_source(cause)
}

/// The reader trusts a header's numbers, so they are checked first.
fn check_header(name: &str, bytes: &[u8], shapes: &Shapes) -> Result<()> {
    let is_short = bytes.get(6) == Some(&1) || bytes.get(10..12) == Some(&[0, 0]);
    let start = &bytes[..bytes.len().min(LONGEST_HEADER)];
    let header = String::from_utf8_lossy(start.split(|&byte| byte == b'}').next().unwrap_or_default());
    let shape =
        header.split_once("'shape': (").and_then(|(_, rest)| rest.split_once(')')).map(|(shape, _)| shape);
    let Some(shape) = shape.filter(|_| is_short && header.matches(['(', '[', '{']).count() == 2) else {
        bail!("{name} is a NumPy file of records, or a damaged one; save a plain array of float64");
    };
    let lengths = shape.split(',').map(str::trim).filter(|length| !length.is_empty());
    let count = lengths.clone().try_fold(1u64, |count, length| count.checked_mul(length.parse().ok()?));
    let is_usable = match lengths.collect::<Vec<_>>()[..] {
        [_] => true,
        [_, last] | [_, _, last] => last.parse().is_ok_and(|width| shapes.widths.contains(&width)),
        _ => false,
    };
    if !is_usable || !count.is_some_and(|count| (1..=MAX_NUMBERS).contains(&count)) {
        bail!(
            "{name} is a NumPy array of shape ({shape}); {}, with up to {MAX_NUMBERS} numbers",
            shapes.advice
        );
    }
    Ok(())
}

fn spelled<T: Deserialize + std::fmt::Debug>(file: NpyFile<&[u8]>) -> io::Result<Vec<String>> {
    Ok(file.into_vec::<T>()?.iter().map(|number| format!("{number:?}")).collect())
}

/// Each of `axes` is a length and a stride.
fn nested(numbers: &[String], axes: &[(usize, usize)], separator: &str) -> String {
    let Some((&(length, stride), inner)) = axes.split_first() else { return numbers[0].clone() };
    let items: Vec<String> =
        (0..length).map(|index| nested(&numbers[index * stride..], inner, ", ")).collect();
    format!("[{}]", items.join(separator))
}
