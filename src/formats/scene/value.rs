//! How each type of value is read from a scene file and written back, exactly.

use glam::DVec2;
use toml::de::DeValue;

use super::field::{Field, SceneValue};
use crate::error::{Error, Result};
use crate::formats::number::written_number;
use crate::formats::text::quoted;
use crate::formula::written::constants::Constants;
use crate::formula::written::meaning::constant_value;
use crate::formula::written::syntax::Written;
use crate::model::Color;
use crate::variations::stages::KeptHeights;
use crate::variations::user_formula::Formula;

/// A `key = value` line.
pub fn line(key: &str, value: &impl SceneValue) -> String {
    format!("{key} = {}\n", value.to_text())
}

/// A `key = value` line, or nothing.
pub fn optional_line(key: &str, value: &Option<impl SceneValue>) -> String {
    value.as_ref().map(|value| line(key, value)).unwrap_or_default()
}

fn integer(field: &Field) -> Option<i128> {
    field.value().as_integer().and_then(|digits| i128::from_str_radix(digits.as_str(), digits.radix()).ok())
}

/// A number in quotes: a constant expression, or whatever else a table's cell may hold.
fn calculated(field: &Field, text: &str) -> Result<f64> {
    let value = field.formula().and_then(|written| {
        constant_value(&written, field.constants()).map_err(|fault| field.fault_within(&fault))
    });
    real_number(value, text)?.ok_or_else(|| field.expected("a real number, not a complex one,"))
}

/// What `text` stands for, given its `value` as an expression. `None` if that is complex.
fn real_number(value: Result<DVec2>, text: &str) -> Result<Option<f64>> {
    match value {
        // What is left of a sine of π is only rounding.
        Ok(value) => Ok((value.y.abs() <= 1e-15 * value.x.abs().max(1.0)).then_some(value.x)),
        // A table's comma or degree sign could mean something else here.
        Err(error) if text.contains([',', '°']) => Err(error),
        Err(error) => written_number(text).map(Some).ok_or(error),
    }
}

impl Formula {
    /// The value of a number as a scene file may give it in quotes.
    ///
    /// ```
    /// assert_eq!(fernery::Formula::number("-sqrt(4)/8")?, -0.25);
    /// assert!(fernery::Formula::number("1,000").is_err());
    /// # Ok::<(), fernery::Error>(())
    /// ```
    pub fn number(text: &str) -> Result<f64> {
        let value = Written::parse(text).and_then(|written| constant_value(&written, &Constants::NONE));
        let value = value
            .map_err(|fault| Error::new(format!("{} is no number; {}", quoted(text), fault.placed_in(text))));
        real_number(value, text)?
            .ok_or_else(|| Error::new(format!("{} is complex; give a real number", quoted(text))))
    }
}

impl SceneValue for f64 {
    fn read(field: &Field) -> Result<Self> {
        let number = match field.value() {
            DeValue::Float(digits) => digits.as_str().parse().ok(),
            DeValue::String(text) => Some(calculated(field, text)?),
            _ => integer(field).map(|whole| whole as f64),
        };
        number.filter(|number| number.is_finite()).ok_or_else(|| field.expected("a finite number"))
    }

    fn to_text(&self) -> String {
        if self.fract() == 0.0 && self.abs() < 1e15 {
            (*self as i64).to_string()
        } else {
            format!("{self:?}")
        }
    }
}

impl SceneValue for u64 {
    fn read(field: &Field) -> Result<Self> {
        let whole = match field.value() {
            DeValue::String(digits) if let Ok(whole) = digits.parse() => Some(whole),
            DeValue::Float(_) | DeValue::String(_) => {
                let number: f64 = field.read()?;
                (number.fract() == 0.0).then_some(number as i128)
            }
            _ => integer(field),
        };
        whole
            .and_then(|whole| whole.try_into().ok())
            .ok_or_else(|| field.expected("a whole number, 0 or more,"))
    }

    /// TOML's integers end at 2⁶³, so a larger one goes in quotes.
    fn to_text(&self) -> String {
        if i64::try_from(*self).is_ok() { self.to_string() } else { format!("\"{self}\"") }
    }
}

macro_rules! narrow_counts {
    ($($type:ty)*) => {$(
        impl SceneValue for $type {
            fn read(field: &Field) -> Result<Self> {
                field.read::<u64>()?.try_into().map_err(|_| field.expected("a smaller number"))
            }

            fn to_text(&self) -> String {
                self.to_string()
            }
        }
    )*};
}
narrow_counts!(u32 usize);

impl SceneValue for bool {
    fn read(field: &Field) -> Result<Self> {
        field.value().as_bool().ok_or_else(|| field.expected("true or false"))
    }

    fn to_text(&self) -> String {
        self.to_string()
    }
}

/// `true`, `false` or `"some"`.
impl SceneValue for KeptHeights {
    fn read(field: &Field) -> Result<Self> {
        match (field.value().as_bool(), field.value().as_str()) {
            (Some(true), _) => Ok(Self::Always),
            (Some(false), _) => Ok(Self::Never),
            (_, Some("some")) => Ok(Self::Listed),
            _ => Err(field.expected("true, false or \"some\"")),
        }
    }

    fn to_text(&self) -> String {
        if *self == Self::Listed { "\"some\"".into() } else { (*self == Self::Always).to_text() }
    }
}

impl SceneValue for String {
    fn read(field: &Field) -> Result<Self> {
        field.value().as_str().map(str::to_owned).ok_or_else(|| field.expected("text in quotes"))
    }

    /// Always one line, whatever the text holds.
    fn to_text(&self) -> String {
        let mut text = String::from('"');
        for letter in self.chars() {
            // Decoding a file rewrites odd spaces and the minus sign, but not their escapes.
            let is_rewritten = "\u{a0}\u{200b}\u{2028}\u{2029}\u{2212}\u{feff}".contains(letter);
            if is_rewritten || letter.is_control() {
                text += &format!("\\u{:04x}", letter as u32);
            } else if matches!(letter, '"' | '\\') {
                text.extend(['\\', letter]);
            } else {
                text.push(letter);
            }
        }
        text + "\""
    }
}

impl SceneValue for Color {
    fn read(field: &Field) -> Result<Self> {
        field.parse()
    }

    fn to_text(&self) -> String {
        self.to_string().to_text()
    }
}

impl<T: SceneValue> SceneValue for Vec<T> {
    fn read(field: &Field) -> Result<Self> {
        field.items()?.iter().map(Field::read).collect()
    }

    fn to_text(&self) -> String {
        format!("[{}]", self.iter().map(T::to_text).collect::<Vec<_>>().join(", "))
    }
}

impl<T: SceneValue + Clone, const N: usize> SceneValue for [T; N] {
    fn read(field: &Field) -> Result<Self> {
        let items: Vec<T> = field.one_or_more()?;
        items.try_into().map_err(|_| field.expected(&format!("a list of {N} numbers")))
    }

    fn to_text(&self) -> String {
        self.to_vec().to_text()
    }
}
