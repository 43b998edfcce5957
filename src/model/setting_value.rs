//! The value of any setting, in the few forms that flags and scene files can spell.

use std::fmt::{self, Display};

use strum::VariantNames;

use super::choices::{Budget, FilterShape, Highlights, Method, PaletteMode, Search, Style, Walk};
use super::color::Background;
use super::curve::ToneSpline;
use super::flame_tone::FlameTone;
use crate::error::{Error, Result, bail};
use crate::parse;

/// The form of a setting's value, which tells a front end how to read it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ValueKind {
    Number,
    /// A whole number, 0 or more.
    Count,
    /// Exactly this many numbers.
    Numbers(usize),
    /// Any even count of numbers.
    Pairs,
    /// A width and a height in pixels.
    Size,
    /// One of these names, held as text.
    Choice(&'static [&'static str]),
    Text,
    FlameTone,
}

#[derive(Clone, Debug, PartialEq)]
pub enum SettingValue {
    Number(f64),
    Count(u64),
    Numbers(Vec<f64>),
    Size([u32; 2]),
    Text(String),
    FlameTone(FlameTone),
}

impl SettingValue {
    /// Reads it as its flag spells it. A flame's tone is its five numbers.
    pub fn parse(kind: ValueKind, text: &str) -> Result<Self> {
        Ok(match kind {
            ValueKind::Number => Self::Number(parse::number(text)?),
            ValueKind::Count => Self::Count(parse::count(text)?),
            ValueKind::Numbers(count) => Self::Numbers(parse::exactly(count, text)?),
            ValueKind::Pairs => Self::Numbers(text.split(',').map(parse::number).collect::<Result<_>>()?),
            ValueKind::Size => Self::Size(parse::size(text)?),
            ValueKind::Choice(_) | ValueKind::Text => Self::Text(text.into()),
            ValueKind::FlameTone => Self::FlameTone(FlameTone::from_array(parse::array(text)?)),
        })
    }
}

/// What [`SettingValue::parse`] reads back exactly.
impl Display for SettingValue {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&match self {
            Self::Number(number) => exact(number),
            Self::Count(count) => count.to_string(),
            Self::Numbers(numbers) => listed(numbers),
            Self::Size([width, height]) => format!("{width}x{height}"),
            Self::Text(text) => text.clone(),
            Self::FlameTone(tone) => listed(&tone.to_array()),
        })
    }
}

fn exact(number: &f64) -> String {
    format!("{number:?}").trim_end_matches(".0").to_owned()
}

fn listed(numbers: &[f64]) -> String {
    numbers.iter().map(exact).collect::<Vec<_>>().join(",")
}

/// A type that a setting can have.
pub trait SettingType: Sized {
    const KIND: ValueKind;

    fn to_value(&self) -> SettingValue;

    fn from_value(value: SettingValue) -> Result<Self>;
}

/// Implements [`SettingType`] for each type: its kind, the variant that holds it, and the
/// conversions to and from that variant's content.
macro_rules! setting_types {
    ($($($type:ty),+: $kind:expr, $variant:ident, $wrap:expr, $unwrap:expr;)*) => {$($(
        impl SettingType for $type {
            const KIND: ValueKind = $kind;

            fn to_value(&self) -> SettingValue {
                SettingValue::$variant($wrap(self))
            }

            fn from_value(value: SettingValue) -> Result<Self> {
                match value {
                    SettingValue::$variant(content) => $unwrap(content),
                    other => bail!("expected a value of the kind {:?}, not {other:?}", Self::KIND),
                }
            }
        }
    )+)*};
}

setting_types! {
    f64: ValueKind::Number, Number, Clone::clone, Ok;
    u8, u32, u64: ValueKind::Count, Count, widened, narrowed;
    [f64; 2]: ValueKind::Numbers(2), Numbers, Vec::from, exactly;
    [f64; 3]: ValueKind::Numbers(3), Numbers, Vec::from, exactly;
    ToneSpline: ValueKind::Pairs, Numbers, ToneSpline::numbers, |numbers: Vec<f64>| ToneSpline::new(&numbers);
    [f64; 4]: ValueKind::Numbers(4), Numbers, Vec::from, exactly;
    [u32; 2]: ValueKind::Size, Size, Clone::clone, Ok;
    Method, Style, Search, Budget, FilterShape, PaletteMode, Walk, Highlights: ValueKind::Choice(Self::VARIANTS), Text, ToString::to_string, parsed;
    Background: ValueKind::Text, Text, ToString::to_string, parsed;
    String: ValueKind::Text, Text, Clone::clone, Ok;
    FlameTone: ValueKind::FlameTone, FlameTone, Clone::clone, Ok;
}

fn widened<T: Copy + Into<u64>>(count: &T) -> u64 {
    (*count).into()
}

fn narrowed<T: TryFrom<u64>>(count: u64) -> Result<T> {
    T::try_from(count).map_err(|_| Error::new(format!("{count} is too large; give a smaller number")))
}

fn exactly<const N: usize>(numbers: Vec<f64>) -> Result<[f64; N]> {
    let count = numbers.len();
    numbers.try_into().map_err(|_| Error::new(format!("expected {N} numbers, not {count}")))
}

fn parsed<T: std::str::FromStr<Err = Error>>(text: String) -> Result<T> {
    text.parse()
}
